"""One tree over the leaves, grown a level at a time so that the levels are cuts of it."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Graph, Level, Tree
from lmsum_core.linkage import average_linkage
from lmsum_core.refined.nearness.affinity import Affinities, log_in
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.reach import Reach
from lmsum_core.refined.nearness.valleys import find_pieces, join_shallow

DEPTHS: dict[Level, float] = {"subfamily": 1.0, "family": 4.5, "superfamily": 8.0}
"""How deep a valley must be to part two groups of each level."""
_JUMP = 2.0
"""Groups without edges are one superfamily if the next is this many times as far."""


@dataclass(frozen=True)
class Levels:
    tree: Tree
    merges: dict[Level, int]
    """A level is made by that many of the first merges."""
    gaps: Floats
    """For the last merges, which close no edge, the distance between the branches in `unit`s."""
    groups: dict[Level, Ints]
    """Per leaf, numbered from 0; -1 for a stray."""


def grow_levels(leaves: Leaves, reach: Reach, near: Affinities) -> Levels:
    empty = np.empty(0, np.int64)
    tree, merges = Tree(len(leaves), empty, empty, np.empty(0)), {}
    tree = _within(tree, near, find_pieces(near, DEPTHS["subfamily"]))
    for level in LEVELS:
        tree = _within(tree, near, join_shallow(tree, near, DEPTHS[level]))
        merges[level] = len(tree.link)
    tree = _within(tree, near, np.zeros(len(leaves), int))

    linked = len(tree.link)
    tree, gaps = _across_gaps(tree, leaves, near.unit)
    counted = tree.totals((~reach.stray).astype(int)) > 0
    real = np.flatnonzero((counted[tree.left] & counted[tree.right])[linked:])
    jumps = gaps[real[1:]] / gaps[real[:-1]]
    if jumps.max(initial=0) > _JUMP:
        merges["superfamily"] = linked + int(real[jumps.argmax()]) + 1

    groups = {}
    for level, count in merges.items():
        tops = np.unique(tree.cut(np.arange(len(tree.link)) < count), return_inverse=True)[1]
        groups[level] = np.where(reach.stray, UNASSIGNED, tops)
    return Levels(tree, merges, gaps, groups)


def _roots(tree: Tree) -> tuple[Ints, Ints]:
    """The forest's roots, and per leaf the place of its own among them."""
    return np.unique(tree.cut(np.ones(len(tree.link), bool)), return_inverse=True)


def _within(tree: Tree, near: Affinities, groups: Ints) -> Tree:
    """The forest, with average linkage carried on inside each group."""
    roots, root = _roots(tree)
    inside = groups[near.graph.first] == groups[near.graph.second]
    edges = Graph(*(each[inside] for each in near.pull)).between(root)
    return _topped(tree, roots, average_linkage(edges, np.bincount(root, near.mass)))


def _across_gaps(tree: Tree, leaves: Leaves, unit: float) -> tuple[Tree, Floats]:
    """Average linkage on one over the least distance between trees, and each merge's distance."""
    roots, root = _roots(tree)
    one, other = root[leaves.pairs.first], root[leaves.pairs.second]
    apart = np.flatnonzero(one != other)
    apart = apart[np.argsort(leaves.pairs.weight[apart], kind="stable")]
    pair = np.minimum(one, other)[apart] * len(roots) + np.maximum(one, other)[apart]
    least = apart[np.unique(pair, return_index=True)[1]]
    one, other, mass = one[least], other[least], np.bincount(root, leaves.records)
    nearness = np.exp(-log_in(unit, leaves.pairs.weight[least]))
    top = average_linkage(Graph(one, other, mass[one] * mass[other] * nearness), mass)
    return _topped(tree, roots, top), 1 / top.link


def _topped(tree: Tree, roots: Ints, top: Tree) -> Tree:
    """The forest under a tree whose leaves are its roots. Links are scaled so that none rises."""
    if not len(top.link):
        return tree
    nodes = np.concatenate([roots, tree.leaves + len(tree.link) + np.arange(len(top.link))])
    lowest = tree.link.min(initial=1.0)
    return Tree(
        tree.leaves,
        np.concatenate([tree.left, nodes[top.left]]),
        np.concatenate([tree.right, nodes[top.right]]),
        np.concatenate([tree.link, top.link / top.link[0] * min(lowest, top.link[0])]),
    )
