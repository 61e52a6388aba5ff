"""Where each seed occurs: a counting sort in two steps, each of which stays in the CPU's cache."""

from concurrent.futures import Executor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.seeded.seeds import (
    BLOCK,
    BLOCK_BITS,
    LEAD,
    SKETCHES,
    SLACK,
    Seeds,
    new_scratch,
    seeds_in,
    spell,
)
from lmsum_oracles.simd import LINE, prefetch

_PILE_BITS, _MOST_LOW_BITS = 8, 16
_TASKS_PER_THREAD = 4
_AHEAD = 8


class Index(NamedTuple):
    """The seed s occurs at `places[bounds[s]:bounds[s + 1]]`, in ascending order."""

    bounds: Ints
    places: Ints
    """Each is the place in the text, above 32 bits of sketch."""


def build_index(text: Ints, seeds: Seeds, pool: Executor, threads: int) -> Index:
    """The seeds are dealt into piles by their high bits, and each pile is then sorted."""
    shapes, tasks = len(seeds.offsets), _TASKS_PER_THREAD * threads
    low_bits = min(seeds.bits - _PILE_BITS, _MOST_LOW_BITS)
    cursors = np.zeros((tasks, shapes << (seeds.bits - low_bits)), np.int64)
    stretches = _parts(LEAD, len(text) - SLACK, tasks)

    def deal(places: Ints, lows: Ints) -> None:
        def one(stretch: tuple[int, int], own: Ints) -> None:
            _deal(text, seeds, stretch, low_bits, own, places, lows)

        list(pool.map(one, stretches, cursors))

    deal(np.empty(0, np.int64), np.empty(0, np.uint16))
    ends = cursors.T.cumsum().reshape(-1, tasks)
    cursors[:], piles = ends.T - cursors, np.append(0, ends[:, -1])
    places, lows = _in_whole_lines(piles[-1]), np.empty(piles[-1], np.uint16)
    deal(places, lows)

    bounds: Ints = np.full((shapes << seeds.bits) + 2, piles[-1], np.uint32)
    shares = _parts(0, len(piles) - 1, tasks)
    list(pool.map(lambda some: _sort(piles, some, low_bits, lows, places, bounds), shares))
    return Index(bounds, places)


def _in_whole_lines(count: int) -> Ints:
    """Room for so many entries, which starts and ends with a line of the CPU's cache."""
    room = np.zeros(count + 2 * LINE, np.int64)
    start = -(room.ctypes.data // room.itemsize) % LINE
    return room[start : start + count + LINE]


def _parts(start: int, stop: int, count: int) -> list[tuple[int, int]]:
    return list(pairwise(start + (stop - start) * part // count for part in range(count + 1)))


@compiled
def _deal(
    text: Ints,
    seeds: Seeds,
    stretch: tuple[int, int],
    low_bits: int,
    cursors: Ints,
    places: Ints,
    lows: Ints,
) -> None:
    """Move a pile's cursor on once per seed; if there is room, note the seeds too."""
    scratch, found = new_scratch(), np.zeros(BLOCK + 1, np.int64)
    has_room, sketches = len(places) > 0, scratch[SKETCHES:]
    for start in range(stretch[0], stretch[1], BLOCK):
        count = min(BLOCK, stretch[1] - start)
        spell(text, start, count, seeds, scratch)
        for shape in range(len(seeds.offsets)):
            for entry in range(seeds_in(count, seeds, shape, has_room, scratch, found)):
                seed, at = found[entry] >> BLOCK_BITS, found[entry] & BLOCK - 1
                pile = np.uint64(seed >> low_bits)
                slot = np.uint64(cursors[pile])
                cursors[pile] += 1
                if has_room:
                    prefetch(places, cursors[pile] + _AHEAD)
                    prefetch(lows, cursors[pile] + 4 * _AHEAD)
                    places[slot] = (start + at) << 32 | sketches[at] & 0xFFFFFFFF
                    lows[slot] = seed & (1 << low_bits) - 1


@compiled
def _sort(
    piles: Ints, some: tuple[int, int], low_bits: int, lows: Ints, places: Ints, bounds: Ints
) -> None:
    """Each of those piles in place, and its seeds' bounds."""
    largest = 0
    for pile in range(some[0], some[1]):
        largest = max(largest, piles[pile + 1] - piles[pile])
    spare, cursors = np.empty(largest, np.int64), np.empty(1 << low_bits, np.int64)
    for pile in range(some[0], some[1]):
        keys, own = lows[piles[pile] : piles[pile + 1]], places[piles[pile] : piles[pile + 1]]
        for low in range(len(cursors)):
            cursors[low] = 0
        for entry in range(len(keys)):
            cursors[keys[entry]] += 1
            spare[entry] = own[entry]
        total = 0
        for low in range(len(cursors)):
            bounds[(pile << low_bits) + low] = piles[pile] + total
            cursors[low], total = total, total + cursors[low]
        for entry in range(len(keys)):
            own[np.uint64(cursors[keys[entry]])] = spare[entry]
            cursors[keys[entry]] += 1
