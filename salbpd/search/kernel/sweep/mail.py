"""States on the wire and on disk.

Mail is a run of sections. A section is a box, a count and a size in bytes, of four bytes each, and then that
many states. Worker w has two boxes: 2w for open states, and 2w + 1 for those that have been expanded already.
A state is its words and then its layer, each in as many bytes as it needs. All is little-endian.

In a compact section, whose count has `_COMPACT` set, a state is bits: which of the last `RECENT` states is
most like it; and then for each word a bit for each byte that differs, and those bytes' differences. A
difference of a single bit is a 0 and that bit's position, and any other is a 1 and all eight.
"""

import numpy as np
from numpy.typing import NDArray

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Longs, Words, entry, inner
from salbpd.search.kernel.native import (
    count_bits,
    lowest_bit,
    shift_right,
    short_loop,
    store_word,
    without_lowest,
    word_at,
    wrapping_product,
)
from salbpd.search.kernel.sweep.frontier import EXPANDED, LAYER_MASK

Bytes = NDArray[np.uint8]
HEADER_BYTES = 12
SPARE_BYTES = 8
"""Mail is read and written a word at a time, so its array needs these at its end."""
RECENT_BITS = 4
RECENT = 1 << RECENT_BITS
MOST_BITS_A_BYTE = 10
BIT, LEFT, BOX, END, IS_COMPACT, BOOKMARK_FIELDS = range(6)
"""A bookmark in the mail: the next bit; and of its section the states left, the box, the end and the form."""
MALFORMED = -1
_COMPACT = 2**30
_FOUR_BYTES = 2**32 - 1
_LOW_BITS = 0x0101010101010101
_GATHER = 0x0102040810204080


@inner
def _nonzero_bytes(word: int) -> int:
    """The lowest bit of each."""
    word |= shift_right(word, 4)
    word |= shift_right(word, 2)
    return int((word | shift_right(word, 1)) & _LOW_BITS)


@inner
def _write(data: Bytes, bit: int, pending: int, code: int, size: int) -> tuple[int, int]:
    """`pending` holds the bits of the unfinished byte. Returns both anew."""
    pending |= code << (bit & 7)
    store_word(data, bit >> 3, pending)
    return bit + size, pending >> ((bit & 7) + size & -8)


@inner
def _peek(data: Bytes, bit: int) -> int:
    return int(word_at(data, min(bit >> 3, len(data) - SPARE_BYTES)) >> (bit & 7))


@inner
def _most_alike(recent: Words, state: Words) -> int:
    """`recent` has a column for each state."""
    best = 2**62
    for column in range(RECENT):
        short_loop()
        differences = 0
        for word in range(len(recent)):
            short_loop()
            differences += count_bits(_nonzero_bytes(recent[word, column] ^ state[word]))
        best = min(best, differences << RECENT_BITS | column)
    return best & RECENT - 1


@inner
def _write_compact(
    data: Bytes, bit: int, pending: int, sizes: Longs, recent: Words, state: Words
) -> tuple[int, int]:
    column = _most_alike(recent, state)
    bit, pending = _write(data, bit, pending, column, RECENT_BITS)
    for word in range(len(sizes)):
        difference = recent[word, column] ^ state[word]
        changed = _nonzero_bytes(difference)
        bit, pending = _write(
            data, bit, pending, shift_right(wrapping_product(changed, _GATHER), 56), sizes[word]
        )
        while changed:
            byte, changed = difference >> lowest_bit(changed) & 255, without_lowest(changed)
            code, size = (byte << 1 | 1, 9) if without_lowest(byte) else (lowest_bit(byte) << 1, 4)
            bit, pending = _write(data, bit, pending, code, size)
    return bit, pending


@inner
def _read_compact(data: Bytes, bit: int, sizes: Longs, recent: Words, state: Words) -> int:
    column, bit = _peek(data, bit) & RECENT - 1, bit + RECENT_BITS
    for word in range(len(sizes)):
        value, mask, bit = recent[word, column], _peek(data, bit) & ~(-1 << sizes[word]), bit + sizes[word]
        while mask:
            code = _peek(data, bit)
            byte, size = (code >> 1 & 255, 9) if code & 1 else (1 << (code >> 1 & 7), 4)
            value, mask, bit = value ^ byte << 8 * lowest_bit(mask), without_lowest(mask), bit + size
        state[word] = value
    return bit


@inner
def _remember(recent: Words, left: int, state: Words) -> None:
    for word in range(len(recent)):
        short_loop()
        recent[word, left & RECENT - 1] = state[word]


@entry
def pack(
    children: Words, order: Longs, sizes: Longs, is_compact: bool, recent: Words, ends: Longs, data: Bytes
) -> None:
    """Write states, each followed by its layer and its box. `order` sorts them by box.

    `sizes` has each word's bytes. `ends` must hold each box's count, and gets its end.
    """
    at = done = 0
    for box in range(len(ends)):
        bit, pending, count = 8 * (at + HEADER_BYTES), 0, ends[box]
        if count and is_compact:
            recent[:] = 0
        for left in range(count, 0, -1):
            state, done = children[order[done]], done + 1
            state[len(sizes) - 1] &= LAYER_MASK
            if is_compact:
                bit, pending = _write_compact(data, bit, pending, sizes, recent, state)
                _remember(recent, left, state)
                continue
            for word in range(len(sizes)):
                short_loop()
                store_word(data, bit >> 3, state[word])
                bit += 8 * sizes[word]
        if count:
            end = (bit + 7) >> 3
            store_word(data, at, box)
            store_word(data, at + 4, end - at << 32 | _COMPACT * is_compact | count)
            at = end
        ends[box] = at


@entry
def unpack(
    data: Bytes,
    bookmark: Longs,
    recent: Words,
    me: int,
    sizes: Longs,
    valid: Words,
    layers: int,
    children: Words,
) -> int:
    """Read on through worker `me`'s boxes, into the form that `absorb` takes. Returns how many states."""
    words, count, last_bit = len(valid), 0, 8 * (len(data) - SPARE_BYTES)
    bit, left, box, end = bookmark[BIT], bookmark[LEFT], bookmark[BOX], bookmark[END]
    while (left or bit < last_bit) and count < len(children):
        if left == 0:
            box, left = _peek(data, bit) & _FOUR_BYTES, _peek(data, bit + 32) & _FOUR_BYTES
            bit, end = bit + 8 * HEADER_BYTES, bit + 8 * (_peek(data, bit + 64) & _FOUR_BYTES)
            bookmark[IS_COMPACT], left = divmod(left, _COMPACT)
            if not bit < end <= last_bit or left == 0:
                return MALFORMED
            if box >> 1 != me:
                bit, left = end, 0
            elif bookmark[IS_COMPACT]:
                recent[:] = 0
            continue
        child = children[count]
        if bookmark[IS_COMPACT]:
            bit = _read_compact(data, bit, sizes, recent, child)
            _remember(recent, left, child)
        else:
            for word in range(len(sizes)):
                short_loop()
                child[word], bit = _peek(data, bit), bit + 8 * sizes[word]
        for word in range(words):
            short_loop()
            child[word] &= valid[word]
        layer, left, count = child[words] & LAYER_MASK, left - 1, count + 1
        if layer >= layers or bit > end or (left == 0 and bit + 8 <= end):
            return MALFORMED
        child[words], child[words + 1] = layer | (box & 1) * EXPANDED, sets.digest(child[:words])
        bit = bit if left else end
    bookmark[BIT], bookmark[LEFT], bookmark[BOX], bookmark[END] = bit, left, box, end
    return count
