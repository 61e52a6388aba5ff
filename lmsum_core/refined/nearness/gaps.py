"""Gaps in a leaf's list of neighbours: how groups smaller than that list are told apart."""

import math
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.nearest import NEIGHBOURS

_SURPRISE = 4.0
"""Minus the logarithm of a gap's chance."""
_SURPRISE_OF_UNRELATED = 4 * _SURPRISE
"""Of the step to the pairs that are absent or infinite."""
_SMALLEST_GROUP = 5
"""Fewer items before a gap are near-copies, unless such groups are the rule."""
NEAR_COPY = 0.01
"""A distance this small beside the ordinary ones says nothing of the density."""
_NEARLY_ALL = 0.75
_SOME = 0.2
_MOST_DIMENSIONS = 1000


def resolution_of(distances: Floats) -> float:
    """The least step between distances: 1 for counts, such as edits, and else next to nothing."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(distances, axis=1, prepend=0)
    least = float(steps.min(initial=np.inf, where=steps > 0))
    return least if least < np.inf else 0.0


def _steps(distances: Floats, resolution: float = 0.0) -> Floats:
    """j log(d[j + 1] / d[j]). For random points in D dimensions: exponential, of mean 1 / D."""
    with np.errstate(invalid="ignore"):
        steps = np.log(distances[:, 1:]) - np.log(distances[:, :-1] + resolution)
    return np.where(np.isfinite(steps), steps * np.arange(1, NEIGHBOURS), np.nan)


def spacing_of(distances: Floats) -> Floats:
    """Per leaf, one over the dimension: the mean step but for the largest, which may be a gap."""
    steps = _steps(distances)
    counts = np.maximum(np.isfinite(steps).sum(axis=1) - 1, 0)
    steps = np.nan_to_num(steps)
    sums = steps.sum(axis=1) - steps.max(axis=1)
    overall = sums.sum() / counts.sum() if counts.any() else 0.5
    spacing: Floats = np.clip((sums + overall) / (counts + 1), 1 / _MOST_DIMENSIONS, 1)
    return spacing


class _Gaps(NamedTuple):
    """Per leaf, its likeliest gap."""

    found: Flags
    before: Ints
    """The number of neighbours before it."""
    near: Floats
    far: Floats

    @classmethod
    def of(cls, leaves: Leaves, surprise: Floats, bar: float) -> "_Gaps":
        # Later gaps lie between other groups, so the first that rivals the widest is taken.
        widest = surprise.max(axis=1)
        rivals = surprise >= np.minimum(np.maximum(widest / 2, bar), widest)[:, None]
        own, before = np.arange(len(leaves)), rivals.argmax(axis=1) + 1
        near, far = leaves.distances[own, before - 1], leaves.distances[own, before]
        return cls(widest > bar, before, near, far)


def count_before_gap(leaves: Leaves, dimension: float, resolution: float) -> Ints:
    """Per leaf, how many neighbours come before a gap too wide for chance; all if there is none."""
    distances = leaves.distances
    with np.errstate(invalid="ignore"):
        outstanding = 2 * np.diff(distances, axis=1) > distances[:, :-1] - distances[:, :1]
    surprise = np.nan_to_num(_steps(distances, resolution)) * dimension * outstanding
    ends = np.isfinite(distances[:, :-1]) & np.isinf(distances[:, 1:])
    surprise[ends & np.isinf(leaves.farthest)[:, None]] = _SURPRISE_OF_UNRELATED
    return _with_small_groups(leaves, surprise, _beyond_doubt(leaves, surprise))


def _beyond_doubt(leaves: Leaves, surprise: Floats) -> Ints:
    """Counts by the gaps that chance would make around no leaf at all."""
    surprise = surprise * (np.arange(1, NEIGHBOURS) + 1 >= _SMALLEST_GROUP)
    found, before, near, far = _Gaps.of(leaves, surprise, _SURPRISE + math.log(len(leaves)))
    # A tiny clump amid a cloud, which has it among its ordinary neighbours, is near-copies.
    others = leaves.neighbours
    ordinary = ~found[others] & (leaves.distances <= leaves.distances[others, -1])
    ordinary &= (others >= 0) & (leaves.distances >= far[:, None])
    amid = ordinary.any(axis=1) & (near < NEAR_COPY * far)
    return np.where(found & ~amid, before, NEIGHBOURS)


def _with_small_groups(leaves: Leaves, surprise: Floats, counts: Ints) -> Ints:
    """Where most records are in small groups, gaps like theirs need less evidence.

    Replicates of every point of a cloud are not such groups: the cloud goes on past them.
    """
    found, before, near, far = _Gaps.of(leaves, surprise, _SURPRISE)
    first, background = leaves.distances[:, 0], leaves.background
    needed = background / np.where(near < NEAR_COPY * far, 2, 5)
    apart = leaves.are_few | (far > needed) | np.isinf(background)
    grouped = found & (apart | (before + 1 >= _SMALLEST_GROUP))
    # Exact copies are a group too, if they are many or as far from one item as from all.
    alone = (leaves.copies > 1) & ~found
    alone &= (np.median(leaves.copies) >= len(leaves)) | (first >= _NEARLY_ALL * background)
    alone &= leaves.are_few | (np.average(grouped, weights=leaves.records) > _SOME)
    if np.average(grouped | alone, weights=leaves.records) <= 0.5:
        return counts
    inside = float(np.median(np.append(near[found], np.zeros(alone.sum()))))
    outside = np.sort(np.append(far[found], first[alone]))
    # A leaf whose first neighbour is as far as other groups are has its gap before the first.
    alone |= ~found & (first > (inside + outside[len(outside) // 10]) / 2)
    between = math.sqrt(inside) * math.sqrt(outside[len(outside) // 2]) if inside else 0
    return np.where(alone, 0, np.where(found & (far >= between), before, counts))
