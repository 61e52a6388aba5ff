"""How far each landmark vouches for other items: the evidence that all placing asks for."""

import math
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.nearest import NEIGHBOURS

_SLACK = 8.0
"""In D dimensions, the reach is 1 + _SLACK / D times the radius."""
_HORIZON = 2 / 3
"""No reach goes beyond this share of the way from the usual radius to the farthest item."""
_GAP_SURPRISE = 4.0
_SMALLEST_GROUP = 5
"""Fewer items before a gap are near-copies, unless such groups are the rule."""
_WELL_INSIDE = 0.2
_MOST_DIMENSIONS = 1000


@dataclass(frozen=True)
class Reach:
    """Per leaf."""

    related: Flags
    """Which of its neighbours vouch for it."""
    radius: Floats
    """The distance to the last of those; 0 if there is none."""
    limit: Floats
    """It vouches for the items within this distance."""
    spacing: Floats
    """One over the dimension of the data around it."""
    stray: Flags
    """Whether neither a neighbour nor a copy vouches for it."""


def measure_reach(leaves: Leaves) -> Reach:
    distances = leaves.distances
    spacing = _spacing(distances)
    dimension = 1 / float(spacing.mean())
    inside = _count_before_gap(leaves, dimension)
    related = np.isfinite(distances) & (np.arange(NEIGHBOURS) < inside[:, None])
    beyond = distances.min(axis=1, initial=np.inf, where=~related)
    radius = _radius(distances, related)
    usual = np.median(radius)
    horizon = usual + _HORIZON * (leaves.farthest - usual)
    limit = np.minimum(np.minimum(horizon, leaves.farthest), (radius + beyond) / 2)

    # A clump does not shut out an item that lies, with it, well inside a wider gap.
    enclosed = related & np.isfinite(beyond)[:, None]
    enclosed &= distances < _WELL_INSIDE * leaves.farthest[leaves.neighbours]
    enclosed &= distances < _WELL_INSIDE * beyond[:, None]
    least = np.zeros(len(leaves))
    np.maximum.at(least, leaves.neighbours[enclosed], distances[enclosed])

    # A stray's neighbours do not vouch for it, and then it must not vouch for others.
    while True:
        limit = np.maximum(least, np.minimum(limit, radius * (1 + _SLACK / dimension)))
        kept = related & (distances <= limit[leaves.neighbours])
        if np.array_equal(kept, related):
            break
        related, radius = kept, _radius(distances, kept)
    stray = ~related.any(axis=1) & (leaves.copies < 2)
    stray[leaves.neighbours[related]] = False
    return Reach(related, radius, limit, spacing, stray)


def _radius(distances: Floats, related: Flags) -> Floats:
    radius: Floats = distances.max(axis=1, initial=0, where=related)
    return radius


def _steps(distances: Floats, resolution: float = 0.0) -> Floats:
    """j log(d[j + 1] / d[j]). For random points in D dimensions: exponential, of mean 1 / D."""
    with np.errstate(invalid="ignore"):
        steps = np.log(distances[:, 1:]) - np.log(distances[:, :-1] + resolution)
    return np.where(np.isfinite(steps), steps * np.arange(1, NEIGHBOURS), np.nan)


def _spacing(distances: Floats) -> Floats:
    """The mean step but for the largest, which may be a gap."""
    steps = _steps(distances)
    counts = np.maximum(np.isfinite(steps).sum(axis=1) - 1, 0)
    steps = np.nan_to_num(steps)
    sums = steps.sum(axis=1) - steps.max(axis=1)
    overall = sums.sum() / counts.sum() if counts.any() else 0.5
    spacing: Floats = np.clip((sums + overall) / (counts + 1), 1 / _MOST_DIMENSIONS, 1)
    return spacing


def _count_before_gap(leaves: Leaves, dimension: float) -> Ints:
    """Per leaf, how many neighbours come before a gap too wide for chance; all if there is none."""
    distances = leaves.distances
    with np.errstate(invalid="ignore"):
        widths = np.diff(distances, axis=1)
        outstanding = widths > distances[:, :-1] - distances[:, :1]
    # Counts, such as edit distances, rise in steps that are no gaps.
    resolution = min(widths.min(initial=np.inf, where=widths > 0), distances.min())
    surprise = np.nan_to_num(_steps(distances, resolution)) * dimension * outstanding

    def are_the_rule(grouped: Flags, beyond: Floats) -> bool:
        # Replicates of every point of a cloud are near-copies too: the cloud goes on past them.
        apart = leaves.are_few | (beyond > leaves.background / 2) | np.isinf(leaves.background)
        return bool(np.average(grouped & apart, weights=leaves.records) > 0.5)

    before = surprise.argmax(axis=1) + 1
    found = surprise.max(axis=1) > _GAP_SURPRISE
    if are_the_rule(found, distances[np.arange(len(leaves)), before]):
        return np.where(found, before, NEIGHBOURS)
    if are_the_rule(leaves.copies >= max(2, len(leaves)), distances[:, 0]):
        return np.where(leaves.copies > 1, 0, NEIGHBOURS)
    surprise[:, : _SMALLEST_GROUP - 2] = 0
    found = surprise.max(axis=1) > _GAP_SURPRISE + math.log(len(leaves))
    return np.where(found, surprise.argmax(axis=1) + 1, NEIGHBOURS)
