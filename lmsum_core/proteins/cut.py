"""Step 5, cut: from each merge's odds of being right to groups."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.proteins.chance import sigmoid


def best_cut(tree: Tree, log_odds: Floats, records: Floats, allowed: Flags | bool = True) -> Flags:
    """Per merge, whether it is made. `records` is per leaf.

    A merge that is right with probability p gains (2p - 1) times the records of its smaller side.
    A branch is kept whole if its merges together gain more than any way of parting it, so a
    clear merge higher up can outweigh a doubtful one below, but none that is not `allowed`.
    """
    sizes = tree.totals(records)
    gains = (2 * sigmoid(log_odds) - 1) * np.minimum(sizes[tree.left], sizes[tree.right])
    # Per node, what keeping it whole loses against its best cut: 0 or less.
    loss, is_whole = [0.0] * tree.leaves, []
    merges = tree.left.tolist(), tree.right.tolist(), np.where(allowed, gains, -np.inf).tolist()
    for left, right, gain in zip(*merges, strict=True):
        balance = gain + loss[left] + loss[right]
        is_whole.append(balance > 0)
        loss.append(min(balance, 0.0))
    return tree.from_above(np.array(is_whole, bool))


def cut_into(
    k: int, tree: Tree, log_odds: Floats, records: Floats, is_link: Flags | bool = True
) -> Ints:
    """Per leaf, one of up to k groups, or -1 on a branch that has no link to any of them.

    Those k are parted for which the records times the probability of a wrong merge is highest.
    A merge that `is_link` denies hands no group down to its smaller side.
    """
    sizes, nodes = tree.totals(records), np.arange(tree.leaves + len(tree.link))
    smaller = np.where(sizes[tree.left] < sizes[tree.right], tree.left, tree.right)
    roots = np.delete(nodes, np.append(tree.left, tree.right))
    branches, odds = np.append(roots, smaller), np.append(np.zeros(len(roots)), np.exp(log_odds))
    merit = sizes[branches] / (1 + odds)
    chosen = branches[np.argsort(-merit, kind="stable")[: min(k, np.count_nonzero(merit))]]
    labels = np.full(len(nodes), UNASSIGNED)
    labels[chosen] = np.arange(len(chosen))
    found = labels.tolist()
    unlinked = set(smaller[~np.broadcast_to(is_link, len(smaller))].tolist())
    for node, left, right in reversed(
        list(
            zip(nodes[tree.leaves :].tolist(), tree.left.tolist(), tree.right.tolist(), strict=True)
        )
    ):
        for child in (left, right):
            if found[child] == UNASSIGNED and child not in unlinked:
                found[child] = found[node]
    return np.array(found[: tree.leaves])


def weakest_step(tree: Tree, made: Flags, log_odds: Floats, records: Floats) -> Floats:
    """Per leaf, the lowest probability among the made merges that brought it to a larger branch."""
    sizes, sure = tree.totals(records).tolist(), [1.0] * (tree.leaves + len(made))
    left, right, probability = tree.left.tolist(), tree.right.tolist(), sigmoid(log_odds).tolist()
    for merge in np.flatnonzero(made)[::-1].tolist():
        above = sure[tree.leaves + merge]
        for child, sister in ((left[merge], right[merge]), (right[merge], left[merge])):
            sure[child] = above if sizes[child] > sizes[sister] else min(above, probability[merge])
    return np.array(sure[: tree.leaves])
