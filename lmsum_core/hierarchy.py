"""What a method can say beyond one partition: the tree, its levels, and links between clusters."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints

Level = Literal["subfamily", "family", "superfamily"]
LEVELS: tuple[Level, ...] = get_args(Level)
"""From fine to coarse."""


class Graph(NamedTuple):
    """Weighted edges without direction. A pair that is absent weighs 0."""

    first: Ints
    second: Ints
    weight: Floats

    def between(self, groups: Ints) -> "Graph":
        """An edge per linked pair of different groups, with the summed weight; -1 is no group."""
        from scipy.sparse import coo_array

        numbers, count = groups.astype(np.int32), int(groups.max(initial=0)) + 1
        ends = numbers[self.first], numbers[self.second]
        low, high = np.minimum(*ends), np.maximum(*ends)
        kept = (low >= 0) & (low != high)
        edges = self.weight[kept].astype(float), (low[kept], high[kept])
        summed = coo_array(edges, (count, count)).tocsr().tocoo()
        return Graph(summed.row.astype(np.int64), summed.col.astype(np.int64), summed.data)


@dataclass(frozen=True)
class Tree:
    """A forest. Merge m joins the nodes `left[m]` and `right[m]` into the node `leaves + m`."""

    leaves: int
    left: Ints
    right: Ints
    link: Floats
    """From 0 to 1: the mean affinity between the two. It never rises from a merge to the next."""

    def cut(self, kept: Flags) -> Ints:
        """Per leaf, the highest node that the kept merges lead to."""
        top, made = np.arange(self.leaves + len(kept)), self.leaves + np.flatnonzero(kept)
        top[self.left[kept]] = top[self.right[kept]] = made
        while not np.array_equal(higher := top[top], top):
            top = higher
        return top[: self.leaves]

    def totals(self, per_leaf: Floats | Ints) -> Floats:
        """Per node, the sum over its leaves."""
        return self._added_up(per_leaf, np.zeros(len(self.left)))

    def merge_totals(self, per_merge: Floats) -> Floats:
        """Per node, the sum over its own merge and all those below it."""
        return self._added_up(np.zeros(self.leaves), per_merge)

    def _added_up(self, per_leaf: Floats | Ints, per_merge: Floats) -> Floats:
        from lmsum_core.tree_walks import add_up  # Loads the compiler.

        sums = np.concatenate([per_leaf, per_merge], dtype=float)
        left, right = (np.ascontiguousarray(side, np.int64) for side in (self.left, self.right))
        add_up(left, right, sums)
        return sums

    def from_above(self, needed: Flags) -> Flags:
        """Those merges, and all below them."""
        made, left, right = (
            [False] * self.leaves + needed.tolist(),
            self.left.tolist(),
            self.right.tolist(),
        )
        for merge in reversed(range(len(left))):
            if made[self.leaves + merge]:
                made[left[merge]] = made[right[merge]] = True
        return np.array(made[self.leaves :], bool)


@dataclass(frozen=True)
class Hierarchy:
    tree: Tree
    leaf: Ints
    """Per item, the leaf that it hangs on; -1 for none."""
    levels: dict[Level, Ints]
    """Per item, its group from 0, heaviest first, or -1. A group lies within one of the next."""
    merges: dict[str, Floats] = field(default_factory=dict)
    """The evidence for each merge of the tree, by name; NaN where it was not measured."""
    hits: Graph | None = None
    """Each leader's few best hits, between items, in bits of evidence."""
