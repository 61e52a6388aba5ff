"""Smith-Waterman with affine gaps, one target sequence per vector lane.

Lanes are signed and saturating, and hold score + (the lane's minimum value). So the floor at
zero is free, and a score that overflows sticks at the lane's maximum, where the caller sees it.
"""

from typing import Any

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.sw.vectors import (
    TABLE_BYTES,
    add,
    fill,
    lane_count,
    load,
    lookup,
    maximum,
    store,
    subtract,
)

LETTERS = 24
PADDING = LETTERS
"""The code past a target's end. It scores below zero against everything."""
COLUMNS = 4
"""Target columns per pass over a query; their state stays in registers."""


@compiled
def score_pairs(
    residues: Ints,
    starts: Ints,
    lengths: Ints,
    queries: Ints,
    targets: Ints,
    table: Ints,
    first_gap: int,
    next_gap: int,
    codes: Ints,
    profile: Ints,
    state: Ints,
    scores: Ints,
) -> None:
    """Set scores[q, target] for each query number q and each target, clipped to the lane's range.

    `codes`, `profile` and `state` are scratch space; the dtype of the last two picks the lanes.
    `state` holds a vector of best scores per query, then H and E at the edge of the last pass
    for every query position.
    """
    lanes = lane_count(state)
    floor = -(1 << (8 * profile.itemsize - 1))
    zero, opening, extending = fill(state, floor), fill(state, first_gap), fill(state, next_gap)

    for first in range(0, len(targets), lanes):
        used = min(lanes, len(targets) - first)
        width = 0
        for lane in range(used):
            width = max(width, lengths[targets[first + lane]])
        for position in range((width + COLUMNS) * lanes):
            codes[position] = PADDING
        for lane in range(used):
            target = targets[first + lane]
            for column in range(lengths[target]):
                codes[column * lanes + lane] = residues[starts[target] + column]

        for position in range(0, len(state), lanes):
            store(state, position, zero)
        for column in range(0, width, COLUMNS):
            # The profile of these columns serves every query, and stays in the fastest cache.
            for letter in range(LETTERS):
                for offset in range(COLUMNS):
                    at = (column + offset) * lanes
                    gains = lookup(profile, table, letter * TABLE_BYTES, codes, at)
                    store(profile, (letter * COLUMNS + offset) * lanes, gains)

            side = len(queries) * lanes
            for number in range(len(queries)):
                query = residues[starts[queries[number]] :][: lengths[queries[number]]]
                best = load(state, number * lanes)
                corner = h0 = h1 = h2 = f0 = f1 = f2 = f3 = zero
                for row in range(len(query)):
                    at = query[row] * COLUMNS * lanes
                    d0 = add(corner, load(profile, at))
                    d1 = add(h0, load(profile, at + lanes))
                    d2 = add(h1, load(profile, at + 2 * lanes))
                    d3 = add(h2, load(profile, at + 3 * lanes))
                    # A best local alignment never ends in a gap.
                    best = maximum(best, maximum(maximum(d0, d1), maximum(d2, d3)))
                    corner, e = load(state, side), load(state, side + lanes)
                    h0, e, f0 = _cell(d0, e, f0, opening, extending)
                    h1, e, f1 = _cell(d1, e, f1, opening, extending)
                    h2, e, f2 = _cell(d2, e, f2, opening, extending)
                    h3, e, f3 = _cell(d3, e, f3, opening, extending)
                    store(state, side, h3)
                    store(state, side + lanes, e)
                    side += 2 * lanes
                store(state, number * lanes, best)

        for number in range(len(queries)):
            for lane in range(used):
                scores[number, targets[first + lane]] = state[number * lanes + lane] - floor


@compiled
def _cell(diagonal: Any, e: Any, f: Any, opening: Any, extending: Any) -> tuple[Any, Any, Any]:
    """Gotoh's recurrence: H of this cell, E for the next column and F for the next row.

    No gap opens out of E, which shortens the chain from cell to cell. Nothing is lost: two
    adjacent gaps cost the same in either order, and E can still open out of F.
    """
    not_from_e = maximum(diagonal, f)
    opened = subtract(not_from_e, opening)
    return (
        maximum(not_from_e, e),
        maximum(subtract(e, extending), opened),
        maximum(subtract(f, extending), opened),
    )
