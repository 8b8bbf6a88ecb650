"""States on the wire: each is its layer in two bytes and then one bit for each task, little-endian."""

import numpy as np
from numpy.typing import NDArray

from salbpd.search.kernel import sets
from salbpd.search.kernel.jit import Longs, Words, entry
from salbpd.search.kernel.native import widen

Bytes = NDArray[np.uint8]
LAYER_BYTES = 2


@entry
def pack(children: Words, count: int, offsets: Longs, state_bytes: int, mail: Bytes) -> None:
    """Write each child at its owner's offset, and move that offset on."""
    words = children.shape[1] - 2
    for child in range(count):
        layer, owner = children[child, words], children[child, words + 1]
        at = offsets[owner]
        offsets[owner] += LAYER_BYTES + state_bytes
        mail[at], mail[at + 1] = layer & 255, layer >> 8
        for byte in range(state_bytes):
            mail[at + LAYER_BYTES + byte] = children[child, byte >> 3] >> ((byte & 7) << 3) & 255


@entry
def unpack(mail: Bytes, count: int, all_tasks: Words, state_bytes: int, layers: int, children: Words) -> int:
    """Read states into the form that `absorb` takes. Returns how many were in range, and so were kept."""
    words, kept = len(all_tasks), 0
    for child in range(count):
        at = child * (LAYER_BYTES + state_bytes) + LAYER_BYTES
        for word in range(words):
            bits = 0
            for byte in range(8 * word, min(8 * word + 8, state_bytes)):
                bits |= widen(mail[at + byte]) << ((byte & 7) << 3)
            children[kept, word] = bits & all_tasks[word]
        children[kept, words] = widen(mail[at - 2]) | widen(mail[at - 1]) << 8
        children[kept, words + 1] = sets.digest(children[kept, :words])
        kept += children[kept, words] < layers
    return kept
