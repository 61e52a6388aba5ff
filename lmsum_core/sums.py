"""Sums and maxima of values by their owners, without sorting them."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.jit import compiled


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


def sums_by_pair(first: Ints, second: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """Each pair once, with its sum; by `first`, then as they came. A `first` of -1 is left out."""
    first, second = (each.astype(np.int32, copy=False) for each in (first, second))
    sizes = np.bincount(first + 1, minlength=1)[1:]
    room = int(sizes.sum())
    pairs, sums = np.empty((2, room), np.int32), np.empty(room)
    latest = np.full(int(second.max(initial=0)) + 1, -1)
    given = first, second, values.astype(np.float32, copy=False)
    count = _sum(*given, sizes.cumsum() - sizes, latest, pairs[0], pairs[1], sums)
    return pairs[0, :count].copy(), pairs[1, :count].copy(), sums[:count].copy()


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
