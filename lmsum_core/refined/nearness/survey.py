"""Choosing landmarks: as many as are cheap, then twice as many while the answer changes."""

from dataclasses import dataclass, field

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_core.refined.nearness.answer import Answer, answer_from
from lmsum_core.refined.nearness.nearest import NEIGHBOURS, Nearest

_FEWEST_QUERIES = 128
_MOST_COSTLY_QUERIES = 1024
_MOST_CHEAP_QUERIES = 16_384
_FREE_CELLS = 1 << 25
"""Cheap rows are taken without a second thought up to this many distances."""
_MOST_CELLS = 1 << 28
_AGREEMENT = 0.97
_APART = 0.005
_REMOTE_SHARE = 1 / 8
"""Of a round's queries, those that go to the items most remote from the landmarks."""
_REMOTE_STEPS = 4
_REMOTE = 2.0
"""While over an `_APART` share of the records are this remote, the answer is not sure."""
_LARGEST = float(np.finfo(float).max)


@dataclass(frozen=True)
class Survey:
    nearest: Nearest
    answer: Answer
    reach: list[tuple[int, float]]
    stopped_because: str
    warnings: list[str] = field(default_factory=list)


def survey(problem: Problem) -> Survey:
    """Most landmarks are a uniform sample, since the tests of valleys count them."""
    nearest, weights = Nearest(problem.source), problem.weights
    order = uniform_order(weights, problem.seed)
    nearest.query(order[:1])
    goal, most = _budget(problem, nearest)
    before: Ints | None = None
    reach: list[tuple[int, float]] = []

    while True:
        _query(nearest, order, goal if goal == problem.size else goal - int(goal * _REMOTE_SHARE))
        _query_remote(nearest, order, goal)
        answer = answer_from(nearest, problem)
        labels = answer.per_item(answer.groups)
        reach.append((len(nearest.landmarks), float(np.average(labels >= 0, weights=weights))))
        if not nearest.unknown.any():
            return Survey(nearest, answer, reach, "every item queried")
        if goal == most:
            return Survey(nearest, answer, reach, "budget spent", _doubts(most, reach[-1][1]))
        is_covered = np.average(_remoteness(nearest) > _REMOTE, weights=weights) <= _APART
        if is_covered and _is_sure(answer, before, problem):
            return Survey(nearest, answer, reach, "no new groups")
        before, goal = labels, min(2 * goal, most)


def _query(nearest: Nearest, candidates: Ints, up_to: int) -> None:
    """In steps, so that copies are found before they are queried."""
    while (room := up_to - len(nearest.landmarks)) > 0:
        if not len(candidates := candidates[nearest.unknown[candidates]]):
            break
        step = room if nearest.sparse else max(_FEWEST_QUERIES, len(nearest.landmarks) // 4)
        nearest.query(candidates[: min(room, step)])


def _query_remote(nearest: Nearest, order: Ints, up_to: int) -> None:
    """In steps, or all of the queries would go to the one most remote group."""
    for step in np.linspace(len(nearest.landmarks), up_to, _REMOTE_STEPS + 1)[1:]:
        if (count := min(int(step) - len(nearest.landmarks), nearest.unknown.sum())) > 0:
            remoteness = _remoteness(nearest)[order]
            chosen = np.flatnonzero(remoteness >= np.partition(remoteness, -count)[-count])
            _query(nearest, order[chosen], int(step))


def _budget(problem: Problem, nearest: Nearest) -> tuple[int, int]:
    """The queries before the first look at the answer, and the most that there may be."""
    size, for_k = problem.size, QUERIES_PER_CLUSTER * (problem.n_clusters or 0)
    if nearest.sparse or (problem.budget and problem.n_clusters):
        return (min(size, problem.budget or size),) * 2
    first, most = max(_FEWEST_QUERIES, for_k), _MOST_COSTLY_QUERIES
    if nearest.cheap:
        first = max(first, _FREE_CELLS // size)
        most = min(max(_MOST_CELLS // size, _MOST_COSTLY_QUERIES // 2), _MOST_CHEAP_QUERIES)
    most = min(size, problem.budget or max(most, for_k))
    return min(first, most), most


def _remoteness(nearest: Nearest) -> Floats:
    """Per item, the distance to a middling neighbour over that neighbour's own radius.

    It is high in a small group until that has enough landmarks to stand alone.
    """
    middle = NEIGHBOURS // 2
    radius = nearest.distances[nearest.neighbours[:, middle], -1]
    with np.errstate(all="ignore"):
        remoteness: Floats = np.nan_to_num(nearest.distances[:, middle] / radius, nan=_LARGEST)
    remoteness[np.isinf(nearest.distances[:, 0])] = np.inf
    return np.where(nearest.unknown, remoteness, 0)


def _is_sure(answer: Answer, before: Ints | None, problem: Problem) -> bool:
    """Whether the clusters hardly touch, or came out the same with half of the landmarks."""
    labels = finer = answer.per_item(answer.groups)
    if problem.n_clusters is None:
        # More landmarks may deepen a shallow valley, or show one where there is none yet.
        if len(np.unique(answer.groups[answer.groups != UNASSIGNED])) < 2:
            return False
        finer = answer.per_item(answer.levels.groups["subfamily"])
    if _agreement(finer, labels, problem.weights) < _AGREEMENT:
        return False
    sizes = np.bincount(answer.groups + 1)[1:]
    graph = answer.near.graph
    are_apart = graph.between(answer.groups).weight.sum() <= _APART * graph.weight.sum()
    if are_apart and np.median(sizes[sizes > 0]) > NEIGHBOURS / 2:
        return True
    return before is not None and _agreement(before, labels, problem.weights) >= _AGREEMENT


def _agreement(before: Ints, now: Ints, weights: Ints) -> float:
    """The share of records that stay with most of their cluster, the worse way round."""
    count = int(now.max()) + 2
    pairs, pair = np.unique((before.astype(np.int64) + 1) * count + now + 1, return_inverse=True)
    shared, kept = np.bincount(pair, weights), []
    for group in divmod(pairs, count):
        largest = np.zeros(group.max() + 1)
        np.maximum.at(largest, group, shared)
        kept.append(largest[1:].sum())
    return float(min(kept) / weights.sum())


def _doubts(budget: int, reached: float) -> list[str]:
    if reached >= _AGREEMENT:
        return []
    return [
        f"The budget of {budget:,} queries ran out while {1 - reached:.1%} of the items were near "
        "no landmark. Raise --landmarks: with the cache on, no row is computed again."
    ]
