"""The distinct landmarks, which become the tree's leaves, and the distances among them."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.memory import require_memory
from lmsum_core.refined.nearness.nearest import NEIGHBOURS, NONE, Nearest

_BYTES_PER_PAIR = 200
_RANGE = 1e-250, 1e250


@dataclass(frozen=True)
class Leaves:
    """Arrays are per leaf. Leaves are in the order of their items, whatever the seed."""

    items: Ints
    neighbours: Ints
    """Other leaves, nearest first; -1 where there are no more."""
    distances: Floats
    """Above 0; infinite where there are no more."""
    copies: Floats
    """The records at distance 0, itself included."""
    records: Floats
    """The records to which it is the nearest leaf."""
    farthest: Floats
    background: Floats
    pairs: Graph
    """Every distance that is known, as the weight."""
    of_item: Ints
    """Per item, the leaf that it is or copies, or -1. The last entry serves the item -1."""
    home: Ints
    """Per item, the nearest leaf, or -1."""

    @classmethod
    def of(cls, nearest: Nearest, weights: Ints) -> "Leaves":
        items = np.flatnonzero(nearest.original == np.arange(len(weights)))
        count = len(items)
        needed = int(np.count_nonzero(nearest.neighbours[items] != NONE)) * _BYTES_PER_PAIR
        require_memory(needed, f"linking {count:,} landmarks")
        of_item = np.full(len(weights) + 1, NONE, np.int32)
        of_item[items] = np.arange(count)
        of_item[:-1] = of_item[nearest.original]

        neighbours, distances = of_item[nearest.neighbours[items]], nearest.distances[items]
        distances[neighbours == np.arange(count)[:, None]] = np.inf
        order = np.argsort(distances, axis=1, kind="stable")
        distances = _in_range(np.take_along_axis(distances, order, axis=1))
        neighbours = np.where(np.isinf(distances), NONE, np.take_along_axis(neighbours, order, 1))

        ends, lengths = neighbours, distances
        if nearest.earlier:
            far_ends, far = zip(*(nearest.earlier[item] for item in items.tolist()), strict=True)
            ends = np.hstack([ends, of_item[np.array(far_ends)]])
            lengths = np.hstack([lengths, _in_range(np.array(far))])
        known = ends != NONE
        home = np.where(of_item[:-1] == NONE, of_item[nearest.neighbours[:, 0]], of_item[:-1])
        return cls(
            items,
            neighbours,
            distances,
            np.bincount(of_item[:-1] + 1, weights, count + 1)[1:].astype(float),
            np.bincount(home + 1, weights, count + 1)[1:].astype(float),
            nearest.farthest[items],
            nearest.background[items],
            Graph(np.nonzero(known)[0], ends[known], lengths[known]),
            of_item,
            home,
        )

    def __len__(self) -> int:
        return len(self.items)

    @property
    def are_few(self) -> bool:
        """Too few to show any shape but tight groups."""
        return len(self) <= 4 * NEIGHBOURS


def _in_range(distances: Floats) -> Floats:
    """With finite logarithms. A 0 is left only where the measure is not a metric."""
    least = distances.min(initial=_RANGE[1], where=distances > 0)
    return np.where(
        np.isinf(distances), np.inf, np.clip(distances, max(least, _RANGE[0]), _RANGE[1])
    )
