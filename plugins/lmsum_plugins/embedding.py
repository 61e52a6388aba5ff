"""The base class of oracles that turn each item into a vector, such as a language model."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_plugins.oracle import Oracle


class EmbeddingOracle(Oracle):
    """A subclass sets `name` and `input_kind` and writes `embed`.

    As `--oracle`, its distance is that between two projected embeddings of length 1. As
    `--language-model`, it gets a few proteins at a time, and lmsum keeps each one's embedding
    under its sequence and the oracle's `fingerprint`.
    """

    symmetric_scores = True
    thread_safe = False

    @abstractmethod
    def embed(self, indices: Ints) -> Floats:
        """Shape (len(indices), any width). A vector depends on its own item alone."""

    def project(self, embeddings: Floats) -> Floats:
        """Vectors whose cosine measures kinship. This step is cheap, and is never cached."""
        return embeddings

    def shuffled(self) -> Floats:
        """The mean projected embedding of shuffled proteins. Only a language model needs it."""
        raise NotImplementedError("it has no method `shuffled`")

    def query(self, indices: Ints) -> Floats:
        vectors = self._directions
        return np.array([np.linalg.norm(vectors - vectors[index], axis=1) for index in indices])

    @cached_property
    def _directions(self) -> Floats:
        vectors = np.asarray(self.project(self.embed(np.arange(self.size))), np.float64)
        directions: Floats = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        return directions
