"""A genome's completeness, from the families that the other genomes nearly all have."""

import numpy as np

from lmsum.results.genomes.overlaps import Content
from lmsum_core.arrays import Floats

_FEWEST_MARKERS = 5
_MARKER_SHARE = 0.05
"""At first, the markers are the most widespread families, this share of a genome's."""
_MOST_COPIES = 1.5
"""The mean of a marker. A family with many copies survives the loss of half a genome."""


def completeness_of(families: Content) -> Floats:
    """Per genome, the share of its markers that it has; NaN if it has too few markers.

    A genome's markers are the single-copy families that are in at least two other genomes, and in
    as many as a universal family would be, given how complete those are. The genome itself has no
    say in this, or it would always look complete.
    """
    count, spread = len(families.sizes), families.spread
    is_single = families.copies.sum(axis=0) < _MOST_COPIES * spread
    wanted = max(2 * _FEWEST_MARKERS, int(_MARKER_SHARE * np.median(families.sizes)))
    is_shared = spread > count / 2
    usable = is_single if np.count_nonzero(is_single & is_shared) >= wanted else spread > 0
    widest = np.sort(spread[usable & (is_shared if is_shared.any() else True)])[-wanted:]
    if not len(widest):
        return np.full(count, np.nan)
    at_least = np.bincount(spread[usable], minlength=count + 2)[::-1].cumsum()[::-1]

    def share_of_markers(genome: int, others: float) -> float:
        others, own = min(max(2, int(np.ceil(others))), count), families.features_of(genome)
        own_spread = spread[own[usable[own]]]
        markers = at_least[others] - np.count_nonzero(own_spread == others)
        found = np.count_nonzero(own_spread > others)
        return float(found / markers) if markers >= _FEWEST_MARKERS else np.nan

    rough = np.array([share_of_markers(genome, widest[0] - 1) for genome in range(count)])
    known = np.nan_to_num(rough, nan=1)
    expected, variance = known.sum() - known, (known * (1 - known)).sum() - known * (1 - known)
    others = np.maximum(expected - 2 * np.sqrt(np.maximum(variance, 0)), 0.8 * expected)
    others = np.minimum(others, widest[0])
    return np.array([share_of_markers(genome, others[genome]) for genome in range(count)])


def fewest_for_universal(completeness: Floats) -> int:
    """The number of genomes from which a family's absences are explained by incompleteness.

    A universal family is found in each genome with the chance of its completeness. This is the
    expected number less three standard deviations, but at least 60% of it, and at least two.
    """
    known = np.nan_to_num(completeness, nan=1)
    expected, deviation = known.sum(), np.sqrt((known * (1 - known)).sum())
    return int(np.ceil(max(expected - 3 * deviation, 0.6 * expected, 2) - 1e-9))
