"""Spaced seeds over ten classes of letters, and an index of where each occurs.

A common class has a short code and a rare one a long code. A seed is the first so many bits of
its letters' codes, so all seeds are about equally likely by chance, and none floods the search.
Beside each occurrence stands a sketch of the letters around it. Most chance hits are dropped on
that alone, without a slow look at the sequences.
"""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import ALPHABET, PADDING
from lmsum_oracles.simd import MEMBER_BITS, prefetch, prepend
from lmsum_oracles.sw.vectors import fill, lane_count, load, store

_CLASSES = {
    "ILVM": "00", "EDNQ": "01", "ST": "100", "KR": "101", "A": "1100",
    "FYW": "1101", "G": "1110", "P": "11110", "H": "111110", "C": "111111",
}  # fmt: skip
_SKETCH_CLASSES = "ILVMFYWC", "AST", "EDKRQ", "GPNH"
SKETCH_LETTERS = 16
_SHAPES = (
    "11101011011010111011",
    "11010001110110101111",
    "10110110001110111011",
    "11100100101111011011",
    "11011100010101111101",
    "10011010110011111011",
)
BLOCK_BITS = 9
BLOCK = 1 << BLOCK_BITS
"""Positions whose seeds are worked out together."""
_SLACK = 64
_LEAD = 8
"""How far before a seed its sketch may start."""
_ROW = BLOCK + _SLACK
SKETCHES = 6 * _ROW
"""Where the block's sketches start in the scratch space."""
_AHEAD = 16
_BITS_OF_WORD = 32


def _letter_tables() -> tuple[Ints, Ints]:
    classed = np.arange(PADDING + 1, dtype=np.uint8) % 8 + (len(_CLASSES) << MEMBER_BITS)
    classed[PADDING] += 1 << MEMBER_BITS
    words = np.zeros((4, 256), np.uint32)
    words[1], words[2] = 2, 1 << (_BITS_OF_WORD - 1)
    for number, (letters, code) in enumerate(_CLASSES.items()):
        for member, letter in enumerate(letters):
            classed[ALPHABET.index(letter)] = own = number << MEMBER_BITS | member
            words[:3, own] = int(code, 2) << (_BITS_OF_WORD - len(code)), len(code), 0
            coarse = next(n for n, group in enumerate(_SKETCH_CLASSES) if letter in group)
            words[3, own] = coarse << (_BITS_OF_WORD - 2)
    return classed, words.view(np.int32)


CLASSED, _WORDS = _letter_tables()
"""Per letter, a code whose high bits are its class; and per such code, its bits, their number,
a flag if no seed may hold it, and its two bits in a sketch."""


