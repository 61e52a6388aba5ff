"""Landmark-Clustering, the same authors' earlier k-median algorithm.

This is a reconstruction from an outline; it was not checked against its own paper.
"""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.errors import InputError
from lmsum_core.jit import compiled
from lmsum_core.oracle import Neighbours, neighbour_rows
from lmsum_core.paper.nearest import describe, join_nearest_landmark
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.problem import Clustering, Problem

_FARTHEST = 2.0
_ACTIVE_FROM = 0.05
"""q and s_min, as multiples of n / k."""
_CLUSTERED_SHARE = 0.5


def cluster_landmark(problem: Problem) -> Clustering:
    """Raises InputError if no radius gives exactly k components that hold half of the points."""
    pairs = _far_landmark_pairs(problem)
    records = int(problem.weights.sum())
    component = _connect_balls(
        pairs.ball,
        pairs.point,
        pairs.distance,
        problem.weights.astype(np.int64),
        len(pairs.landmarks),
        problem.k,
        _ACTIVE_FROM * records / problem.k,
        _CLUSTERED_SHARE * records,
    )
    if (component == UNASSIGNED).all():
        raise InputError(
            f"The method landmark found no clustering: at no radius do the balls form exactly "
            f"{problem.k} components that hold half of the points. Try another k or method."
        )
    labels = np.full(problem.size, UNASSIGNED)
    labels[pairs.landmarks] = component
    return describe(pairs, join_nearest_landmark(pairs, labels))


def _far_landmark_pairs(problem: Problem) -> SortedPairs:
    """Draw each landmark uniformly from the q records farthest from the landmarks so far."""
    chance = np.random.default_rng(problem.seed)
    farthest = _FARTHEST * problem.weights.sum() / problem.k
    nearest = np.full(problem.size, np.inf)
    landmarks = np.empty(problem.fixed_budget, np.int64)

    def rows() -> Iterator[Neighbours]:
        for number in range(len(landmarks)):
            shuffled = chance.permutation(problem.size)
            order = shuffled[np.argsort(-nearest[shuffled], kind="stable")][: problem.size - number]
            records = problem.weights[order].cumsum()
            drawn = chance.random() * min(farthest, records[-1])
            landmarks[number] = order[np.searchsorted(records, drawn, side="right")]
            ((items, row),) = neighbour_rows(problem.source, landmarks[number : number + 1])
            nearest[items] = np.minimum(nearest[items], row)
            nearest[landmarks[number]] = -1
            yield items, row

    return SortedPairs.from_neighbours(landmarks, rows(), problem.weights)


@compiled
def _connect_balls(
    ball: Ints,
    point: Ints,
    distance: Floats,
    weights: Ints,
    n_balls: int,
    k: int,
    active_from: float,
    enough: float,
) -> Ints:
    """Per landmark, its component at the first radius that works; -1 if inactive, or none does."""
    sizes = np.zeros(n_balls, np.int64)
    component = np.full(n_balls, UNASSIGNED)
    holder = np.full(len(weights), UNASSIGNED)
    # Each ball's pairs wait in a chain until the ball is active.
    waiting, next_waiting = np.full(n_balls, -1), np.empty(len(ball), np.int64)
    components, covered = 0, 0
    for pair in range(len(ball)):
        current = ball[pair]
        sizes[current] += weights[point[pair]]
        next_waiting[pair], waiting[current] = waiting[current], pair
        if component[current] == UNASSIGNED and sizes[current] >= active_from:
            component[current] = current
            components += 1
        while component[current] != UNASSIGNED and waiting[current] != -1:
            member = point[waiting[current]]
            waiting[current] = next_waiting[waiting[current]]
            if holder[member] == UNASSIGNED:
                holder[member] = current
                covered += weights[member]
            elif component[holder[member]] != component[current]:
                component[component == component[holder[member]]] = component[current]
                components -= 1
        tied = pair + 1 < len(ball) and distance[pair + 1] == distance[pair]
        if not tied and components == k and covered >= enough:
            return component
    return np.full(n_balls, UNASSIGNED)
