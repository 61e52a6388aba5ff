"""Cutting the tree into k clusters."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.refined.nearness.affinity import Affinities, log_in
from lmsum_core.refined.nearness.cuts import Cuts
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.levels import Levels
from lmsum_core.refined.nearness.reach import Reach

_THIN = 0.05
"""Cuts through less than this share of a branch's edges are as good as each other."""


def cut_into(k: int, levels: Levels, leaves: Leaves, reach: Reach, near: Affinities) -> Ints:
    """Per leaf, one of at most k groups, or -1.

    The best k - 1 merges are undone. A branch that hangs above one of them is too slight to be a
    cluster, and joins the nearest.
    """
    tree = levels.tree
    records = tree.totals(leaves.records)
    vouched = tree.totals(leaves.records * ~reach.stray)
    children = np.concatenate([tree.left, tree.right])
    roots = np.setdiff1d(np.arange(len(records)), children)
    roots = roots[np.lexsort((-records[roots], -vouched[roots]))]
    lighter = np.minimum(vouched[tree.left], vouched[tree.right])
    # Valleys between families come first, and single items last.
    is_valley = np.arange(len(lighter)) >= levels.merges["family"]
    rank = np.where(lighter > 1, 1 + is_valley, 0)
    merit = _merit(levels, leaves, near) * np.minimum(records[tree.left], records[tree.right])
    # Nothing at all joins the trees of a forest, so each after the first is a choice too.
    rank = np.concatenate([rank, np.where(vouched[roots[1:]] > 1, 2, 0)])
    merit = np.concatenate([merit, np.full(len(roots) - 1, np.inf)])
    chosen = np.lexsort((-merit, -rank))[: k - 1]
    undone = set(chosen.tolist())

    group = np.full(len(records), UNASSIGNED)
    starts = roots[np.append(0, chosen[chosen >= len(lighter)] - len(lighter) + 1)]
    group[starts] = starts
    heavy_left = (vouched + 1e-9 * records)[tree.left] >= (vouched + 1e-9 * records)[tree.right]
    heavy = np.where(heavy_left, tree.left, tree.right).tolist()
    light = np.where(heavy_left, tree.right, tree.left).tolist()
    splits = [False] * tree.leaves
    for merge, sides in enumerate(zip(heavy, light, strict=True)):
        splits.append(merge in undone or splits[sides[0]] or splits[sides[1]])
    passed_over = np.full(len(records), UNASSIGNED)
    for merge in reversed(range(len(heavy))):
        node, main, side = tree.leaves + merge, heavy[merge], light[merge]
        group[main] = group[side] = group[node]
        passed_over[main] = passed_over[side] = passed_over[node]
        if merge in undone:
            group[side] = side
        elif splits[node] and not splits[side]:
            passed_over[side] = side
    labels = _join_nearest(group[: tree.leaves], passed_over[: tree.leaves], leaves)
    has_members = np.bincount(labels[~reach.stray] + 1, minlength=len(records) + 1)[labels + 1] > 0
    return np.where(reach.stray & has_members, UNASSIGNED, labels)


def _merit(levels: Levels, leaves: Leaves, near: Affinities) -> Floats:
    """Per merge, its length over the share of the lighter branch's edges that cross.

    Times the records that it parts, this is the paper's measure of separation: size times gap.
    """
    tree, cuts = levels.tree, Cuts(levels.tree, near.graph)
    mass = tree.totals(near.mass)
    crossing = cuts.weight / np.minimum(mass[tree.left], mass[tree.right])
    length = np.exp(cuts.mean(np.log(near.length)))
    # Beyond the breadth of the data, being farther away earns a few outliers nothing.
    breadth = np.exp(log_in(near.unit, float(np.median(leaves.background)) + near.unit))
    length[len(length) - len(levels.gaps) :] = np.minimum(levels.gaps, breadth)
    merit: Floats = length / (crossing + _THIN)
    return merit


def _join_nearest(labels: Ints, branch: Ints, leaves: Leaves) -> Ints:
    """Move each branch to the group of the nearest leaf that is in no branch."""
    first, second, length = leaves.pairs
    own, other = np.concatenate([first, second]), np.concatenate([second, first])
    leaving = np.flatnonzero((branch[own] != UNASSIGNED) & (branch[other] == UNASSIGNED))
    leaving = leaving[np.argsort(np.tile(length, 2)[leaving], kind="stable")]
    branches, shortest = np.unique(branch[own[leaving]], return_index=True)
    target = np.full(2 * len(labels) + 1, UNASSIGNED)
    target[branches] = labels[other[leaving[shortest]]]
    return np.where(target[branch] == UNASSIGNED, labels, target[branch])
