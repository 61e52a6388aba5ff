"""The paper's all-pairs baseline: spectral clustering (Paccanaro, Casbon and Saqi 2006)."""

import math

import numpy as np
from scipy.linalg import eigh
from scipy.special import expit

from lmsum_core.arrays import Floats
from lmsum_core.baselines.kmeans import k_means, too_few
from lmsum_core.errors import InputError
from lmsum_core.memory import require_memory
from lmsum_core.paper.nearest import describe
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.problem import Clustering, Problem
from lmsum_core.rows import as_dense

MOST_ITEMS = 10_000
_SLOPE, _INTERCEPT = 6.1302, 1.2112
"""The published logistic fit of relatedness to log10 E."""
_DISCOUNTED_BITS = 2
"""About what the oracles' evidence holds back from a plain E-value."""
_NEIGHBOUR = 7


def cluster_spectral(problem: Problem) -> Clustering:
    """Asks for all n rows. O(n²) memory and O(n³) time."""
    size, oracle = problem.size, problem.source.oracle
    if size > MOST_ITEMS:
        raise InputError(
            f"The method spectral needs all pairs, and takes at most {MOST_ITEMS:,} distinct "
            f"items, not {size:,}. Use the default method."
        )
    require_memory(48.0 * size * size, f"spectral clustering of {size:,} items")
    items = np.arange(size)
    distances = np.empty((size, size))
    affinities: Floats = np.empty((size, size))
    knows_chance = False
    for indices, raw in problem.source.stream(items):
        distances[indices] = as_dense(oracle.distances(raw, indices), np.inf)
        if (evidence := oracle.evidence(raw, indices)) is not None:
            knows_chance = True
            evidence = as_dense(evidence, -np.inf)
            log10_evalue = math.log10(size) - (evidence + _DISCOUNTED_BITS) * math.log10(2)
            affinities[indices] = expit(-(_SLOPE * log10_evalue + _INTERCEPT))
    if not knows_chance:
        affinities = _gaussian_affinities(distances)

    affinities = np.maximum(affinities, affinities.T)
    # An item of weight w acts as w copies, none of which is its own neighbour.
    np.fill_diagonal(affinities, 1 - 1 / problem.weights)
    scale = np.sqrt(problem.weights / np.maximum(affinities @ problem.weights, 1e-100))
    affinities *= np.outer(scale, scale)
    _, vectors = eigh(affinities, subset_by_index=[max(size - problem.k, 0), size - 1])
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    labels = k_means(vectors, problem)
    pairs = SortedPairs.from_rows(items, distances, problem.weights)
    return describe(pairs, labels, warnings=too_few(labels, problem.k))


def _gaussian_affinities(distances: Floats) -> Floats:
    """For oracles without E-values: a Gaussian whose width follows each item's neighbours."""
    nearest = np.sort(distances, axis=1)[:, : _NEIGHBOUR + 1]
    width = np.maximum(np.where(np.isfinite(nearest), nearest, 0).max(axis=1), 1e-100)
    with np.errstate(over="ignore"):
        affinities: Floats = np.exp(-(distances / width) * (distances / width[:, None]))
    return affinities
