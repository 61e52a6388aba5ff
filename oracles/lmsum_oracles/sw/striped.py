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
    gaps_from_below,
    highest_lane,
    lane_count,
    load,
    lookup,
    maximum,
    moved_up,
    store,
    subtract,
)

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
    scores: Ints,
) -> None:
    """Set scores[p] to that of the sequences 2p and 2p + 1, with scratch space for the longest."""
    for pair in range(len(scores)):
        long = _trimmed(residues[starts[2 * pair] :][: lengths[2 * pair]], table)
        other = _trimmed(residues[starts[2 * pair + 1] :][: lengths[2 * pair + 1]], table)
        if len(long) < len(other):
            long, other = other, long
        scratch = codes, profile, state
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
) -> int:
    """The score, clipped to the lane's range. The last three are scratch space.

    `state` holds H and E for each position in a stretch.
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
    # What a gap loses along a stretch, in two parts, as a lane's range is twice its highest value.
    last, across = 2 * (stretch - 1) * lanes, (stretch - 1) * next_gap
    some = min(across, -floor - 1)
    first_part, second_part = fill(state, some), fill(state, min(across - some, -floor - 1))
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

        if highest_lane(best) == -floor - 1:
            break
        carried = gaps_from_below(f, stretch * next_gap, zero)
        at_the_end = subtract(subtract(carried, first_part), second_part)
        corner = moved_up(maximum(load(state, last), at_the_end), zero)
    return int(highest_lane(best) - floor)
