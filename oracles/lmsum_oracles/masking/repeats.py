"""Marking short tandem repeats, and runs of a few letters."""

import numpy as np

from lmsum_core.arrays import Floats, Ints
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
_BIAS_BITS = 16.0
_PRIOR_LETTERS = 10
_BITS_PER_RESIDUE = 0.2
"""A toll, so that the mild bias of a whole genome or of a membrane protein is no run."""


def repeat_odds() -> Floats:
    """[letter, times seen lately]: the bits gained by predicting it from the last few residues."""
    usual, seen = FREQUENCIES[:, None], np.arange(_LOOK_BACK + 1)
    odds: Floats = np.log2((seen / usual + _PRIOR_LETTERS) / (_LOOK_BACK + _PRIOR_LETTERS))
    return (
        np.round((odds - _BITS_PER_RESIDUE) * 64) / 64
    )  # Exact sums, whatever the CPU's logarithm.


@compiled
def mark_repeats(codes: Ints, starts: Ints, lengths: Ints, odds: Floats) -> None:
    longest = 0
    for length in lengths:
        longest = max(longest, length)
    seen = np.empty(longest, np.int64)
    for number in range(len(starts)):
        sequence = codes[starts[number] : starts[number] + lengths[number]]
        for at in range(len(sequence)):
            seen[at] = echoes(codes, starts[number] + at) & _RECENT
        gain, peak, begin, marked_to = 0.0, 0.0, 0, 0
        for at in range(len(sequence)):
            gain = max(gain + odds[sequence[at], count_bits(seen[at])], 0.0)
            begin = at + 1 if gain == 0 else begin
            peak = 0.0 if gain == 0 else max(peak, gain)
            if gain >= _BIAS_BITS and gain == peak:
                for inside in range(max(begin - 1, marked_to), at + 1):
                    sequence[inside] |= HIDDEN
                marked_to = at + 1
            elif gain < peak - _BIAS_BITS:
                gain, peak, begin = 0.0, 0.0, at + 1
            if at >= _ECHOES_IN_A_ROW:
                steady = seen[at]
                for back in range(1, _ECHOES_IN_A_ROW):
                    steady &= seen[at - back]
                if steady:
                    unit = 1
                    while not steady >> (SIDE - unit):
                        unit += 1
                    for inside in range(at + 1 - _ECHOES_IN_A_ROW - unit, at + 1):
                        sequence[inside] |= HIDDEN
