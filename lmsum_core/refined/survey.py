"""Querying until the budget is spent or, without k, until new landmarks find nothing new."""

from dataclasses import dataclass, field

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.problem import Problem
from lmsum_core.refined.groups import natural_groups
from lmsum_core.refined.links import Links, measure_links
from lmsum_core.refined.sampling import growing_table
from lmsum_core.refined.table import Table

FEWEST_QUERIES = 128
MOST_QUERIES = 5000
_MOST_CELLS = 1_000_000_000
_WINDOW = 32
_NEGLIGIBLE_GAIN = 0.01
_QUERIES_PER_GROUP = 7
_LARGE_GROUP = 0.002


@dataclass(frozen=True)
class Survey:
    """The rows, and the groups that they show without any k."""

    table: Table
    links: Links
    groups: Ints
    reach: list[tuple[int, float]]
    stopped_because: str
    warnings: list[str] = field(default_factory=list)


def survey(problem: Problem) -> Survey:
    """Query in rounds, and group the landmarks."""
    weights, open_ended = problem.weights, problem.n_clusters is None
    budget = _open_budget(problem) if open_ended else problem.fixed_budget
    reach: list[tuple[int, float]] = []
    next_look = FEWEST_QUERIES

    def look(table: Table) -> tuple[Table, Links, Ints]:
        links = measure_links(table, table.sharp, problem.threads)
        return table, links, natural_groups(table, links, weights)

    for table in growing_table(problem.source, weights, problem.seed, budget):
        queries = len(table.landmarks)
        reach.append((queries, float(weights[table.reached].sum() / weights.sum())))
        if open_ended and next_look <= queries < budget and _has_levelled_off(reach):
            _, links, groups = look(table)
            next_look = _QUERIES_PER_GROUP * _count_large(groups[links.cell], weights)
            if next_look <= queries:
                return Survey(table, links, groups, reach, "no new groups")

    if budget == problem.size:
        return Survey(*look(table), reach, "every item queried")
    warnings = []
    if open_ended and not _has_levelled_off(reach):
        warnings.append(
            f"The budget of {budget:,} queries ran out while new landmarks were still finding "
            f"new groups; {1 - reach[-1][1]:.1%} of the items have no clear hit. Raise "
            "--landmarks: with the cache on, no row is computed again."
        )
    return Survey(*look(table), reach, "budget spent", warnings)


def _open_budget(problem: Problem) -> int:
    default = max(FEWEST_QUERIES, min(MOST_QUERIES, _MOST_CELLS // problem.size))
    return min(problem.size, problem.budget or default)


def _has_levelled_off(reach: list[tuple[int, float]]) -> bool:
    """Whether the last queries added next to nothing to the records that are reached."""
    queries, share = reach[-1]
    window = max(_WINDOW, queries // 8)
    before = max((then for when, then in reach if when <= queries - window), default=0.0)
    return share - before < _NEGLIGIBLE_GAIN * share


def _count_large(labels: Ints, weights: Ints) -> int:
    members = labels != UNASSIGNED
    sizes = np.bincount(labels[members], weights[members])
    return int(np.count_nonzero(sizes >= _LARGE_GROUP * weights.sum()))
