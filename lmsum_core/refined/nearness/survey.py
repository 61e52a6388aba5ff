"""Choosing landmarks: as many as are cheap, then twice as many while the answer changes."""

from dataclasses import dataclass, field

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Ints
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_core.refined.nearness.answer import Answer, answer_from
from lmsum_core.refined.nearness.nearest import NEIGHBOURS, NONE, Nearest

FEWEST_QUERIES = 64
_MOST_COSTLY_QUERIES = 1024
_MOST_CHEAP_QUERIES = 16_384
_FREE_CELLS = 1 << 25
"""Cheap rows are taken without a second thought up to this many distances."""
_MOST_CELLS = 1 << 28
_AGREEMENT = 0.97
_OVERLOOKED_SHARE = 0.25
"""Of a round's queries, the most that may go to items which the landmarks overlook."""


@dataclass(frozen=True)
class Survey:
    nearest: Nearest
    answer: Answer
    reach: list[tuple[int, float]]
    stopped_because: str
    warnings: list[str] = field(default_factory=list)


def survey(problem: Problem) -> Survey:
    nearest, weights = Nearest(problem.source), problem.weights
    order = uniform_order(weights, problem.seed)
    nearest.query(order[: min(FEWEST_QUERIES, problem.budget or FEWEST_QUERIES)])
    goal, most = _budget(problem, nearest)
    before: Ints | None = None
    reach: list[tuple[int, float]] = []

    def unknown() -> Flags:
        # A copy's dense row is its original's.
        return ~nearest.queried if nearest.sparse else nearest.original == NONE

    def query(wanted: Flags, up_to: int) -> bool:
        chosen = order[wanted[order]][: max(0, min(up_to, most) - len(nearest.landmarks))]
        nearest.query(chosen)
        return bool(len(chosen))

    def look() -> Answer:
        answer = answer_from(nearest, problem)
        placed = answer.per_item(answer.groups) != UNASSIGNED
        reach.append((len(nearest.landmarks), float(np.average(placed, weights=weights))))
        return answer

    while True:
        extra = round(goal * _OVERLOOKED_SHARE)
        # Under a cap, the last queries are kept for what the others overlook.
        query(unknown(), goal if most == problem.size else min(goal, most - extra // 2))
        answer = look()
        if query(unknown() & _overlooked(answer), len(nearest.landmarks) + extra):
            answer = look()
        if goal >= most and query(unknown(), most):
            answer = look()
        labels = answer.per_item(answer.groups)
        if not unknown().any():
            return Survey(nearest, answer, reach, "every item queried")
        if len(nearest.landmarks) >= most:
            return Survey(nearest, answer, reach, "budget spent", _doubts(most, reach[-1][1]))
        # One cluster is never sure: more landmarks may yet show a valley.
        is_split = len(np.unique(answer.groups[answer.groups != UNASSIGNED])) > 1
        comparable = before is not None and (is_split or problem.n_clusters == 1)
        if comparable and before is not None and _agreement(before, labels, weights) >= _AGREEMENT:
            return Survey(nearest, answer, reach, "no new groups")
        before, goal = labels, 2 * len(nearest.landmarks)


def _budget(problem: Problem, nearest: Nearest) -> tuple[int, int]:
    """The queries before the first look at the answer, and the most that there may be."""
    size, for_k = problem.size, QUERIES_PER_CLUSTER * (problem.n_clusters or 0)
    if nearest.sparse or (problem.budget and problem.n_clusters):
        return (min(size, problem.budget or size),) * 2
    first, most = max(FEWEST_QUERIES, for_k // 2), _MOST_COSTLY_QUERIES
    if nearest.cheap:
        first = max(first, size if size**2 <= _FREE_CELLS else _FREE_CELLS // size // 2)
        most = min(max(_MOST_CELLS // size, _MOST_COSTLY_QUERIES // 2), _MOST_CHEAP_QUERIES)
    most = min(size, problem.budget or max(most, for_k))
    return min(first, most), most


def _overlooked(answer: Answer) -> Flags:
    """The items that no landmark reaches, or one with too few neighbours to show its group."""
    graph = answer.near.graph
    count = np.bincount(graph.first, minlength=len(answer.leaves))
    heard = 2 * np.bincount(graph.first, graph.weight, len(answer.leaves))
    lonely = (count < NEIGHBOURS / 3) | (heard < 1 / 3)
    overlooked: Flags = np.append(lonely, True)[answer.leaf]
    return overlooked


def _agreement(before: Ints, now: Ints, weights: Ints) -> float:
    """The share of records that are with most of their group, in whichever answer has fewer."""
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
