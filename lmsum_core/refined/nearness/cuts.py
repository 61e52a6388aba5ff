"""Sums over the edges that each merge of a tree closes."""

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Graph, Tree
from lmsum_core.jit import compiled


class Cuts:
    def __init__(self, tree: Tree, graph: Graph) -> None:
        self._tree, self._weight = tree, graph.weight
        ends = graph.first.astype(np.int64), graph.second.astype(np.int64)
        self._merge = _closing_merges(tree.leaves, tree.left, tree.right, *ends)
        self.weight = self._sum(self._weight)
        """Per merge, of the edges between its two branches."""

    def _sum(self, per_edge: Floats) -> Floats:
        merges = len(self._tree.link)
        return np.bincount(self._merge, per_edge, merges + 1)[:merges].astype(float)

    def mean(self, per_edge: Floats) -> Floats:
        """Per merge; 0 if it closes no edge."""
        mean: Floats = self._sum(self._weight * per_edge) / np.where(self.weight, self.weight, 1)
        return mean


def largest_below(tree: Tree, per_merge: Floats) -> Floats:
    """Per node, the largest value at or under it; 0 for a leaf."""
    largest = [0.0] * tree.leaves
    merges = zip(tree.left.tolist(), tree.right.tolist(), per_merge.tolist(), strict=True)
    for left, right, value in merges:
        largest.append(max(value, largest[left], largest[right]))
    return np.array(largest)


@compiled
def _closing_merges(leaves: int, left: Ints, right: Ints, first: Ints, second: Ints) -> Ints:
    """Per edge, the merge that joins its ends, or the number of merges. O(log n) an edge."""
    never = len(left)
    root, size = np.arange(leaves + never), np.ones(leaves, np.int64)
    parent, when = np.arange(leaves), np.full(leaves, never)
    for merge in range(never):
        large, small = root[left[merge]], root[right[merge]]
        if size[large] < size[small]:
            large, small = small, large
        parent[small], when[small], root[leaves + merge] = large, merge, large
        size[large] += size[small]
    closing = np.full(len(first), never)
    for edge in range(len(first)):
        one, other = first[edge], second[edge]
        while one != other:
            if when[one] > when[other]:
                one, other = other, one
            closing[edge] = when[one]
            if when[one] == never:
                break
            one = parent[one]
    return closing
