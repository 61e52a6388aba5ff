"""How much of the shorter of two sequences their best local alignment covers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.jit import compiled
from lmsum_oracles.masking import Masked

_PLACE_BITS = 12
_SCORE = 1 << _PLACE_BITS
_LONGEST = 10_000
_PAIRS_PER_TASK = 32


def coverage(
    masked: Masked, first: Ints, second: Ints, matrix: Ints, gaps: tuple[int, int], threads: int
) -> Floats:
    """Per pair, the share of the shorter one; 1 for a pair too long to look at."""
    shares, gains = np.ones(len(first)), matrix.astype(np.int32) * _SCORE
    starts, lengths = masked.starts, masked.lengths
    shorter = np.where(lengths[first] <= lengths[second], first, second)
    longer = first + second - shorter

    def measure(pairs: Ints) -> None:
        for pair in pairs.tolist():
            one, other = (
                masked.codes[starts[i] :][: lengths[i]] for i in (shorter[pair], longer[pair])
            )
            shares[pair] = _spanned(one, other, gains, gaps[0] * _SCORE, gaps[1] * _SCORE) / len(
                one
            )

    wanted = np.flatnonzero((lengths[shorter] < _SCORE) & (lengths[longer] <= _LONGEST))
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(measure, np.array_split(wanted, len(wanted) // _PAIRS_PER_TASK + 1)))
    return shares


@compiled
def _spanned(one: Ints, other: Ints, gains: Ints, first_gap: int, next_gap: int) -> int:
    """The residues of `one`. A cell holds its score above the row where its alignment starts.

    Each loop along a row but the running maximum is simple enough to become vector code.
    """
    width, small = len(other), np.int32
    profile = np.empty((len(gains), width), np.int32)
    for letter in range(len(gains)):
        for column in range(width):
            profile[letter, column] = gains[letter, other[column]]
    cells, matched = np.zeros(width + 1, np.int32), np.zeros(width, np.int32)
    down, along = np.zeros(width, np.int32), np.zeros(width + 1, np.int32)
    best = last_row = 0
    for row in range(len(one)):
        scores, highest, running = profile[one[row]], small(0), small(0)
        for column in range(width):
            matched[column] = small(max(cells[column], small(row)) + scores[column])
            highest = max(highest, matched[column])
        for column in range(width):
            running = max(running, small(matched[column] + column * next_gap))
            along[column + 1] = running
        for column in range(width):
            gap = small(along[column] - first_gap - (column - 1) * next_gap)
            cells[column + 1] = max(matched[column], down[column], gap)
            down[column] = max(small(down[column] - next_gap), small(matched[column] - first_gap))
        if highest >> _PLACE_BITS > best >> _PLACE_BITS:
            best, last_row = int(highest), row
    return last_row + 1 - best % _SCORE
