"""The ball sweep: lines 2 to 31 of Algorithm 2, in time linear in the finite pairs."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.jit import compiled
from lmsum_core.paper.pairs import SortedPairs

_END = -1


@dataclass(frozen=True)
class Sweep:
    """One run of the sweep. Points that it did not cluster have the label -1."""

    threshold: float
    labels: Ints
    count: int
    """The number of clusters, the leftover included."""
    has_leftover: bool
    """Whether the last cluster is the leftover of line 12."""
    breakpoint: float
    """The smallest higher threshold at which the run may differ; infinite if there is none."""


def sweep_balls(pairs: SortedPairs, k: int, threshold: float) -> Sweep:
    """Grow a ball around each landmark and cut out up to k clusters."""
    labels = np.full(len(pairs.weights), UNASSIGNED)
    count, breakpoint_ = _grow_balls(
        pairs.landmarks.astype(np.int64, copy=False),
        pairs.weights.astype(np.int64, copy=False),
        pairs.ball,
        pairs.point,
        pairs.distance,
        int(k),
        float(threshold),
        labels,
    )
    left = labels == UNASSIGNED
    has_leftover = bool(count < k and left.any())
    if has_leftover:
        labels[left] = count
    return Sweep(threshold, labels, count + has_leftover, has_leftover, breakpoint_)


@compiled
def _grow_balls(
    landmarks: Ints,
    weights: Ints,
    ball: Ints,
    point: Ints,
    distance: Floats,
    k: int,
    threshold: float,
    labels: Ints,
) -> tuple[int, float]:
    """Fill in `labels`; return the number of clusters before the leftover, and the breakpoint."""
    n_pairs, n_balls = len(ball), len(landmarks)
    sizes = np.zeros(n_balls, np.int64)
    active = np.ones(n_balls, np.bool_)
    overlaps = np.zeros(n_balls, np.bool_)
    # The pairs taken so far are chained twice: by ball, and by point.
    last_of_ball = np.full(n_balls, _END)
    last_of_point = np.full(len(labels), _END)
    previous_of_ball = np.empty(n_pairs, np.int64)
    previous_of_point = np.empty(n_pairs, np.int64)
    unclustered = weights.sum()
    count, largest, breakpoint_, pair = 0, 0, np.inf, 0

    while count < k:
        # Line 7: GetNextActivePair.
        while pair < n_pairs and not (active[ball[pair]] and labels[point[pair]] == UNASSIGNED):
            pair += 1
        if pair == n_pairs:
            break
        # Line 15: the point joins the ball.
        landmark, member, r1 = ball[pair], point[pair], distance[pair]
        previous_of_ball[pair], last_of_ball[landmark] = last_of_ball[landmark], pair
        previous_of_point[pair], last_of_point[member] = last_of_point[member], pair
        sizes[landmark] += weights[member]
        largest = max(largest, sizes[landmark])
        # Line 9: PeekNextActivePair. A ball that lacks a point stands for an infinite pair.
        pair += 1
        while pair < n_pairs and not (active[ball[pair]] and labels[point[pair]] == UNASSIGNED):
            pair += 1
        if pair < n_pairs:
            r2 = distance[pair]
        elif (active & (sizes < unclustered)).any():
            r2 = np.inf
        else:
            break
        # Line 16: ties enter together.
        if r1 == r2:
            continue

        # Line 19: the look-ahead test.
        while count < k and largest > threshold / r2:
            breakpoint_ = min(breakpoint_, _first_failing_threshold(largest, r2))
            # Lines 20 and 21: the largest ball, and those that overlap it.
            overlaps[:] = False
            entry = last_of_ball[sizes.argmax()]
            while entry != _END:
                if labels[point[entry]] == UNASSIGNED:
                    link = last_of_point[point[entry]]
                    while link != _END:
                        overlaps[ball[link]] = active[ball[link]]
                        link = previous_of_point[link]
                entry = previous_of_ball[entry]
            # Lines 22 to 28: their points become a cluster and leave every ball.
            for landmark in np.flatnonzero(overlaps):
                entry, last_of_ball[landmark] = last_of_ball[landmark], _END
                while entry != _END:
                    member = point[entry]
                    if labels[member] == UNASSIGNED:
                        labels[member] = count
                        unclustered -= weights[member]
                        link = last_of_point[member]
                        while link != _END:
                            sizes[ball[link]] -= weights[member]
                            link = previous_of_point[link]
                    entry = previous_of_ball[entry]
            for landmark in range(n_balls):
                if labels[landmarks[landmark]] != UNASSIGNED:
                    active[landmark], sizes[landmark] = False, 0
            largest = sizes.max()
            count += 1
    return count, breakpoint_


@compiled
def _first_failing_threshold(size: int, radius: float) -> float:
    """The smallest T for which `size > T / radius` is false: their product, up to rounding."""
    threshold = size * radius
    if np.isfinite(threshold):
        while size <= np.nextafter(threshold, -np.inf) / radius:
            threshold = np.nextafter(threshold, -np.inf)
        while size > threshold / radius:
            threshold = np.nextafter(threshold, np.inf)
    return threshold
