"""From a query's seeds to the occurrences whose sketches agree with the query's.

This is most of the filter's time, and it waits on memory. So it first lists the cache lines of
the index that it needs, and then reads them with each announced well ahead.
"""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.seeded.crowds import NUMBER, RANK, SEED
from lmsum_oracles.seeded.index import Index
from lmsum_oracles.seeded.seeds import BLOCK, BLOCK_BITS, SKETCH_LETTERS, SKETCHES
from lmsum_oracles.simd import LINE, agreeing, count_bits, prefetch

AHEAD = 128
LINES_PER_PASS = 2048
_SEEDS_AHEAD = 96
_USUAL_LINES = 4
_LAST = BLOCK
"""Marks the last line listed for a seed whose occurrences may go on."""
_FIRST_SHIFT = BLOCK_BITS + 1


class Reach(NamedTuple):
    """Which occurrences one query looks at."""

    own_place: int
    """Where the query starts in the shard's text, if it is there."""
    limit: int
    """Only those before this place."""
    share: int
    """Of 256 occurrences, about how many are before the limit."""
    crowd: int
    least_sketch: int


@compiled
def list_lines(
    found: Ints,
    span: tuple[int, int],
    index: Index,
    reach: Reach,
    crowded: Ints,
    next_crowded: int,
    before: Ints,
    lines: Ints,
) -> tuple[int, int, int]:
    """List the lines of the seeds `found[span[0]:span[1]]`, until a pass is full.

    A line is two numbers: its first occurrence above the seed's position in the block, and the
    end of the seed's occurrences. Returns the next seed, the next row of `crowded`, and the count.
    """
    bounds, places, count, half = index.bounds, index.places, 0, reach.crowd // 2
    for entry in range(span[0], min(span[0] + _SEEDS_AHEAD, span[1])):
        _announce(bounds, found[entry] >> BLOCK_BITS)
    for entry in range(span[0], span[1]):
        if count >= LINES_PER_PASS:
            return entry, next_crowded, count
        _announce(bounds, found[np.uint64(entry + _SEEDS_AHEAD)] >> BLOCK_BITS)
        seed, position = found[np.uint64(entry)] >> BLOCK_BITS, found[np.uint64(entry)] & BLOCK - 1
        low, high = np.int64(bounds[np.uint64(seed)]), np.int64(bounds[np.uint64(seed + 1)])
        likely = low + ((high - low) * reach.share >> 8) + 2
        if seed == crowded[np.uint64(next_crowded), SEED]:
            own = low + crowded[next_crowded, RANK] - before[crowded[next_crowded, NUMBER]]
            low, high, next_crowded = max(low, own - half), min(high, own + half), next_crowded + 1
            likely = own + 1 if reach.share < 256 else high
        elif high - low > reach.crowd:
            own, width = low, high - low
            while width > 1:
                own += (width >> 1) * (places[own + (width >> 1) - 1] >> 32 < reach.own_place)
                width -= width >> 1
            low, high = max(low, own - half), min(high, own + half)
            likely = own + 1 if reach.share < 256 else high
        line = low & -LINE
        needed = (min(likely, high) - line + LINE - 1) // LINE if low < high else 0
        # Writing a few too many costs less than a loop whose end cannot be foreseen.
        for step in range(_USUAL_LINES):
            at = np.uint64(2 * (count + step))
            lines[at] = max(low, line + LINE * step) << _FIRST_SHIFT | position
            lines[at + np.uint64(1)] = high
        for step in range(_USUAL_LINES, needed):
            at = np.uint64(2 * (count + step))
            lines[at] = (line + LINE * step) << _FIRST_SHIFT | position
            lines[at + np.uint64(1)] = high
        count += int(needed)
        if reach.share < 256 and needed:
            lines[np.uint64(2 * count - 2)] |= _LAST
    return span[1], next_crowded, count


@compiled
def _announce(bounds: Ints, seed: int) -> None:
    """Its start and its end, which may lie in different lines."""
    prefetch(bounds, seed)
    prefetch(bounds, seed + 1)


@compiled
def sift_lines(lines: Ints, count: int, scratch: Ints, places: Ints, reach: Reach) -> int:
    """Move to the front the lines that have a hit or may go on, and count them.

    Nothing here branches on what it reads, so that many lines can be on their way at once.
    """
    kept = 0
    for entry in range(min(AHEAD, count)):
        prefetch(places, lines[2 * entry] >> _FIRST_SHIFT)
    for entry in range(count):
        prefetch(places, lines[np.uint64(2 * (entry + AHEAD))] >> _FIRST_SHIFT)
        both, high = lines[np.uint64(2 * entry)], lines[np.uint64(2 * entry + 1)]
        agree, goes_on = _read(places, both, both >> _FIRST_SHIFT, high, scratch, reach)
        lines[np.uint64(2 * kept)], lines[np.uint64(2 * kept + 1)] = both, high
        kept += (agree | goes_on) != 0
    return kept


@compiled
def read_lines(
    lines: Ints, span: tuple[int, int], scratch: Ints, places: Ints, reach: Reach, hits: Ints
) -> tuple[int, int]:
    """List the occurrences that agree, as place * BLOCK + position, until `hits` is nearly full.

    Returns the next line and the number of hits.
    """
    listed = 0
    for entry in range(span[0], span[1]):
        if listed > len(hits) - reach.crowd - 2 * AHEAD:
            return entry, listed
        both, high = lines[np.uint64(2 * entry)], lines[np.uint64(2 * entry + 1)]
        first, position, goes_on = both >> _FIRST_SHIFT, both & BLOCK - 1, 1
        while goes_on:
            line = first & -LINE
            agree, goes_on = _read(places, both, first, high, scratch, reach)
            # Few lines have more than two, and these are noted without a branch.
            for _ in range(2):
                hits[np.uint64(listed)] = _hit(places, line, agree, position)
                listed, agree = listed + (agree != 0), agree & agree - 1
            while agree:
                hits[np.uint64(listed)] = _hit(places, line, agree, position)
                listed, agree = listed + 1, agree & agree - 1
            first = line + LINE
    return span[1], listed


@compiled
def _read(
    places: Ints, both: int, first: int, high: int, scratch: Ints, reach: Reach
) -> tuple[int, int]:
    """A bit for each hit in the line of `first`, and 1 if the next line may have more."""
    line, sketch = first & -LINE, scratch[np.uint64(SKETCHES + (both & BLOCK - 1))]
    wanted = (1 << min(high - line, LINE)) - (1 << (first - line))
    agree, early = agreeing(places, line, sketch, SKETCH_LETTERS - reach.least_sketch, reach.limit)
    goes_on = (both >> BLOCK_BITS) & (early >> LINE - 1) & np.int64(line + LINE < high)
    return agree & early & wanted, int(goes_on)


@compiled
def _hit(places: Ints, line: int, agree: int, position: int) -> int:
    """Of the lowest bit in `agree`."""
    lowest = count_bits(~agree & agree - 1) & LINE - 1
    return int(places[np.uint64(line + lowest)] >> 32 << BLOCK_BITS | position)
