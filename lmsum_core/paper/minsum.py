"""Landmark-Clustering-Min-Sum: Algorithm 2 of Voevodski, Balcan, Röglin, Teng and Xia."""

from lmsum_core.oracle import neighbour_rows
from lmsum_core.paper.balls import Sweep, sweep_balls
from lmsum_core.paper.nearest import describe, join_nearest_landmark
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.paper.threshold import coverage_of, search_threshold
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import Clustering, Problem


def uniform_pairs(problem: Problem) -> SortedPairs:
    """Line 1: query uniform landmarks, and sort their pairs."""
    landmarks = uniform_order(problem.weights, problem.seed)[: problem.fixed_budget]
    rows = neighbour_rows(problem.source, landmarks)
    return SortedPairs.from_neighbours(landmarks, rows, problem.weights)


def cluster_minsum(problem: Problem) -> Clustering:
    """One sweep at the given threshold, or a search. O(|L| n log n) for the sort."""
    pairs = uniform_pairs(problem)
    if problem.threshold is None:
        sweep = search_threshold(pairs, problem.k, problem.coverage, problem.search)
    else:
        sweep = sweep_balls(pairs, problem.k, problem.threshold)
    coverage = coverage_of(sweep, problem.k, pairs, pairs.reached())
    return describe(
        pairs,
        join_nearest_landmark(pairs, sweep.labels),
        threshold=sweep.threshold,
        details={"coverage": coverage, "leftover_cluster": sweep.has_leftover},
        warnings=_shortfalls(problem, sweep, coverage),
    )


def _shortfalls(problem: Problem, sweep: Sweep, coverage: float) -> list[str]:
    missing = f"Found {sweep.count} of the {problem.k} clusters asked for"
    if sweep.count < problem.k and problem.threshold is not None:
        return [
            f"{missing}: at threshold {sweep.threshold:g} the balls used up the points or the "
            "landmarks first. Lower the threshold, or leave it out to have it searched."
        ]
    if sweep.count < problem.k:
        return [
            f"{missing}: at no threshold tried do the {problem.fixed_budget} landmarks fall into "
            "that many separate balls. Ask for fewer clusters or more landmarks."
        ]
    if problem.threshold is None and coverage < problem.coverage:
        return [
            f"No threshold tried puts {problem.coverage:.0%} of the points in {problem.k} "
            f"clusters; the best covers {coverage:.0%}. The data may hold more clusters, or "
            "clusters that touch."
        ]
    return []
