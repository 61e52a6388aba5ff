"""Comparing a clustering with known classes. The label -1 means unassigned, on either side."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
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
        self._members = max(int(self.class_sizes.sum()), 1)
        self._unassigned = np.bincount(rows[(rows >= 0) & ~both], minlength=len(self.classes))

    def matched(self) -> int:
        """The items in their class's cluster, under the best one-to-one matching."""
        return _heaviest_matching(self.shared)

    def error(self) -> float:
        """The share of the classes' members that are misplaced or unassigned."""
        return 1 - self.matched() / self._members

    def error_with_singletons(self) -> float:
        """The same, where a class may also be matched with one of its unassigned members."""
        alone = sparse.diags((self._unassigned > 0).astype(float))
        return 1 - _heaviest_matching(sparse.hstack([self.shared, alone])) / self._members

    def bcubed(self) -> tuple[float, float]:
        """Precision and recall, as means over the classes' members. An unassigned one is alone."""
        cells = self.shared.tocoo()
        precision = (cells.data**2 / self.cluster_sizes[cells.col]).sum() + self._unassigned.sum()
        recall = (cells.data**2 / self.class_sizes[cells.row]).sum()
        recall += (self._unassigned / self.class_sizes).sum()
        return float(precision) / self._members, float(recall) / self._members

    def per_class(self) -> list[ClassScore]:
        cells = self.shared.tocoo()
        precision = cells.data / self.cluster_sizes[cells.col]
        recall = cells.data / self.class_sizes[cells.row]
        f1 = 2 * cells.data / (self.class_sizes[cells.row] + self.cluster_sizes[cells.col])
        best = _best_of_each(cells.row, f1)
        fits = {
            row: (self.clusters[column], *fit)
            for row, column, *fit in zip(
                *(each[best].tolist() for each in (cells.row, cells.col, precision, recall, f1)),
                strict=True,
            )
        }
        counts = zip(
            self.classes, self.class_sizes.tolist(), self._unassigned.tolist(), strict=True
        )
        scores = []
        for row, (label, size, unassigned) in enumerate(counts):
            cluster, *fit = fits.get(row, (UNASSIGNED, 0.0, 0.0, 0.0))
            scores.append(ClassScore(label, size, cluster, fit[0], fit[1], fit[2], unassigned))
        return scores

    def f_measure(self) -> float:
        """The size-weighted mean, over classes, of the best F1 against any cluster."""
        return sum(c.size * c.f1 for c in self.per_class()) / self._members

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


def _heaviest_matching(weights: Any) -> int:
    """scipy's time grows with the square of the rows, so it gets only the contested ones."""
    cells = weights.tocoo()
    rows, columns, gains = (each[cells.data > 0] for each in (cells.row, cells.col, cells.data))
    total = 0
    while len(gains):
        # An edge that outweighs its two best rivals together is in some best matching.
        sure = np.flatnonzero(gains >= _best_rival(rows, gains) + _best_rival(columns, gains))
        sure = sure[_best_of_each(rows[sure], gains[sure])]
        sure = sure[_best_of_each(columns[sure], gains[sure])]
        total += int(gains[sure].sum())
        left = ~(np.isin(rows, rows[sure]) | np.isin(columns, columns[sure]))
        rows, columns, gains = rows[left], columns[left], gains[left]
        if left.mean() > 0.99:
            break
    if not len(gains):
        return total
    rows, columns = (np.unique(ends, return_inverse=True)[1] for ends in (rows, columns))
    # A spare column per row lets every row be matched; + 1 keeps all edges above 0.
    contested = sparse.csr_matrix((gains + 1, (rows, columns)))
    contested = sparse.hstack([contested, sparse.identity(contested.shape[0])], format="csr")
    rows, columns = min_weight_full_bipartite_matching(contested, maximize=True)
    return total + int(contested[rows, columns].sum()) - len(rows)


def _best_of_each(groups: Ints, values: Floats) -> Ints:
    """Where each group has its largest value; of equals, the first."""
    order = np.lexsort((-values, groups))
    best: Ints = order[np.diff(groups[order], prepend=-1) != 0]
    return best


def _best_rival(groups: Ints, values: Floats) -> Floats:
    """For each value, the largest other one in its group, or 0."""
    best, (first, second) = _best_of_each(groups, values), np.zeros((2, groups.max() + 1))
    first[groups[best]] = values[best]
    np.maximum.at(second, np.delete(groups, best), np.delete(values, best))
    rivals: Floats = first[groups]
    rivals[best] = second[groups[best]]
    return rivals


def _encode(labels: ArrayLike) -> tuple[list[Any], Ints]:
    values = np.asarray(labels)
    assigned = values != (str(UNASSIGNED) if values.dtype.kind in "UO" else UNASSIGNED)
    codes = np.full(len(values), UNASSIGNED)
    names, codes[assigned] = np.unique(values[assigned], return_inverse=True)
    return names.tolist(), codes
