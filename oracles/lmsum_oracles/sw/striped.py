"""Smith-Waterman of one pair with all lanes at work, for pairs that find no company.

Each lane holds a stretch of the long sequence, as in Farrar's striped layout. A gap that runs from
one stretch into the next is carried over between columns, and applied as the next column reads
them. Lanes hold scores as in kernel.py.
"""

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import ALPHABET
from lmsum_oracles.sw.kernel import LETTERS, PADDING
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

EDGE_VECTORS = 4
_UNKNOWN = ALPHABET.index("X")


@compiled
def score_each_pair(
    residues: Ints,
    starts: Ints,
    lengths: Ints,
    table: Ints,
    first_gap: int,
    next_gap: int,
    codes: Ints,
    profile: Ints,
    state: Ints,
    edge: Ints,
    scores: Ints,
) -> None:
    """Set scores[p] to that of the sequences 2p and 2p + 1, with scratch space for the longest."""
    for pair in range(len(scores)):
        long = _trimmed(residues[starts[2 * pair] :][: lengths[2 * pair]], table)
        other = _trimmed(residues[starts[2 * pair + 1] :][: lengths[2 * pair + 1]], table)
        if len(long) < len(other):
            long, other = other, long
        scratch = codes, profile, state, edge
        scores[pair] = _score(long, other, table, first_gap, next_gap, *scratch)


@compiled
def _trimmed(sequence: Ints, table: Ints) -> Ints:
    """Without the runs of X at its ends, which are long after masking, unless an X can gain."""
    for letter in range(LETTERS):
        if table[_UNKNOWN * TABLE_BYTES + letter] > 0:
            return sequence
    start, stop = 0, len(sequence)
    while start < stop and sequence[start] == _UNKNOWN:
        start += 1
    while start < stop and sequence[stop - 1] == _UNKNOWN:
        stop -= 1
    return sequence[start:stop]


@compiled
def _score(
    long: Ints,
    other: Ints,
    table: Ints,
    first_gap: int,
    next_gap: int,
    codes: Ints,
    profile: Ints,
    state: Ints,
    edge: Ints,
) -> int:
    """The score, clipped to the lane's range. The last four are scratch space.

    `state` holds H and E for each position in a stretch. `edge` holds F where it leaves each
    stretch, F and H where they enter, and the best scores.
    """
    lanes = lane_count(state)
    stretch = -(-len(long) // lanes)
    floor = -(1 << (8 * state.itemsize - 1))
    zero, opening, extending = fill(state, floor), fill(state, first_gap), fill(state, next_gap)
    for step in range(stretch):
        for lane in range(lanes):
            position = lane * stretch + step
            codes[step * lanes + lane] = long[position] if position < len(long) else PADDING
        for letter in range(LETTERS):
            gains = lookup(profile, table, letter * TABLE_BYTES, codes, step * lanes)
            store(profile, (letter * stretch + step) * lanes, gains)
        store(state, 2 * step * lanes, zero)
        store(state, (2 * step + 1) * lanes, zero)

    best = carried = corner = zero
    last, highest = 2 * (stretch - 1) * lanes, floor
    for letter in other:
        f, at = zero, letter * stretch * lanes
        for step in range(stretch):
            side = 2 * step * lanes
            before = maximum(load(state, side), carried)
            e = maximum(subtract(load(state, side + lanes), extending), subtract(before, opening))
            h = maximum(add(corner, load(profile, at + step * lanes)), e)
            store(state, side, maximum(h, f))
            store(state, side + lanes, e)
            f = maximum(subtract(f, extending), subtract(h, opening))
            best, corner, carried = maximum(best, h), before, subtract(carried, extending)

        store(edge, 0, f)
        store(edge, 3 * lanes, best)
        gap = end = floor
        for lane in range(lanes):
            edge[lanes + lane], edge[2 * lanes + lane] = gap, end
            end = max(state[last + lane], gap - (stretch - 1) * next_gap)
            gap = max(edge[lane], gap - stretch * next_gap)
            highest = max(highest, edge[3 * lanes + lane])
        if highest == -floor - 1:
            break
        carried, corner = load(edge, lanes), load(edge, 2 * lanes)
    return highest - floor
