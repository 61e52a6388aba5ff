"""How far each landmark vouches for other items: the evidence that all placing asks for."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats
from lmsum_core.refined.nearness.gaps import count_before_gap, resolution_of, spacing_of
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.nearest import NEIGHBOURS

_SLACK = 8.0
"""In D dimensions, the reach is 1 + _SLACK / D times the radius."""
_HORIZON = 2 / 3
"""No reach goes beyond this share of the way from the usual radius to the farthest item."""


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
    spacing = spacing_of(distances)
    dimension = 1 / float(spacing.mean())
    resolution = resolution_of(distances)
    inside = count_before_gap(leaves, dimension, resolution)
    related = np.isfinite(distances) & (np.arange(NEIGHBOURS) < inside[:, None])
    beyond = distances.min(axis=1, initial=np.inf, where=~related)
    radius = _radius(distances, related)
    usual = np.median(radius)
    horizon = usual + _HORIZON * (leaves.farthest - usual)
    limit = np.minimum(np.minimum(horizon, leaves.farthest), (radius + beyond) / 2)

    slack = 1 + _SLACK / dimension
    # A stray's neighbours do not vouch for it, and then it must not vouch for others.
    while True:
        limit = np.minimum(limit, (radius + resolution * (radius > 0)) * slack)
        kept = related & (distances <= limit[leaves.neighbours])
        if np.array_equal(kept, related):
            break
        related, radius = kept, _radius(distances, kept)
    stray = ~related.any(axis=1) & (leaves.copies < 2)
    stray[leaves.neighbours[related]] = False
    # With no other landmark in its row, the items that are there are all that it has to go by.
    sole = np.isinf(distances[:, 0]) & (leaves.records > leaves.copies)
    stray[sole], limit[sole] = False, np.minimum(leaves.farthest[sole], np.finfo(float).max)
    return Reach(related, radius, limit, spacing, stray)


def _radius(distances: Floats, related: Flags) -> Floats:
    radius: Floats = distances.max(axis=1, initial=0, where=related)
    return radius
