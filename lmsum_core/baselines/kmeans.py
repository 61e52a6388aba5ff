"""The paper's first baseline: k-means on each point's vector of landmark distances."""

import warnings

import numpy as np
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.memory import require_memory
from lmsum_core.paper.minsum import uniform_pairs
from lmsum_core.paper.nearest import describe
from lmsum_core.problem import Clustering, Problem

_INFINITY_FACTOR = 1.1
"""Infinity stands in as this times the largest finite distance."""


def cluster_kmeans(problem: Problem) -> Clustering:
    """Points that no landmark reaches are left unassigned."""
    shape = problem.size, problem.fixed_budget
    require_memory(12.0 * shape[0] * shape[1], "k-means on the landmark distances")
    pairs = uniform_pairs(problem)
    largest = pairs.distance.max(initial=0) or 1.0
    embedding = np.full(shape, _INFINITY_FACTOR, np.float32)
    embedding[pairs.point, pairs.ball] = pairs.distance / largest
    labels = k_means(embedding, problem)
    labels[~pairs.reached()] = UNASSIGNED
    return describe(pairs, labels, warnings=too_few(labels, problem.k))


def k_means(points: Floats, problem: Problem) -> Ints:
    """The best of several starts, on one thread, because threads change the rounding."""
    model = KMeans(min(problem.k, len(points)), n_init=3, random_state=problem.seed % 2**32)
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # `too_few` reports it.
        return np.asarray(model.fit_predict(points, sample_weight=problem.weights), np.int64)


def too_few(labels: Ints, k: int) -> list[str]:
    found = len(np.unique(labels[labels != UNASSIGNED]))
    if found == k:
        return []
    return [f"Found {found} of the {k} clusters asked for: the rows tell no more groups apart."]
