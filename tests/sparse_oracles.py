"""Oracles that report only the near pairs of some points, in sparse rows or in dense ones."""

import numpy as np
from scipy.spatial.distance import cdist

from lmsum_core.rows import sparse_where
from lmsum_plugins import Oracle

RADIUS = 3.0
LABELS = np.arange(90) // 30
BLOBS = np.random.default_rng(0).normal(size=(90, 2)) + 9 * LABELS[:, None]


class DenseNear(Oracle):
    name, input_kind, version = "dense-near", "vectors", "1"

    def query(self, indices):
        distances = cdist(self.items[indices], self.items)
        return np.where(distances < RADIUS, distances, np.inf)


class SparseNear(DenseNear):
    name = "sparse-near"

    def query(self, indices):
        distances = DenseNear.query(self, indices)
        return sparse_where(distances, np.isfinite(distances))
