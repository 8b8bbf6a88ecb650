"""States on the wire and on disk, little-endian.

Mail is a run of sections. A section is a box and a count, of four bytes each, and that many states. A
state is its layer in two bytes and then one bit for each task; or whole words of them and then its tag.
Worker w has two boxes: 2w for open states, and 2w + 1 for those that have been expanded already.
"""

import numpy as np
from numpy.typing import NDArray

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Longs, Words, entry, inner
from salbpd.search.kernel.native import short_loop, widen
from salbpd.search.kernel.sweep.frontier import EXPANDED, LAYER_MASK

Bytes = NDArray[np.uint8]
LAYER_BYTES = 2
HEADER_BYTES = 8
AT, LEFT, BOX = range(3)
"""A bookmark in the mail: the next byte, the states left in its section, and that section's box."""
MALFORMED = -1


@inner
def _write(data: Bytes, at: int, size: int, number: int) -> None:
    for byte in range(size):
        short_loop()
        data[np.uint64(at + byte)] = number >> (byte << 3) & 255


@inner
def _read(data: Bytes, at: int, size: int) -> int:
    number = 0
    for byte in range(size):
        short_loop()
        number |= widen(data[np.uint64(at + byte)]) << (byte << 3)
    return number


@entry
def pack(children: Words, count: int, state_bytes: int, ends: Longs, data: Bytes) -> None:
    """Write states, each followed by its layer and its box, in order of box. `ends` gets each box's end."""
    words, size = children.shape[1] - 2, LAYER_BYTES + state_bytes
    for child in range(count):
        ends[children[child, words + 1]] += 1
    at = 0
    for box in range(len(ends)):
        states = ends[box]
        if states:
            _write(data, at, HEADER_BYTES, states << 32 | box)
            at += HEADER_BYTES
        ends[box], at = at, at + states * size
    for child in range(count):
        box = children[child, words + 1]
        at, ends[box] = ends[box], ends[box] + size
        _write(data, at, LAYER_BYTES, children[child, words] & LAYER_MASK)
        for word in range(words - 1):
            _write(data, at + LAYER_BYTES + 8 * word, 8, children[child, word])
        last = 8 * (words - 1)
        _write(data, at + LAYER_BYTES + last, state_bytes - last, children[child, words - 1])


@entry
def unpack(
    data: Bytes, bookmark: Longs, me: int, valid_bits: Words, state_bytes: int, layers: int, children: Words
) -> int:
    """Read on through worker `me`'s boxes, into the form that `absorb` takes. Returns how many states."""
    words, size, count = len(valid_bits), LAYER_BYTES + state_bytes, 0
    at, left, box = bookmark[AT], bookmark[LEFT], bookmark[BOX]
    while at < len(data) and count < len(children):
        if left == 0:
            if at + HEADER_BYTES > len(data):
                return MALFORMED
            box, left, at = _read(data, at, 4), _read(data, at + 4, 4), at + HEADER_BYTES
            if at + left * size > len(data):
                return MALFORMED
            if box >> 1 != me:
                at, left = at + left * size, 0
            continue
        layer, child, last = _read(data, at, LAYER_BYTES), children[count], 8 * (words - 1)
        if layer >= layers:
            return MALFORMED
        for word in range(words - 1):
            child[word] = _read(data, at + LAYER_BYTES + 8 * word, 8) & valid_bits[word]
        child[words - 1] = _read(data, at + LAYER_BYTES + last, state_bytes - last) & valid_bits[words - 1]
        child[words], child[words + 1] = layer | (box & 1) * EXPANDED, sets.digest(child[:words])
        at, left, count = at + size, left - 1, count + 1
    bookmark[AT], bookmark[LEFT], bookmark[BOX] = at, left, box
    return count
