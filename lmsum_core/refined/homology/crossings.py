"""The hits that each merge of a tree rests on."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.jit import compiled
from lmsum_core.refined.homology.affinity import chance_bar, odds
from lmsum_core.refined.homology.cells import Cells


class Crossings(NamedTuple):
    """The two ends of the hit `hit[i]` first meet in the merge `merge[i]`."""

    tree: Tree
    hit: Ints
    merge: Ints
    landmarks: Floats
    items: Floats
    """Per node."""

    @classmethod
    def of(cls, cells: Cells, group: Ints, tree: Tree, made: Flags) -> "Crossings":
        """Of the merges that are made. `group` is each cell's leaf in the tree."""
        leaf, top = np.append(group, -1).astype(np.int32), np.append(tree.cut(made), -1)
        one, other, top = leaf.take(cells.source), leaf.take(cells.target), top.astype(np.int32)
        hit = np.flatnonzero((one != other) & (top.take(one) == top.take(other)))
        parent = np.full(tree.leaves + len(made), len(made) + tree.leaves)
        parent[tree.left] = parent[tree.right] = tree.leaves + np.arange(len(made))
        merge = _meetings(one[hit], other[hit], parent) - tree.leaves
        counts = (np.bincount(x[x >= 0], minlength=tree.leaves) for x in (group, leaf[cells.cell]))
        return cls(tree, hit, merge, *map(tree.totals, counts))

    def surplus(self, cells: Cells) -> Floats:
        """Per merge, the bits by which its hits together beat chance.

        Chance has had every pair that the smaller side is in. That holds however alike the
        members are, whereas a mean link takes one lucky pair of close families for many.
        """
        tree, evidence = self.tree, cells.hits.evidence[self.hit]
        tried = (self.landmarks * cells.hits.size + self.items * cells.count) / 2
        pooled: Floats = np.log2(np.bincount(self.merge, odds(evidence), len(tree.link)) + 1)
        return pooled - chance_bar(np.minimum(tried[tree.left], tried[tree.right]))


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
