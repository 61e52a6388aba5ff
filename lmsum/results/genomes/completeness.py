"""A genome's completeness, from the families that the other genomes nearly all have."""

import numpy as np

from lmsum.results.genomes.overlaps import Content
from lmsum_core.arrays import Flags, Floats

_FEWEST_MARKERS = 5
_MARKER_SHARE = 0.05
"""At first, the markers are the most widespread families, this share of a genome's."""
_MOST_STRAYS = 0.2
"""As a share of the genomes."""
_MOST_COPIES = 1.5
"""The mean of a marker. A family with many copies survives the loss of half a genome."""


def completeness_of(families: Content, is_typical: Flags) -> Floats:
    """Per genome, the share of its markers that it has; NaN if it has too few markers.

    A genome's markers are the single-copy families that are in at least two other typical genomes,
    and in as many as a universal family would be, given how complete those are. The genome itself
    has no say in this, or it would always look complete.
    """
    count, present = len(families.sizes), families.copies.sign()
    votes = is_typical.astype(np.int64)
    voters, spread = int(votes.sum()), (votes @ present).astype(np.int64)
    is_single = votes @ families.copies < _MOST_COPIES * spread
    wanted = max(2 * _FEWEST_MARKERS, int(_MARKER_SHARE * np.median(families.sizes)))
    is_shared = spread > voters / 2
    usable = is_single if np.count_nonzero(is_single & is_shared) >= wanted else spread > 0
    widest = np.sort(spread[usable & (is_shared if is_shared.any() else True)])[-wanted:]
    if not len(widest):
        return np.full(count, np.nan)
    at_least = np.bincount(spread[usable], minlength=count + 2)[::-1].cumsum()[::-1]

    def share_of_markers(genome: int, others: float) -> float:
        others, own = min(max(2, _rounded_up(others)), count), families.features_of(genome)
        own_spread = spread[own[usable[own]]]
        found = np.count_nonzero(own_spread - votes[genome] >= others)
        lacking = at_least[others] - np.count_nonzero(own_spread >= others)
        return float(found / (found + lacking)) if found + lacking >= _FEWEST_MARKERS else np.nan

    rough = np.array([share_of_markers(each, widest[0] - votes[each]) for each in range(count)])
    known = np.nan_to_num(rough, nan=1) * votes
    expected, variance = known.sum() - known, (known * (1 - known)).sum() - known * (1 - known)
    others = np.maximum(expected - 2 * np.sqrt(np.maximum(variance, 0)), 0.8 * expected)
    others = np.minimum(others, widest[0])
    return np.array([share_of_markers(genome, others[genome]) for genome in range(count)])


def typical_genomes(families: Content) -> Flags:
    """The genomes that the others are held against.

    Two like outliers would otherwise vouch for each other. So a genome is left out if it has under
    half as many of the majority's families as usual, unless such genomes are too many to be strays.
    """
    held = families.copies.sign() @ (families.spread > len(families.sizes) / 2)
    is_typical: Flags = held >= np.median(held) / 2
    are_many = np.count_nonzero(~is_typical) > _MOST_STRAYS * len(held)
    return np.ones(len(held), bool) if are_many else is_typical


def fewest_for_universal(completeness: Floats) -> int:
    """The number of genomes from which a family's absences are explained by incompleteness.

    A universal family is found in each genome with the chance of its completeness. This is the
    expected number less three standard deviations, but at least 60% of it, and at least two.
    """
    known = np.nan_to_num(completeness, nan=1)
    expected, deviation = known.sum(), np.sqrt((known * (1 - known)).sum())
    return _rounded_up(max(expected - 3 * deviation, 0.6 * expected, 2))


def _rounded_up(number: float) -> int:
    """A sum of shares that should be whole may come out a hair above."""
    return int(np.ceil(number - 1e-6))
