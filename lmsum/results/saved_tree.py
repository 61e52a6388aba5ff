"""tree.h5: a run's tree and the evidence for its merges, for `explain`. Plain arrays only."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.results.bundle import encode_bundle, read_bundle
from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Graph, Hierarchy, Tree

FORMAT_VERSION = 1
FILE_NAME = "tree.h5"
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
            dataset.records.ids if is_matrix else None,
            hierarchy.hits if is_matrix else None,
        )

    def encode(self) -> bytes:
        """The file's content."""
        tree = self.tree
        given: dict[str, Any] = {"left": tree.left, "right": tree.right, "link": tree.link}
        given |= {"leaf": self.leaf, **(self.hits._asdict() if self.hits else {})}
        given |= {_MERGES + name: values for name, values in self.merges.items()}
        arrays = {
            name: array.astype(np.float32 if array.dtype.kind == "f" else np.int32)
            for name, array in given.items()
        }
        return encode_bundle(FORMAT_VERSION, {"leaves": int(tree.leaves), "ids": self.ids}, arrays)

    @classmethod
    def read(cls, path: Path) -> "SavedTree":
        """Raises InputError if the file is damaged or from a newer lmsum."""
        facts, arrays = read_bundle(path, FORMAT_VERSION)
        return cls(
            Tree(facts["leaves"], arrays["left"], arrays["right"], arrays["link"]),
            arrays["leaf"],
            {n.removeprefix(_MERGES): a for n, a in arrays.items() if n.startswith(_MERGES)},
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
