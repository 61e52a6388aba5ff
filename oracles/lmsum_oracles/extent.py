"""How much of two sequences their best local alignment covers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.jit import compiled
from lmsum_core.scratch import release
from lmsum_oracles.alphabet import PADDING
from lmsum_oracles.masking import Masked
from lmsum_oracles.simd import in_whole_lines, plain_add
from lmsum_oracles.sw.vectors import (
    fill,
    gaps_from_below,
    highest_lane,
    lane_count,
    load,
    maximum,
    moved_up,
    store,
)

_PLACE_BITS = 12
_SCORE = 1 << _PLACE_BITS
_LONGEST = 10_000
_PAIRS_PER_TASK = 32


def coverage(
    masked: Masked, first: Ints, second: Ints, matrix: Ints, gaps: tuple[int, int], threads: int
) -> Floats:
    """Shape (pairs, 2): the share of each that is aligned; NaN for a pair too long to look at.

    The span is measured on the shorter, and taken to be as long on the other.
    """
    spans, gains = np.full(len(first), np.nan), np.empty((PADDING, PADDING + 1), np.int32)
    gains[:, :PADDING], gains[:, PADDING] = matrix.astype(np.int32) * _SCORE, -gaps[0] * _SCORE
    starts, lengths = masked.starts, masked.lengths
    shorter = np.where(lengths[first] <= lengths[second], first, second)
    longer = first + second - shorter

    def measure(pairs: Ints) -> None:
        for pair in pairs.tolist():
            one, other = (
                masked.codes[starts[i] :][: lengths[i]] for i in (shorter[pair], longer[pair])
            )
            spans[pair] = _spanned(one, other, gains, gaps[0] * _SCORE, gaps[1] * _SCORE)
        release(masked.codes)

    wanted = np.flatnonzero((lengths[shorter] < _SCORE) & (lengths[longer] <= _LONGEST))
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(measure, np.array_split(wanted, len(wanted) // _PAIRS_PER_TASK + 1)))
    shares: Floats = spans[:, None] / np.column_stack([lengths[first], lengths[second]])
    return shares.clip(max=1)


@compiled
def _spanned(one: Ints, other: Ints, gains: Ints, first_gap: int, next_gap: int) -> int:
    """The residues of `one`. A cell holds its score above the row where its alignment starts.

    Each lane holds a stretch of `other`, as in sw/striped.py.
    """
    lanes = lane_count(gains)
    stretch = -(-len(other) // lanes)
    size = stretch * lanes
    room = in_whole_lines(np.empty((len(gains) + 2) * size + 16, np.int32))
    striped, cells, down, profile = np.empty(size, np.uint8), room, room[size:], room[2 * size :]
    for lane in range(lanes):
        for step in range(stretch):
            column = lane * stretch + step
            striped[step * lanes + lane] = other[column] if column < len(other) else PADDING
    for letter in range(len(gains)):
        scores, of_letter = profile[letter * size :], gains[letter]
        for at in range(size):
            scores[at] = of_letter[striped[at]]
    for at in range(2 * size):
        room[at] = 0
    zero, opening, extending = fill(cells, 0), fill(cells, -first_gap), fill(cells, -next_gap)
    carried = corner = zero
    across = fill(cells, -(stretch - 1) * next_gap)
    best = last_row = 0
    for row in range(len(one)):
        afresh, scores, highest, along = fill(cells, row), profile[one[row] * size :], zero, zero
        for step in range(stretch):
            at = step * lanes
            matched = plain_add(maximum(corner, afresh), load(scores, at))
            corner, carried = maximum(load(cells, at), carried), plain_add(carried, extending)
            opened, gap_down = plain_add(matched, opening), load(down, at)
            store(cells, at, maximum(maximum(matched, gap_down), along))
            store(down, at, maximum(plain_add(gap_down, extending), opened))
            along, highest = maximum(plain_add(along, extending), opened), maximum(highest, matched)
        carried, top = gaps_from_below(along, stretch * next_gap, zero), highest_lane(highest)
        corner = moved_up(maximum(load(cells, size - lanes), plain_add(carried, across)), zero)
        if top >> _PLACE_BITS > best >> _PLACE_BITS:
            best, last_row = top, row
    return last_row + 1 - best % _SCORE
