"""How much of two sequences their best local alignment covers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.jit import compiled
from lmsum_oracles.masking import Masked

_MOST_CELLS = 10_000_000
_PLACE_BITS = 20
_SCORE = 1 << 2 * _PLACE_BITS
_PAIRS_PER_TASK = 16


def coverage(
    masked: Masked, first: Ints, second: Ints, matrix: Ints, gaps: tuple[int, int], threads: int
) -> Floats:
    """Per pair, the larger of the two shares; 1 for a pair too long to look at."""
    shares, gains = np.ones(len(first)), matrix.astype(np.int64) * _SCORE
    starts, lengths = masked.starts, masked.lengths

    def measure(pairs: Ints) -> None:
        for pair in pairs.tolist():
            one, other = (
                masked.codes[starts[i] :][: lengths[i]] for i in (first[pair], second[pair])
            )
            shares[pair] = _covered(one, other, gains, gaps[0] * _SCORE, gaps[1] * _SCORE)

    wanted = np.flatnonzero(lengths[first] * lengths[second] <= _MOST_CELLS)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(measure, np.array_split(wanted, len(wanted) // _PAIRS_PER_TASK + 1)))
    return shares


@compiled
def _covered(one: Ints, other: Ints, gains: Ints, first_gap: int, next_gap: int) -> float:
    """Each cell holds its score above the place where its alignment starts, so none is traced."""
    above, gaps = np.zeros(len(other), np.int64), np.zeros(len(other), np.int64)
    best = last_row = last_column = 0
    for row in range(len(one)):
        corner = gap = highest = 0
        scores = gains[one[row]]
        for column in range(len(other)):
            start = corner if corner >= _SCORE else row << _PLACE_BITS | column
            matched, corner = start + scores[other[column]], above[column]
            above[column] = max(matched, gap, gaps[column])
            gap = max(gap - next_gap, matched - first_gap)
            gaps[column] = max(gaps[column] - next_gap, matched - first_gap)
            highest = max(highest, matched)
        if highest // _SCORE > best // _SCORE:
            best, last_row, last_column = highest, row, 0
            while last_column + 1 < len(other) and above[last_column] != best:
                last_column += 1
    first_row, first_column = divmod(best % _SCORE, 1 << _PLACE_BITS)
    return max((last_row + 1 - first_row) / len(one), (last_column + 1 - first_column) / len(other))
