"""Sums and maxima of values by their owners, without sorting them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.jit import compiled

PIECE = 1 << 18
_MOST_RUNS = 8
"""Each costs a pass over all the values, to find its own."""


def pieces(count: int) -> Iterator[slice]:
    """For work on many values at once, whose temporary arrays would be as long as they."""
    return (slice(start, start + PIECE) for start in range(0, count, PIECE))


def runs_of(sizes: Ints) -> list[slice]:
    """A few runs of owners, with about equally many values each. `sizes` counts each owner's."""
    before = sizes.cumsum() - sizes
    cuts = np.flatnonzero(np.diff(before // max(PIECE, int(sizes.sum()) // _MOST_RUNS + 1))) + 1
    return [slice(*ends) for ends in pairwise([0, *cuts.tolist(), len(sizes)])]


def highest(owner: Ints, values: Floats, size: int, least: float = 0.0) -> Floats:
    """Per owner, its highest value, or `least`."""
    found = np.full(size, least, values.dtype)
    np.maximum.at(found, owner, values)
    return found


def strongest(owner: Ints, values: Floats, size: int) -> Ints:
    """Per owner, where its highest value stands, the first on a tie; -1 if it has none."""
    places = np.flatnonzero(values == highest(owner, values, size, -np.inf)[owner])
    first = np.full(size, len(owner))
    np.minimum.at(first, owner[places], places)
    return np.where(first < len(owner), first, UNASSIGNED)


def counts_of(owner: Ints, size: int = 0) -> Ints:
    """How often each number from 0 up occurs. Unlike np.bincount, it makes no wider copy."""
    counts = np.zeros(max(size, int(owner.max(initial=-1)) + 1) + 1, np.int64)
    np.add.at(counts, owner, 1)  # The last place takes the -1s.
    return counts[:-1]


def sums_by_pair(first: Ints, second: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """Each pair once, with its sum; by `first`, then as they came. A `first` of -1 is left out."""
    first, second = (each.astype(np.int32, copy=False) for each in (first, second))
    sizes = counts_of(first)
    room = int(sizes.sum())
    rows, columns, sums = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    latest = np.full(int(second.max(initial=0)) + 1, -1)
    given = first, second, values.astype(np.float32, copy=False)
    count = _sum(*given, sizes.cumsum() - sizes, latest, rows, columns, sums)
    for each in (rows, columns, sums):
        each.resize(count, refcheck=False)  # In place: nothing else refers to them.
    return rows, columns, sums


@compiled
def _sum(
    first: Ints,
    second: Ints,
    values: Floats,
    cursors: Ints,
    latest: Ints,
    rows: Ints,
    columns: Ints,
    sums: Floats,
) -> int:
    """Deals the values into rows, and folds each in place. Returns the number of pairs."""
    for entry in range(len(first)):
        if first[entry] >= 0:
            at = np.uint64(cursors[np.uint64(first[entry])])
            columns[at], sums[at] = second[entry], values[entry]
            cursors[np.uint64(first[entry])] += 1
    count = start = 0
    for row in range(len(cursors)):
        row_start = count
        for entry in range(start, cursors[row]):
            column = columns[entry]
            if latest[column] >= row_start:
                sums[latest[column]] += sums[entry]
            else:
                rows[count], columns[count], sums[count] = row, column, sums[entry]
                latest[column] = count
                count += 1
        start = cursors[row]
    return count
