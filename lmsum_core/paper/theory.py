"""The quantities of the paper's analysis."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lmsum_core.arrays import Floats
from lmsum_core.errors import InputError, OptionError


def landmark_count(k: int, *, alpha: float, epsilon: float, delta: float) -> int:
    """Theorem 1's n' = ln(k / delta) / ((3 + 120 / alpha) epsilon), rounded up.

    >>> landmark_count(8, alpha=1.0, epsilon=0.0005, delta=0.05)
    83
    """
    _require_positive(k=k, alpha=alpha, epsilon=epsilon, delta=delta)
    if delta >= 1:
        raise OptionError(f"delta is a probability of failure and must be below 1, not {delta}")
    return math.ceil(math.log(k / delta) / ((3 + 120 / alpha) * epsilon))


def ideal_threshold(n: int, *, alpha: float, epsilon: float, opt: float) -> float:
    """Theorem 1's T = alpha OPT / (40 epsilon n), for the balanced k-median optimum OPT.

    >>> ideal_threshold(1000, alpha=1.0, epsilon=0.001, opt=200.0)
    5.0
    """
    _require_positive(n=n, alpha=alpha, epsilon=epsilon, opt=opt)
    return alpha * opt / (40 * epsilon * n)


def min_sum_objective(distances: ArrayLike, labels: ArrayLike) -> float:
    """The sum of the distances within clusters, each pair once, from a square matrix.

    Counted so, it lies between half of the balanced k-median objective and the whole.
    """
    return float(sum((b.sum() - b.trace()) / 2 for b in _cluster_blocks(distances, labels)))


def balanced_k_median_objective(distances: ArrayLike, labels: ArrayLike) -> float:
    """The sum over clusters of size times total distance to the median, from a square matrix."""
    return float(sum(len(b) * b.sum(axis=0).min() for b in _cluster_blocks(distances, labels)))


def _cluster_blocks(distances: ArrayLike, labels: ArrayLike) -> Iterator[Floats]:
    matrix, labels = np.asarray(distances, float), np.asarray(labels)
    if matrix.shape != (len(labels), len(labels)):
        raise InputError(f"{len(labels)} labels do not fit a matrix of shape {matrix.shape}")
    for label in np.unique(labels):
        if label != -1:
            members = np.flatnonzero(labels == label)
            block = matrix[np.ix_(members, members)]
            np.fill_diagonal(block, 0)
            yield block


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if not value > 0:
            raise OptionError(f"{name} must be above 0, not {value}")
