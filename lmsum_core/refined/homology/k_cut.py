"""Cutting the tree into a given number of clusters."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.refined.homology.levels import LINK_POWER


def cut_into(k: int, tree: Tree, records: Floats, luck: float) -> Ints:
    """Per landmark, one of up to k groups, or -1 on a branch that has no link to any of them.

    Those branches are parted that hold the most records on the weakest link. Links below `luck`
    are as good as equal; among them, size decides.
    """
    sizes, nodes = tree.totals(records), np.arange(tree.leaves + len(tree.link))
    light = np.where(sizes[tree.left] < sizes[tree.right], tree.left, tree.right)
    roots = np.setdiff1d(nodes, np.concatenate([tree.left, tree.right]))
    branches, links = np.append(roots, light), np.append(np.zeros(len(roots)), tree.link)
    merit = sizes[branches] / (links**LINK_POWER + luck)
    chosen = branches[np.argsort(-merit, kind="stable")[: min(k, np.count_nonzero(merit))]]
    labels = [UNASSIGNED] * len(nodes)
    for label, branch in enumerate(chosen.tolist()):
        labels[branch] = label
    merges = zip(
        nodes[tree.leaves :].tolist(), tree.left.tolist(), tree.right.tolist(), strict=True
    )
    for node, *children in reversed(list(merges)):
        for child in children:
            if labels[child] == UNASSIGNED:
                labels[child] = labels[node]
    return np.array(labels[: tree.leaves])
