"""Min-sum cores: the paper's own answer, where the rows show the structure that it needs.

Local scales would split a core that is lumpy inside, however far it is from the others.
"""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.refined.distance_table import DistanceTable

_SEPARATION = 6
"""Lemma 1 gives 12; the rest is room for bad points and for sampling."""
_CORE_QUANTILE = 0.8
_SCALE_PER_GAP = 0.1


class Cores(NamedTuple):
    """Per landmark."""

    groups: Ints
    scale: Floats
    """A distance within which every good point of its core lies, and none of another."""


def stable_cores(table: DistanceTable, cell: Ints, weights: Ints, k: int) -> Cores | None:
    """Theorem 2's search among the landmarks, each weighted by its cell; None if it never fits."""
    from lmsum_core.paper.threshold import rising_sweeps  # Loads the compiler.

    count = len(table.landmarks)
    between = table.distances_to(table.landmarks)
    np.fill_diagonal(between, 0)
    sizes = np.bincount(cell, weights, count).astype(np.int64)
    pairs = SortedPairs.from_rows(np.arange(count), between, sizes)
    sample = np.union1d(table.sampled, table.landmarks)
    to_sample = table.distances_to(sample)
    to_sample[np.arange(count), np.searchsorted(sample, table.landmarks)] = 0

    for sweep in rising_sweeps(pairs, k, "ladder"):
        if sweep.count < k:
            continue
        members = [np.flatnonzero(sweep.labels == core) for core in range(k)]
        masses = np.array([sizes[each].sum() for each in members])
        # The proof allows fewer bad points than half of the smallest core.
        if sizes.sum() - masses.sum() >= masses.min() / 2:
            continue
        medians = [each[(between[np.ix_(each, each)] @ sizes[each]).argmin()] for each in members]
        cores_of_sample = sweep.labels[cell[sample]]
        radii = [
            np.quantile(to_sample[median, cores_of_sample == core], _CORE_QUANTILE, method="lower")
            for core, median in enumerate(medians)
        ]
        gaps = between[np.ix_(medians, medians)] + np.diag([np.inf] * k)
        # Lemma 1: size times gap is large compared with any core's size times diameter.
        least = _SEPARATION * (masses * radii).max() / np.minimum.outer(masses, masses)
        nearest_gap = gaps.min(axis=1)
        if (gaps > least).all() and np.isfinite(nearest_gap).all():
            inside = between[medians] < nearest_gap[:, None] / 3
            groups = np.where(inside.any(axis=0), inside.argmax(axis=0), UNASSIGNED)
            scale = np.append(nearest_gap * _SCALE_PER_GAP, 0)[groups]
            return Cores(groups, scale.astype(np.float32))
    return None
