"""Spaced seeds over ten classes of letters.

A common class has a short code and a rare one a long code. A seed is the first so many bits of
its letters' codes, so all seeds are about equally likely by chance, and none floods the search.
Beside each occurrence stands a sketch of the letters around it. Most chance hits are dropped on
that alone, without a slow look at the sequences.
"""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import ALPHABET, PADDING
from lmsum_oracles.simd import MEMBER_BITS, in_whole_lines, prepend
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
SLACK = 64
LEAD = 8
"""How far before a seed its sketch may start."""
_ROW = BLOCK + SLACK
SKETCHES = 6 * _ROW
"""Where the block's sketches start in the scratch space."""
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
        nearby = range(-LEAD + 2, 3 * LEAD)
        around = [[at for at in nearby if at not in o[: bits // 3 + 1]] for o in offsets[:shapes]]
        sketched = np.array(around)[:, :SKETCH_LETTERS].copy()
        return cls(bits, np.array(offsets[:shapes]), sketched, round(256 * share), _WORDS)


@compiled
def new_scratch() -> Ints:
    return in_whole_lines(np.zeros(8 * _ROW, np.int32))


@compiled
def spell(text: Ints, start: int, count: int, seeds: Seeds, scratch: Ints) -> None:
    """Look up the codes of a block's letters, for `seeds_in`."""
    letters, words = text[start - LEAD : start + count + SLACK // 2], seeds.words
    for at in range(len(letters)):
        for row in range(4):
            scratch[row * _ROW + at] = words[row, letters[at]]


@compiled
def seeds_in(
    count: int, seeds: Seeds, shape: int, sketched: bool, scratch: Ints, found: Ints
) -> int:
    """List the block's seeds, as seed * BLOCK + position."""
    offsets, around, two = seeds.offsets[shape], seeds.around[shape], fill(scratch, 2)
    for at in range(0, count, lane_count(scratch)):
        word = barred = sketch = fill(scratch, 0)
        for letter in range(len(offsets) - 1, -1, -1):
            place = LEAD + at + offsets[letter]
            width = load(scratch, _ROW + place)
            word = prepend(load(scratch, place), width, word)
            barred = prepend(load(scratch, 2 * _ROW + place), width, barred)
        for letter in range(SKETCH_LETTERS if sketched else 0):
            sketch = prepend(load(scratch, 3 * _ROW + LEAD + at + around[letter]), two, sketch)
        store(scratch, 4 * _ROW + at, word)
        store(scratch, 5 * _ROW + at, barred)
        store(scratch, SKETCHES + at, sketch)
    total, bits, kept = 0, seeds.bits, seeds.kept
    codes, bars, drop = scratch[4 * _ROW :], scratch[5 * _ROW :], _BITS_OF_WORD - bits
    # Two loops, as the compiler makes vector code of the first.
    for at in range(count):
        seed = np.uint32((shape << bits) + (np.uint32(codes[at]) >> drop))
        is_sampled = np.uint32(seed * np.uint32(0x9E3779B1)) >> 24 < kept
        codes[at] = seed if (bars[at] >> drop == 0) & is_sampled else -1
    for at in range(count):
        found[np.uint64(total)] = codes[at] << BLOCK_BITS | at
        total += codes[at] >= 0
    return total
