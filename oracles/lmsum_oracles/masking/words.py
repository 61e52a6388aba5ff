"""The words near one end of each sequence, with equal ones side by side."""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.masking.repeats import HIDDEN
from lmsum_oracles.simd import prefetch

WORD = 10
"""Shorter tags score too little to join anything."""
END = 40
"""How far from an end a tag is looked for."""
OWNER_BITS = 32
CODE = HIDDEN - 1
_PILES, _AHEAD = 256, 8


def sorted_words(codes: Ints, ends: Ints, room: Ints, step: int, at_once: int) -> Iterator[Ints]:
    """Each entry is a word's hash above its owner: the sequence times END, plus the offset.

    They come in ascending pieces of about `at_once`, and equal words in the same piece. It is a
    radix sort, as NumPy's takes five times as long on some CPUs.
    """
    sizes = np.zeros(_PILES, np.int64)
    _deal(codes, ends, room, step, np.ones_like(sizes), sizes, np.empty(0, np.int64))
    spare, cuts = np.empty(sizes.max(), np.int64), (sizes.cumsum() - sizes) // at_once
    for piles in np.split(np.arange(_PILES), np.flatnonzero(np.diff(cuts)) + 1):
        bounds = np.append(0, sizes[piles].cumsum())
        # The other piles' words all go to one spare place: a branch could not be foreseen.
        cursors, moves = np.full(_PILES, bounds[-1]), np.zeros_like(sizes)
        cursors[piles], moves[piles] = bounds[:-1], 1
        words = np.empty(bounds[-1] + 1, np.int64)
        _deal(codes, ends, room, step, moves, cursors, words)
        _sort_piles(words, bounds, spare)
        yield words[:-1]
        del words


@compiled
def _deal(
    codes: Ints, ends: Ints, room: Ints, step: int, moves: Ints, cursors: Ints, words: Ints
) -> None:
    """Into piles by the hash's highest byte. With no `words`, it only moves the cursors."""
    for number in range(len(ends)):
        coming = ends[min(number + _AHEAD, len(ends) - 1)]
        prefetch(codes, coming)
        prefetch(codes, coming + step * END)
        word = 0
        for offset in range(min(END, room[number])):
            letter = codes[np.uint64(ends[number] + step * offset)] & CODE
            word = (word << 5 | letter) & ((1 << 5 * WORD) - 1)
            if offset + 1 >= WORD:
                # Unsigned, as the compiler assumes that a signed product does not overflow.
                mixed = np.int64(np.uint64(word) * np.uint64(0x2545F4914F6CDD1D))
                hashed = mixed >> OWNER_BITS << OWNER_BITS
                pile = np.uint64((hashed >> 56) + _PILES // 2)
                if len(words):
                    words[np.uint64(cursors[pile])] = hashed | (number * END + offset + 1 - WORD)
                    prefetch(words, cursors[pile] + _AHEAD)
                cursors[pile] += moves[pile]


@compiled
def _sort_piles(words: Ints, bounds: Ints, spare: Ints) -> None:
    """By the hash's other 24 bits. The owners are in order already."""
    for pile in range(len(bounds) - 1):
        source = words[bounds[pile] : bounds[pile + 1]]
        target = spare[: len(source)]
        for shift in (OWNER_BITS, OWNER_BITS + 12):
            cursors = np.zeros(4097, np.int64)
            for entry in source:
                cursors[(entry >> shift & 4095) + 1] += 1
            for digit in range(4096):
                cursors[digit + 1] += cursors[digit]
            for entry in source:
                target[np.uint64(cursors[entry >> shift & 4095])] = entry
                cursors[entry >> shift & 4095] += 1
            source, target = target, source
