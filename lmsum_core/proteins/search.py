"""Step 2, search: which rows to ask for. That follows from the data, never from the machine."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.oracle import RowSource, Searches
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.constants import (
    ALL_PAIRS_PROTEINS,
    ALL_PAIRS_RESIDUES,
    CHANCE_MARGIN,
    FEW_FAMILIES,
    LEAST_LANDMARKS,
    PROBE_SHARE,
    WEAKEST_HIT,
)
from lmsum_core.proteins.hits import Hits, hits_in_rows, joined
from lmsum_core.proteins.landmarks import Narrower, Survey, sample_landmarks
from lmsum_core.proteins.thinning import Thinned, Thinning
from lmsum_core.remembered import Remembered
from lmsum_core.sums import highest

_THINNING = "Grouping close relatives"


class Searched(NamedTuple):
    thinned: Thinned
    survey: Survey
    """Among the leaders."""
    reason: str
    """Why this search was chosen."""
    is_seeded: bool = False
    """Whether it was the seeded search, which misses weak hits."""


def thin_and_search(problem: Problem, *, has_sparse_rows: bool) -> Searched:
    """The leaders and the hits among them, by the cheapest route that the oracle allows."""
    oracle, searches = problem.source.oracle, problem.searches
    is_small = problem.lengths is not None and _fit_all_pairs(problem.lengths)
    # Thinning and the search after it may each query every item, and the trial some more.
    most_queries = 2 * problem.size + PROBE_SHARE * ALL_PAIRS_PROTEINS
    is_capped = problem.budget is not None and problem.budget < most_queries
    if searches and not is_capped and not (is_small and searches.has_exact):
        thinned = Thinned.not_at_all(problem.size)
        if not is_small:
            problem.progress(_THINNING, 0, problem.size)
            with searches.open("close", np.arange(problem.size)) as close:
                thinned = _thin(problem, close, close.oracle.own_evidence())
        return _search_leaders(problem, searches, thinned)
    is_aligner = oracle.cheap_rows and has_sparse_rows and problem.lengths is not None
    if is_aligner and not (is_small or is_capped):
        return _thin_by_whole_rows(problem)
    every_row = oracle.cheap_rows and (is_small or has_sparse_rows)
    survey = _survey(problem, problem.source, problem.weights, problem.known, every_row)
    reason = "--landmarks allows few queries" if is_capped else "all pairs cost little"
    return Searched(Thinned.not_at_all(problem.size), survey, reason)


def _fit_all_pairs(lengths: Ints) -> bool:
    return len(lengths) <= ALL_PAIRS_PROTEINS and int(lengths.sum()) <= ALL_PAIRS_RESIDUES


def _thin(problem: Problem, source: RowSource, own: Floats | None) -> Thinned:
    assert own is not None
    assert problem.shuffled is not None
    progress = partial(problem.progress, _THINNING)
    thinning = Thinning(source, own, problem.shuffled, lambda done: progress(done, problem.size))
    # With k, every cluster needs leaders of its own, and the tree some to spare.
    least_leaders = max(LEAST_LANDMARKS, 2 * (problem.n_clusters or 0))
    return thinning.run(least_leaders, problem.copies, problem.are_genomes)


def _search_leaders(problem: Problem, searches: Searches, thinned: Thinned) -> Searched:
    """Exactly if they are few, by sampled landmarks if their families are, or else by seeds."""
    assert problem.lengths is not None
    assert problem.shuffled is not None
    leaders, weights = thinned.leaders, thinned.per_leader(problem.weights).astype(int)
    reason = "it was asked for"
    if searches.has_exact:
        are_few = _fit_all_pairs(problem.lengths[leaders])
        share = 1.0 if are_few else _related_in_a_trial(problem, searches, leaders, weights)
        reason = f"{share:.0%} of a small sample have a relative within it, so families are "
        if share >= FEW_FAMILIES:
            with searches.open("exact", leaders) as source:
                known = searches.known("exact", leaders)
                narrower = partial(_narrower_search, searches, leaders)
                survey = _survey(problem, source, weights, known, are_few, narrower)
            reason = "few are left after thinning" if are_few else reason + "few"
            return Searched(thinned, survey, reason)
        reason += "many"
    order = thinned.leaders_in(problem.shuffled)
    with searches.open("seeded", leaders) as source:
        parts = hits_in_rows(source, order, _weakest_among(len(order)))
        own = source.oracle.own_evidence()
    hits = joined(parts, len(order), own, symmetric=True, halved=True)
    return Searched(thinned, complete_survey(hits, weights), reason, is_seeded=True)


def _thin_by_whole_rows(problem: Problem) -> Searched:
    """With one aligner for both steps, the leaders' rows from thinning are the search."""
    assert problem.lengths is not None
    assert problem.shuffled is not None
    source, own = Remembered(problem.source), problem.source.oracle.own_evidence()
    if own is None:
        # The best hit of a row is its self hit, and self scores grow with the length.
        first = problem.shuffled[: max(LEAST_LANDMARKS // 2, source.oracle.batch_rows)]
        parts = hits_in_rows(source, first)
        best = sum(highest(part.query, part.evidence, problem.size) for part in parts)
        per_residue = np.median((best / problem.lengths)[first])
        guess = np.maximum(per_residue * problem.lengths, WEAKEST_HIT).astype(np.float32)
    thinned = _thin(problem, source, guess if own is None else own)
    leaders, numbers = thinned.leaders, np.full(problem.size, UNASSIGNED)
    numbers[leaders] = np.arange(len(leaders))
    rows = hits_in_rows(source, leaders, _weakest_among(len(leaders)))
    own = None if own is None else own[leaders]
    hits = joined((part.renumbered(numbers) for part in rows), len(leaders), own, symmetric=True)
    weights = thinned.per_leader(problem.weights).astype(int)
    return Searched(thinned, complete_survey(hits, weights), "its rows are cheap and sparse")


def _weakest_among(size: int) -> float:
    """Bits below which even the best of so many hits says nothing, and only takes up memory."""
    return max(WEAKEST_HIT, math.log2(size) - CHANCE_MARGIN)


def _related_in_a_trial(
    problem: Problem, searches: Searches, leaders: Ints, weights: Ints
) -> float:
    """The share of a small sample that has a relative within it.

    By Good and Turing's rule, so few landmarks would reach about that share of all the data.
    """
    assert problem.lengths is not None
    drawn = leaders[uniform_order(weights, problem.seed)[: int(PROBE_SHARE * ALL_PAIRS_PROTEINS)]]
    sample = np.sort(drawn[problem.lengths[drawn].cumsum() <= PROBE_SHARE * ALL_PAIRS_RESIDUES])
    if len(sample) < 2:
        return 0.0
    with searches.open("sample", sample) as source:
        hits = all_pairs(source, np.arange(len(sample)))
    return float(np.mean(hits.best() >= chance_bar(len(sample))))


@contextmanager
def _narrower_search(
    searches: Searches, leaders: Ints, some: Ints
) -> Iterator[tuple[RowSource, Ints]]:
    with searches.open("rest", leaders[some]) as source:
        yield source, searches.known("rest", leaders[some])


def _survey(
    problem: Problem,
    source: RowSource,
    weights: Ints,
    known: Ints,
    every_row: bool,
    narrower: Narrower | None = None,
) -> Survey:
    size, k = len(weights), problem.n_clusters
    most = min(size, problem.budget or size)
    if every_row and most == size:
        return complete_survey(all_pairs(source, uniform_order(weights, problem.seed)), weights)
    least = LEAST_LANDMARKS if k is None else problem.budget or QUERIES_PER_CLUSTER * k
    return sample_landmarks(source, weights, problem.seed, least, most, known, narrower)


def all_pairs(source: RowSource, order: Ints) -> Hits:
    """The hits in every row of `source`, which are asked for in that order."""
    oracle, parts = source.oracle, hits_in_rows(source, order)
    hits = joined(parts, len(order), oracle.own_evidence(), symmetric=oracle.symmetric_scores)
    return replace(hits, landmarks=np.arange(len(order)))


def complete_survey(hits: Hits, weights: Ints) -> Survey:
    """Of a search in which every item was queried."""
    reached = np.average(hits.best() >= chance_bar(hits.size), weights=weights)
    everyone = np.arange(hits.size)
    return Survey(replace(hits, landmarks=everyone), [(hits.size, float(reached))], everyone[:0])
