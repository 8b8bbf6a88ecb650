"""Task sets as arrays of words."""

import numpy as np

from salbpd.search.kernel.jit import Words, inner
from salbpd.search.kernel.native import shift_right, short_loop, wrapping_product

_ODD_MIXER = 0x2545F4914F6CDD1D


def words_for(tasks: int) -> int:
    return (tasks + 63) >> 6


def as_words(members: np.typing.NDArray[np.bool_]) -> Words:
    """Task sets from truth values, one for each task along the last axis."""
    packed = np.zeros((*members.shape[:-1], 8 * words_for(members.shape[-1])), np.uint8)
    packed[..., : (members.shape[-1] + 7) // 8] = np.packbits(members, axis=-1, bitorder="little")
    return packed.view("<i8")


def as_members(words: Words, tasks: int) -> np.typing.NDArray[np.bool_]:
    return np.unpackbits(words.view(np.uint8), axis=-1, count=tasks, bitorder="little").view(np.bool_)


@inner
def holds(tasks: Words, task: int) -> bool:
    return bool((tasks[task >> 6] >> (task & 63)) & 1)


@inner
def add(tasks: Words, task: int) -> None:
    tasks[task >> 6] |= 1 << (task & 63)


@inner
def discard(tasks: Words, task: int) -> None:
    tasks[task >> 6] &= ~(1 << (task & 63))


@inner
def copy(source: Words, target: Words) -> None:
    # The test keeps LLVM from building a vector loop, whose set-up costs more than two words do.
    for word in range(len(source)):
        if word >= len(target):
            break
        target[word] = source[word]


@inner
def same(one: Words, other: Words) -> bool:
    for word in range(len(one)):  # noqa: SIM110 (numba has no generator expressions)
        if one[word] != other[word]:
            return False
    return True


@inner
def is_empty(tasks: Words) -> bool:
    for word in range(len(tasks)):  # noqa: SIM110
        if tasks[word]:
            return False
    return True


@inner
def meet(one: Words, other: Words) -> bool:
    for word in range(len(one)):  # noqa: SIM110
        if one[word] & other[word]:
            return True
    return False


@inner
def span(tasks: Words) -> tuple[int, int]:
    """The first word that holds a task, and the one after the last."""
    first, end = len(tasks), 0
    for word in range(len(tasks)):
        short_loop()
        first, end = (min(first, word), word + 1) if tasks[word] else (first, end)
    return first, end


@inner
def digest(tasks: Words) -> int:
    """A hash of 63 well-mixed bits, the same on every machine."""
    mixed = 0
    for word in range(len(tasks)):
        mixed = wrapping_product(mixed ^ tasks[word], _ODD_MIXER)
        mixed ^= shift_right(mixed, 29)
    mixed = wrapping_product(mixed, _ODD_MIXER)
    return int(shift_right(mixed ^ shift_right(mixed, 32), 1))