class Seeds(NamedTuple):
    """How to make the seeds."""

    bits: int
    offsets: Ints
    """Per shape, the positions that can count."""
    around: Ints
    """Per shape, the positions in the sketch: the nearest that a typical seed does not use."""
    kept: int
    """Of 256 seeds, how many are used. Both sequences of a pair drop the same ones."""
    words: Ints

    @classmethod
    def of(cls, bits: int, shapes: int, share: float) -> "Seeds":
        letters = -(-bits // 2)
        offsets = [[at for at, used in enumerate(s) if used == "1"][:letters] for s in _SHAPES]
        nearby = range(-_LEAD + 2, 3 * _LEAD)
        around = [[at for at in nearby if at not in o[: bits // 3 + 1]] for o in offsets[:shapes]]
        sketched = np.array(around)[:, :SKETCH_LETTERS].copy()
        return cls(bits, np.array(offsets[:shapes]), sketched, round(256 * share), _WORDS)


class Index(NamedTuple):
    """The seed s occurs at `places[bounds[s]:bounds[s + 1]]`, in ascending order."""

    bounds: Ints
    places: Ints
    """Each is the place in the text, above 32 bits of sketch."""


def build_index(text: Ints, seeds: Seeds, pool: Executor, threads: int) -> Index:
    """A counting sort. Each task owns a range of the seeds, so none waits for another."""
    shapes, per_shape = len(seeds.offsets), 1 << seeds.bits
    parts = threads // math.gcd(shapes, threads)
    ranges = [
        (shape, first + per_shape * part // parts, first + per_shape * (part + 1) // parts)
        for shape, first in enumerate(range(0, shapes * per_shape, per_shape))
        for part in range(parts)
    ]
    fits = len(text) * shapes < 1 << 32
    bounds: Ints = np.zeros(shapes * per_shape + 2, np.uint32 if fits else np.uint64)

    def tally(cursors: Ints, places: Ints) -> Ints:
        list(pool.map(lambda span: _tally(text, seeds, span, cursors, places), ranges))
        return places

    tally(bounds[2:], np.empty(0, np.uint64))
    np.cumsum(bounds, out=bounds)
    places = tally(bounds[1:], np.empty(bounds[-1], np.uint64))
    return Index(bounds, places)


@compiled
def new_scratch() -> Ints:
    return np.zeros(7 * _ROW, np.int32)


@compiled
def spell(text: Ints, start: int, count: int, seeds: Seeds, scratch: Ints) -> None:
    """Look up the codes of a block's letters, for `seeds_in`."""
    letters, words = text[start - _LEAD : start + count + _SLACK // 2], seeds.words
    for at in range(len(letters)):
        for row in range(4):
            scratch[row * _ROW + at] = words[row, letters[at]]


@compiled
def seeds_in(
    count: int, seeds: Seeds, shape: int, low: int, high: int, scratch: Ints, found: Ints
) -> int:
    """List the block's seeds from `low` to below `high`, as seed * BLOCK + position."""
    offsets, around, two = seeds.offsets[shape], seeds.around[shape], fill(scratch, 2)
    for at in range(0, count, lane_count(scratch)):
        word = barred = sketch = fill(scratch, 0)
        for letter in range(len(offsets) - 1, -1, -1):
            place = _LEAD + at + offsets[letter]
            width = load(scratch, _ROW + place)
            word = prepend(load(scratch, place), width, word)
            barred = prepend(load(scratch, 2 * _ROW + place), width, barred)
        for letter in range(SKETCH_LETTERS):
            sketch = prepend(load(scratch, 3 * _ROW + _LEAD + at + around[letter]), two, sketch)
        store(scratch, 4 * _ROW + at, word)
        store(scratch, 5 * _ROW + at, barred)
        store(scratch, SKETCHES + at, sketch)
    total, bits, kept = 0, seeds.bits, seeds.kept
    codes, bars, drop = scratch[4 * _ROW :], scratch[5 * _ROW :], _BITS_OF_WORD - bits
    for at in range(count):
        seed = (shape << bits) + ((codes[at] & 0xFFFFFFFF) >> drop)
        found[np.uint64(total)] = seed << BLOCK_BITS | at
        sampled = (seed * 0x9E3779B1 >> 24 & 0xFF) < kept
        total += (bars[at] >> drop == 0) & sampled & (seed >= low) & (seed < high)
    return total


@compiled
def _tally(
    text: Ints, seeds: Seeds, span: tuple[int, int, int], cursors: Ints, places: Ints
) -> None:
    """Move each seed's cursor on once per occurrence; if there is room, note the places too."""
    shape, low, high = span
    scratch, found = new_scratch(), np.zeros(BLOCK + _AHEAD + 1, np.int64)
    for start in range(_LEAD, len(text) - _SLACK, BLOCK):
        count = min(BLOCK, len(text) - _SLACK - start)
        spell(text, start, count, seeds, scratch)
        total = seeds_in(count, seeds, shape, low, high, scratch, found)
        for entry in range(total):
            prefetch(cursors, found[np.uint64(entry + _AHEAD)] >> BLOCK_BITS)
            seed = np.uint64(found[entry] >> BLOCK_BITS)
            found[entry] = np.int64(cursors[seed]) << BLOCK_BITS | found[entry] & BLOCK - 1
            cursors[seed] += 1
        for entry in range(total if len(places) else 0):
            prefetch(places, found[np.uint64(entry + _AHEAD)] >> BLOCK_BITS)
            at = found[entry] & BLOCK - 1
            sketch = scratch[SKETCHES + at] & 0xFFFFFFFF
            places[np.uint64(found[entry] >> BLOCK_BITS)] = (start + at) << 32 | sketch
