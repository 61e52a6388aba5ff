"""Comparing a clustering with known classes. The label -1 means unassigned, on either side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.errors import InputError


@dataclass(frozen=True)
class ClassScore:
    """A class against the cluster that fits it best."""

    label: Any
    size: int
    cluster: Any
    precision: float
    recall: float
    f1: float
    unassigned: int


class Contingency:
    """How many items each class shares with each cluster."""

    def __init__(self, truth: ArrayLike, labels: ArrayLike) -> None:
        (self.classes, rows), (self.clusters, columns) = _encode(truth), _encode(labels)
        if len(rows) != len(columns) or not len(rows):
            raise InputError(f"cannot compare {len(rows)} labels with {len(columns)}")
        self.total = len(rows)
        self.class_sizes = np.bincount(rows[rows >= 0], minlength=len(self.classes))
        self.cluster_sizes = np.bincount(columns[columns >= 0], minlength=len(self.clusters))
        both = (rows >= 0) & (columns >= 0)
        self.shared = sparse.csr_matrix(
            (np.ones(both.sum()), (rows[both], columns[both])),
            shape=(len(self.classes), len(self.clusters)),
        )

    def matched(self) -> int:
        """The items in their class's cluster, under the best one-to-one matching."""
        if not self.shared.nnz:
            return 0
        # A spare column per class lets every class be matched; + 1 keeps all edges above 0.
        gains = self.shared.copy()
        gains.data += 1
        gains = sparse.hstack([gains, sparse.identity(len(self.classes))], format="csr")
        rows, columns = min_weight_full_bipartite_matching(gains, maximize=True)
        return int(gains[rows, columns].sum()) - len(rows)

    def error(self) -> float:
        """The share of the classes' members that are misplaced or unassigned."""
        return 1 - self.matched() / max(int(self.class_sizes.sum()), 1)

    def per_class(self) -> list[ClassScore]:
        scores = []
        for row, (label, size) in enumerate(
            zip(self.classes, self.class_sizes.tolist(), strict=True)
        ):
            span = slice(*self.shared.indptr[row : row + 2])
            columns, shared = self.shared.indices[span], self.shared.data[span]
            if not len(columns):
                scores.append(ClassScore(label, size, UNASSIGNED, 0.0, 0.0, 0.0, size))
                continue
            f1 = 2 * shared / (size + self.cluster_sizes[columns])
            best = f1.argmax()
            precision = float(shared[best] / self.cluster_sizes[columns[best]])
            fit = precision, float(shared[best] / size), float(f1[best])
            cluster = self.clusters[columns[best]]
            scores.append(ClassScore(label, size, cluster, *fit, size - int(shared.sum())))
        return scores

    def f_measure(self) -> float:
        """The size-weighted mean, over classes, of the best F1 against any cluster."""
        return sum(c.size * c.f1 for c in self.per_class()) / max(int(self.class_sizes.sum()), 1)

    def adjusted_rand_index(self) -> float:
        """Each unassigned item counts as a cluster of its own."""
        together, in_classes, in_clusters, possible = (
            float(np.sum(counts * (counts - 1.0)) / 2)
            for counts in (
                self.shared.data,
                self.class_sizes,
                self.cluster_sizes,
                np.array([self.total]),
            )
        )
        expected = in_classes * in_clusters / (possible or 1)
        room = (in_classes + in_clusters) / 2 - expected
        return (together - expected) / room if room else 1.0


def clustering_distance(first: ArrayLike, second: ArrayLike) -> float:
    """The paper's dist(C, C'): the share of points on which the best matching disagrees.

    A point that is unassigned (-1) on either side counts as a disagreement.

    >>> clustering_distance([0, 0, 1, 1], ["b", "b", "b", "a"])
    0.25
    """
    table = Contingency(first, second)
    return 1 - table.matched() / table.total


def _encode(labels: ArrayLike) -> tuple[list[Any], Ints]:
    values = np.asarray(labels)
    assigned = values != (str(UNASSIGNED) if values.dtype.kind in "UO" else UNASSIGNED)
    codes = np.full(len(values), UNASSIGNED)
    names, codes[assigned] = np.unique(values[assigned], return_inverse=True)
    return names.tolist(), codes
