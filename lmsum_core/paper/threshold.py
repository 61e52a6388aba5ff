"""The search for an unknown threshold T (Theorem 2)."""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags
from lmsum_core.paper.balls import Sweep, sweep_balls
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.problem import Search

LADDER_STEP = 1.1
_SPREAD = 10_000


def coverage_of(sweep: Sweep, k: int, pairs: SortedPairs, reached: Flags) -> float:
    """The share of the reached records that the sweep clustered.

    A leftover counts only as the k-th cluster: before that it is a sign of too high a threshold.
    """
    clustered = reached & (sweep.labels != UNASSIGNED)
    if sweep.has_leftover and sweep.count < k:
        clustered &= sweep.labels != sweep.count - 1
    return float(pairs.weights[clustered].sum() / max(pairs.weights[reached].sum(), 1))


def rising_sweeps(pairs: SortedPairs, k: int, search: Search) -> Iterator[Sweep]:
    """Sweeps from T = 0 up, until no higher T could differ.

    Coverage is not monotone in T, so bisection would not find the first T that is enough.
    """
    threshold = 0.0
    while np.isfinite(threshold):
        sweep = sweep_balls(pairs, k, threshold)
        yield sweep
        step = LADDER_STEP if search == "ladder" else 1
        threshold = max(sweep.breakpoint, threshold * step)


def search_threshold(pairs: SortedPairs, k: int, goal: float, search: Search) -> Sweep:
    """The first sweep with k clusters that covers `goal`, or else the one that comes closest."""
    reached = pairs.reached()
    best, best_merit = None, (-1, 0.0)
    for sweep in rising_sweeps(pairs, k, search):
        merit = (sweep.count, coverage_of(sweep, k, pairs, reached))
        if merit >= (k, goal):
            return sweep
        if merit > best_merit:
            best, best_merit = sweep, merit
    assert best is not None
    return best


def spread_thresholds(pairs: SortedPairs, count: int) -> list[float]:
    """Thresholds at equal ratios, from balls of a few points to the largest that can grow."""
    finite = pairs.distance[pairs.distance > 0]
    if not len(finite):
        return np.linspace(0, 1, count).tolist()  # type: ignore[no-any-return]
    largest_ball = np.bincount(pairs.ball, pairs.weights[pairs.point]).max()
    highest = largest_ball * finite[-1]
    lowest = min(max(2 * finite[0], highest / _SPREAD), highest / 10)
    return [float(f"{t:.6g}") for t in np.geomspace(lowest, highest, count)]
