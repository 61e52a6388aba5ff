"""Finding the texts that a store already holds, by a hash and then byte by byte."""

from typing import Any

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_core.texts import Flat
from lmsum_core.texts.store import TextStore

_FACTORS = np.random.default_rng(0).integers(1 << 32, size=512, dtype=np.uint32)


def unknown_texts(store: TextStore, flat: Flat, slots: Ints) -> tuple[Ints, Flat]:
    """The number that each text will have in the store, and those that must be added for that."""
    data, offsets = flat
    numbers = np.empty(len(offsets) - 1, np.int32)
    fresh = Flat(np.empty(len(data), np.uint8), np.zeros(len(offsets), np.int64))
    data = data.view()
    data.flags.writeable = False  # numba would compile again for a writable one.
    known = store.held, store.offsets, store.on_disk
    count = _number_texts(data, offsets, *known, slots, _FACTORS, numbers, *fresh)
    return numbers, Flat(fresh.data[: fresh.offsets[count]], fresh.offsets[: count + 1])


@compiled
def _number_texts(
    data: Any,
    offsets: Any,
    held: Any,
    held_offsets: Any,
    on_disk: int,
    slots: Any,
    factors: Any,
    numbers: Any,
    fresh: Any,
    fresh_offsets: Any,
) -> int:
    """Fill `numbers` with each text's number in the store, once the fresh ones are added to it.

    Those are copied to `fresh` and `fresh_offsets`, and their count is returned. `slots` holds,
    by hash, one more than the number of a recent text. A text that has lost its slot, or is on
    disk, counts as fresh.
    """
    known, count = len(held_offsets) - 1, 0
    for at in range(len(numbers)):
        text = data[offsets[at] : offsets[at + 1]]
        key = np.uint64(len(text))
        for start in range(0, len(text), len(factors)):
            piece, total = text[start : start + len(factors)], np.uint32(0)
            for place in range(len(piece)):
                total = np.uint32(total + np.uint32(piece[place]) * factors[place])
            key = (key + np.uint64(total)) * np.uint64(0x9E3779B97F4A7C15)
        first: Any = np.int64(key >> np.uint64(32)) * (len(slots) // 4) >> 32 << 2
        found, slot = -1, first + np.int64(key >> np.uint64(30) & np.uint64(3))
        for tried in range(first, first + 4):
            number = slots[tried] - 1
            if number >= known:
                other = fresh[fresh_offsets[number - known] : fresh_offsets[number - known + 1]]
            elif number >= 0 and held_offsets[number] >= on_disk:
                other = held[held_offsets[number] - on_disk : held_offsets[number + 1] - on_disk]
            else:
                slot = tried
                continue
            if len(other) == len(text):
                differences = np.uint8(0)
                for place in range(len(text)):
                    differences = np.uint8(differences | (text[place] ^ other[place]))
                if differences == 0:
                    found = number
                    break
        if found < 0:
            found, count = known + count, count + 1
            fresh_offsets[count] = fresh_offsets[count - 1] + len(text)
            copy = fresh[fresh_offsets[count - 1] : fresh_offsets[count]]
            for place in range(len(text)):
                copy[place] = text[place]
            slots[slot] = found + 1
        numbers[at] = found
    return count
