"""Telling a shared domain from a likeness over the whole length, which a score alone cannot."""

import numpy as np

from lmsum_core.arrays import Flags, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.jit import compiled
from lmsum_core.refined.homology.cells import Cells, strongest

_BITS, _COVERAGE = (15, 45), (0.25, 0.5)
"""The least that a hit of so many bits must span. A weak one spans less than the likeness does."""
_LEAST_EVENNESS = 0.3
"""The mean hit as a share of the best. In a diverse family, few pairs come near the best."""
_LEAST_SIDE = 3
"""Distinct items. Fewer may all be fragments or flawed gene models."""


def hits_by_a_domain(cells: Cells, group: Ints, tree: Tree, made: Flags) -> Flags:
    """Per hit: whether it lies across a merge whose sides have only a domain in common.

    That is so if most of their pairs hit, and even the best spans under half of both proteins.
    `group` is each cell's leaf in the tree.
    """
    hits, by_a_domain = cells.hits, np.zeros(len(cells.hits.evidence), bool)
    if hits.coverage is None:
        return by_a_domain
    leaf, top = np.append(group, -1)[cells.cell], np.append(tree.cut(made), -1)
    one, other = leaf[hits.query], leaf[hits.target]
    across = np.flatnonzero((one != other) & (top[one] == top[other]))
    parent = np.full(tree.leaves + len(made), len(made) + tree.leaves)
    parent[tree.left] = parent[tree.right] = tree.leaves + np.arange(len(made))
    merge = _meetings(one[across], other[across], parent) - tree.leaves

    sizes = tree.totals(np.bincount(group, cells.per_cell(cells.members)))
    best = strongest(merge, hits.evidence[across], len(made))
    merges = np.flatnonzero(
        (best >= 0) & (np.minimum(sizes[tree.left], sizes[tree.right]) >= _LEAST_SIDE)
    )
    chosen = across[best[merges]]
    first, second, evidence = hits.query[chosen], hits.target[chosen], hits.evidence[chosen]
    # A hit is hardly a larger share of one's own score than of one's length.
    doubtful = evidence < _COVERAGE[1] * np.minimum(hits.own[first], hits.own[second])
    doubtful &= evidence >= _BITS[0]
    landmarks, items = (
        tree.totals(np.bincount(x[x >= 0], minlength=tree.leaves)) for x in (group, leaf)
    )
    pairs = landmarks[tree.left] * items[tree.right] + landmarks[tree.right] * items[tree.left]
    mean = np.bincount(merge, hits.evidence[across], len(made)) / pairs
    doubtful &= mean[merges] >= _LEAST_EVENNESS * evidence
    partial = np.zeros(len(made), bool)
    partial[merges[doubtful]] = hits.coverage(first[doubtful], second[doubtful]) < np.interp(
        evidence[doubtful], _BITS, _COVERAGE
    )
    by_a_domain[across] = partial[merge]
    return by_a_domain


@compiled
def _meetings(one: Ints, other: Ints, parent: Ints) -> Ints:
    """The lowest node above both. A parent's number is higher than its children's."""
    nodes = np.empty(len(one), np.int64)
    for pair in range(len(one)):
        low, high = one[pair], other[pair]
        while low != high:
            low, high = parent[min(low, high)], max(low, high)
        nodes[pair] = low
    return nodes
