"""A run's tree and the evidence for its merges, which model.h5 keeps for `explain`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.results.bundle import arrays_under
from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Graph, Hierarchy, Tree

_MERGES = "merges/"


@dataclass(frozen=True)
class SavedTree:
    tree: Tree
    leaf: Ints
    """Per record; -1 for none."""
    merges: dict[str, Floats]
    ids: list[str] | None
    hits: Graph | None
    """These two only for a matrix, whose run keeps no records from which to compute hits."""

    @classmethod
    def of(cls, hierarchy: Hierarchy, dataset: Dataset) -> "SavedTree":
        is_matrix = dataset.kind == "matrix"
        return cls(
            hierarchy.tree,
            dataset.per_record(hierarchy.leaf, UNASSIGNED),
            hierarchy.merges,
            list(dataset.records.ids) if is_matrix else None,
            hierarchy.hits if is_matrix else None,
        )

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """As JSON values and arrays."""
        tree = self.tree
        given: dict[str, Any] = {"left": tree.left, "right": tree.right, "link": tree.link}
        given |= {"leaf": self.leaf, **(self.hits._asdict() if self.hits else {})}
        given |= {_MERGES + name: values for name, values in self.merges.items()}
        arrays = {
            name: array.astype(np.float32 if array.dtype.kind == "f" else np.int32)
            for name, array in given.items()
        }
        return {"leaves": int(tree.leaves), "ids": self.ids}, arrays

    @classmethod
    def restored(cls, facts: dict[str, Any], arrays: dict[str, Any]) -> "SavedTree":
        return cls(
            Tree(facts["leaves"], arrays["left"], arrays["right"], arrays["link"]),
            arrays["leaf"],
            arrays_under(_MERGES, arrays),
            facts["ids"],
            Graph(*(arrays[name] for name in Graph._fields)) if "first" in arrays else None,
        )

    def merge_between(self, one: int, other: int) -> int | None:
        """The merge at which two different leaves first lie on one branch, if there is any."""
        tree = self.tree
        parent = np.full(tree.leaves + len(tree.link), UNASSIGNED)
        parent[tree.left] = parent[tree.right] = tree.leaves + np.arange(len(tree.link))
        # A node's number is above its children's, so the lower of the two is the one to climb.
        while one != other and min(one, other) != UNASSIGNED:
            one, other = int(parent[min(one, other)]), max(one, other)
        return one - tree.leaves if one == other else None
