"""Step 3, one tree: average linkage, and the hits that each of its merges rests on."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.jit import compiled
from lmsum_core.linkage import average_linkage
from lmsum_core.proteins.pairs import Pairs


def build_tree(pairs: Pairs, leaf: Ints, *, without_zeros: bool = False) -> Tree:
    """Join the two groups with the highest mean affinity, again and again. `leaf` is per leader."""
    mass = per_leaf(leaf, pairs.mass)
    # The graph gets no name here, so that the linkage can free it.
    return average_linkage(pairs.graph(pairs.affinity, leaf, without_zeros=without_zeros), mass)


def per_leaf(leaf: Ints, values: Floats | Ints | None = None) -> Floats:
    """The sum of the values on each leaf; by default, their number. -1 is no leaf."""
    return np.bincount(leaf + 1, values, 1)[1:].astype(float)


class Meetings(NamedTuple):
    merge: Ints
    """Per pair of leaves, the merge that first joins them; -1 if none does or they are one."""
    first_is_left: np.ndarray


def meetings(tree: Tree, first: Ints, second: Ints) -> Meetings:
    """In time that grows with the logarithm of the leaves, however deep the tree. -1 is no leaf."""
    merge, is_left = np.full(len(first), UNASSIGNED, np.int32), np.zeros(len(first), bool)
    first, second = (each.astype(np.int32, copy=False) for each in (first, second))
    _meet(tree.leaves, tree.left, tree.right, first, second, merge, is_left)
    return Meetings(merge, is_left)


@compiled
def _meet(
    leaves: int,
    left: Ints,
    right: Ints,
    first: Ints,
    second: Ints,
    merge: Ints,
    is_left: np.ndarray,
) -> None:
    """Union by size: at each merge, the head of the smaller side goes under that of the larger."""
    never = len(left)
    head, size = np.arange(leaves + never), np.ones(leaves, np.int64)
    above, when = np.arange(leaves), np.full(leaves, never)
    went_under_right = np.zeros(never + 1, np.bool_)
    for turn in range(never):
        small, large = head[left[turn]], head[right[turn]]
        went_under_right[turn] = size[small] <= size[large]
        if not went_under_right[turn]:
            small, large = large, small
        above[small], when[small], head[leaves + turn] = large, turn, large
        size[large] += size[small]
    for pair in range(len(first)):
        one, other, turn, first_moved = np.int64(first[pair]), np.int64(second[pair]), never, False
        while one != other and min(one, other) >= 0:
            first_moved, turn = when[one] < when[other], min(when[one], when[other])
            if turn == never:
                break
            one, other = (above[one], other) if first_moved else (one, above[other])
        if turn < never:
            merge[pair], is_left[pair] = turn, first_moved == went_under_right[turn]
