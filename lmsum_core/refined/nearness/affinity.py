"""The graph of affinities between neighbouring leaves."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.jit import compiled
from lmsum_core.refined.nearness.gaps import NEAR_COPY
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.reach import Reach

_LOG_RANGE = 60.0


@dataclass(frozen=True)
class Affinities:
    graph: Graph
    """A leaf's edges weigh about 1 in all, so the weight of a cut counts the leaves along it."""
    length: Floats
    """Per edge, its distance or the spread at either end, whichever is largest, in `unit`s."""
    unit: float
    mass: Floats
    """Per leaf, the weight of its edges."""
    spread: Floats
    """Per leaf, the logarithm of its mean distance to its neighbours."""
    spacing: Floats

    @property
    def pull(self) -> Graph:
        """Short edges pull harder, so that dense ridges join before their fringes do."""
        return self.graph._replace(weight=self.graph.weight / self.length)


def measure_affinities(leaves: Leaves, reach: Reach) -> Affinities:
    """An edge counts by the neighbours that its ends share."""
    count = len(leaves)
    first = np.nonzero(reach.related)[0]
    second, distances = leaves.neighbours[reach.related], leaves.distances[reach.related]
    shared = _count_shared(leaves.neighbours, reach.related)[reach.related]
    weight = shared / np.bincount(first, shared, count)[first] / 2

    unit = float(np.median(distances)) if len(distances) else 1.0
    distinct = distances > NEAR_COPY * reach.radius[first]
    totals, counts = (np.bincount(first, each, count) for each in (distances * distinct, distinct))
    spread = log_in(unit, np.where(counts > 0, totals / np.maximum(counts, 1), unit))
    length = np.exp(np.maximum(np.maximum(spread[first], spread[second]), log_in(unit, distances)))
    mass = np.bincount(first, weight, count) + np.bincount(second, weight, count) + 1e-9
    return Affinities(Graph(first, second, weight), length, unit, mass, spread, reach.spacing)


def log_in(unit: float, distances: Floats | float) -> Floats:
    """Bounded, so that no product of lengths overflows."""
    logs: Floats = np.clip(np.log(distances) - np.log(unit), -_LOG_RANGE, _LOG_RANGE)
    return logs


@compiled
def _count_shared(neighbours: Ints, related: Flags) -> Floats:
    """Per neighbour, the leaves in both neighbourhoods. A leaf is in its own."""
    shared, marked_by = np.zeros(neighbours.shape), np.full(len(neighbours), -1)
    for leaf in range(len(neighbours)):
        marked_by[leaf] = leaf
        for place in range(neighbours.shape[1]):
            if related[leaf, place]:
                marked_by[neighbours[leaf, place]] = leaf
        for place in range(neighbours.shape[1]):
            if related[leaf, place]:
                other, count = neighbours[leaf, place], 1
                for theirs in range(neighbours.shape[1]):
                    count += related[other, theirs] and marked_by[neighbours[other, theirs]] == leaf
                shared[leaf, place] = count
    return shared
