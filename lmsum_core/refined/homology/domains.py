"""Telling a shared domain from a likeness over the whole length, which a score alone cannot."""

import numpy as np

from lmsum_core.arrays import Flags, Ints
from lmsum_core.refined.homology.cells import Cells, strongest
from lmsum_core.refined.homology.crossings import Crossings

_HALF = 0.5
_LEAST_BITS = 40
"""A weaker alignment spans less than the likeness does."""
_LEAST_EVENNESS = 0.3
"""The mean hit as a share of the best. In a diverse family, few pairs come near the best."""
_LEAST_SIDE = 3
"""Distinct items. Fewer may all be fragments or flawed gene models."""


def by_a_domain(cells: Cells, group: Ints, crossings: Crossings, made: Flags) -> Flags:
    """Per merge that is made: whether its sides have only a domain in common.

    That is so if most of their pairs hit, and even the best spans under half of both proteins.
    `group` is each cell's leaf in the tree.
    """
    tree, across, merge, landmarks, items = crossings
    hits, count = cells.hits, len(tree.link)
    partial = np.zeros(count, bool)
    if hits.coverage is None:
        return partial
    sizes = tree.totals(np.bincount(group, cells.sizes))
    best = strongest(merge, hits.evidence[across], count)
    merges = np.flatnonzero(
        made & (best >= 0) & (np.minimum(sizes[tree.left], sizes[tree.right]) >= _LEAST_SIDE)
    )
    chosen = across[best[merges]]
    first, second, evidence = hits.query[chosen], hits.target[chosen], hits.evidence[chosen]
    # A hit is hardly a larger share of one's own score than of one's length.
    doubtful = evidence < _HALF * np.minimum(hits.own[first], hits.own[second])
    doubtful &= evidence >= _LEAST_BITS
    pairs = landmarks[tree.left] * items[tree.right] + landmarks[tree.right] * items[tree.left]
    mean = np.bincount(merge, hits.evidence[across], count) / pairs
    doubtful &= mean[merges] >= _LEAST_EVENNESS * evidence
    partial[merges[doubtful]] = cells.coverage(chosen[doubtful]) < _HALF
    return partial
