"""Marking short tandem repeats, and runs of a few letters."""

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import FREQUENCIES
from lmsum_oracles.simd import SIDE, count_bits, echoes

HIDDEN = 64
"""Added to the code of a marked residue."""
_LOOK_BACK = 12
"""The longest unit that counts as a short repeat. Those of repeat domains are far longer."""
_RECENT = (1 << SIDE) - (1 << (SIDE - _LOOK_BACK))
_ECHOES_IN_A_ROW = 5
"""At one distance. In a random protein that happens once in 100,000 residues."""
_STEPS_PER_BIT = 64
"""Gains are whole numbers, so that their sums are exact whatever the CPU's logarithm."""
_BIAS = 16 * _STEPS_PER_BIT
_PRIOR_LETTERS = 10
_BITS_PER_RESIDUE = 0.2
"""A toll, so that the mild bias of a whole genome or of a membrane protein is no run."""


def repeat_odds() -> Ints:
    """[letter, times seen lately]: the gain from predicting it by the last few residues."""
    usual, seen = FREQUENCIES[:, None], np.arange(_LOOK_BACK + 1)
    bits = np.log2((seen / usual + _PRIOR_LETTERS) / (_LOOK_BACK + _PRIOR_LETTERS))
    gains: Ints = np.round((bits - _BITS_PER_RESIDUE) * _STEPS_PER_BIT).astype(np.int64)
    return gains


@compiled
def mark_repeats(codes: Ints, starts: Ints, lengths: Ints, odds: Ints) -> None:
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    seen = np.empty(longest, np.int64)
    for number in range(len(starts)):
        start = starts[number]
        sequence = codes[start : start + lengths[number]]
        for at in range(len(sequence)):
            seen[at] = echoes(codes, start + at) & _RECENT
        gain = peak = begin = marked_to = recent = 0
        for at in range(len(sequence)):
            gain = max(gain + odds[sequence[at], np.uint64(count_bits(seen[at]))], 0)
            # Arithmetic, as the CPU cannot foresee where a run of gains ends.
            begin += (at + 1 - begin) * (gain == 0)
            if max(gain, peak) >= _BIAS:
                peak = 0 if gain == 0 else max(peak, gain)
                if gain >= _BIAS and gain == peak:
                    for inside in range(max(begin - 1, marked_to), at + 1):
                        sequence[inside] |= HIDDEN
                    marked_to = at + 1
                elif gain < peak - _BIAS:
                    gain, peak, begin = 0, 0, at + 1
            # The echoes of the last residues, side by side in one word.
            recent = recent << _LOOK_BACK | seen[at] >> (SIDE - _LOOK_BACK)
            steady = (1 << _LOOK_BACK) - 1
            for back in range(_ECHOES_IN_A_ROW):
                steady &= recent >> back * _LOOK_BACK
            if steady:
                unit = 1
                while not steady >> (_LOOK_BACK - unit):
                    unit += 1
                for inside in range(at + 1 - _ECHOES_IN_A_ROW - unit, at + 1):
                    sequence[inside] |= HIDDEN
