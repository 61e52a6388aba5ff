"""Which searches to run. That follows from the data alone, never from a timing or the machine."""

from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.oracle import RowSource, Searches
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_core.refined.homology.survey import (
    CLEAR_HIT,
    FEWEST_QUERIES,
    Narrowing,
    Survey,
    survey_all,
    survey_sample,
)
from lmsum_core.refined.homology.thinning import CLOSE, Thinned, thin

_FEW_RESIDUES, _FEW_ITEMS = 200_000, 3000
"""Up to both, all pairs take a second or two."""
_CLOSENESS = (CLOSE, 0.6, 0.8, 0.95)
_SAMPLE_RESIDUES, _SAMPLE_ITEMS = 40_000, 400
_RELATED_IN_SAMPLE = 0.75


@dataclass(frozen=True)
class Route:
    thinned: Thinned
    survey: Survey
    """Among the leaders."""
    reason: str | None = None
    has_thinned: bool = False


def explore(problem: Problem, *, has_sparse_table: bool) -> Route:
    """`has_sparse_table` says that all rows together cost little, as in a list of hits."""
    searches, lengths, everyone = problem.searches, problem.lengths, np.arange(problem.size)
    reason: str | None
    whole = Thinned.not_at_all(problem.size)
    is_small = lengths is not None and _are_few(lengths)
    # Thinning and the search after it may each query every item.
    capped = problem.budget is not None and problem.budget < 2 * problem.size + _SAMPLE_ITEMS
    if searches is None or capped or (is_small and searches.has_exact):
        is_cheap = has_sparse_table or (
            is_small and getattr(problem.source.oracle, "cheap_rows", False)
        )
        survey = _survey(
            problem, problem.source, problem.weights, problem.known, every_row=is_cheap
        )
        reason = "--landmarks allows few queries" if capped else "all pairs cost little"
        return Route(whole, survey, reason)

    assert lengths is not None
    assert problem.shuffled is not None
    thinned = whole
    if not is_small:
        with searches.open("close", everyone) as source:
            thinned = _thin_enough(problem, source, problem.shuffled, lengths)
    leaders, weights = thinned.leaders, np.bincount(thinned.leader_of, problem.weights).astype(int)
    order = thinned.leader_of[problem.shuffled[np.isin(problem.shuffled, leaders)]]
    reason = None
    if searches.has_exact:
        few = _are_few(lengths[leaders])
        share = 1.0 if few else _related_in_sample(problem, searches, leaders, weights)
        reason = f"{share:.0%} of a small sample have a relative within it"
        if share >= _RELATED_IN_SAMPLE:
            survey = _exact_survey(problem, searches, leaders, weights, every_row=few)
            reason = "few are left after thinning" if few else f"{reason}, so families are few"
            return Route(thinned, survey, reason, not is_small)
        reason += ", so families are many"
    with searches.open("seeded", leaders) as source:
        return Route(thinned, survey_all(source, weights, order, halved=True), reason, not is_small)


def _are_few(lengths: Ints) -> bool:
    return len(lengths) <= _FEW_ITEMS and int(lengths.sum()) <= _FEW_RESIDUES


def _thin_enough(problem: Problem, source: RowSource, order: Ints, lengths: Ints) -> Thinned:
    """No further than needed: a family of near copies still has subfamilies to show."""

    def at(closeness: float) -> Thinned:
        return thin(source, order, closeness, lambda n: problem.progress("Thinning", n, len(order)))

    thinned = at(_CLOSENESS[0])
    for closeness in _CLOSENESS[1:]:
        needed = QUERIES_PER_CLUSTER * (problem.n_clusters or 0) // 10
        if len(thinned.leaders) >= max(FEWEST_QUERIES, needed):
            break
        thinned = at(closeness)
    return thinned


def _related_in_sample(problem: Problem, searches: Searches, leaders: Ints, weights: Ints) -> float:
    """By Good and Turing's rule, about the share of the data that so few landmarks would reach."""
    assert problem.lengths is not None
    drawn = leaders[uniform_order(weights, problem.seed)[:_SAMPLE_ITEMS]]
    sample = np.sort(drawn[problem.lengths[drawn].cumsum() <= _SAMPLE_RESIDUES])
    if len(sample) < 2:
        return 0.0
    with searches.open("sample", sample) as source:
        hits = survey_all(source, np.ones(len(sample), int), np.arange(len(sample))).hits
    return float(np.mean(hits.best() >= CLEAR_HIT))


def _exact_survey(
    problem: Problem, searches: Searches, leaders: Ints, weights: Ints, *, every_row: bool
) -> Survey:
    with ExitStack() as stack:

        def narrowing(some: Ints) -> tuple[RowSource, Ints]:
            items = leaders[some]
            return stack.enter_context(searches.open("rest", items)), searches.known("rest", items)

        source = stack.enter_context(searches.open("exact", leaders))
        known = searches.known("exact", leaders)
        return _survey(problem, source, weights, known, narrowing, every_row=every_row)


def _survey(
    problem: Problem,
    source: RowSource,
    weights: Ints,
    known: Ints,
    narrowing: Narrowing | None = None,
    *,
    every_row: bool,
) -> Survey:
    size, k = len(weights), problem.n_clusters
    most = min(size, problem.budget or size)
    if every_row and most == size:
        return survey_all(source, weights, uniform_order(weights, problem.seed))
    least = FEWEST_QUERIES if k is None else problem.budget or QUERIES_PER_CLUSTER * k
    return survey_sample(source, weights, problem.seed, (least, most), known, narrowing)
