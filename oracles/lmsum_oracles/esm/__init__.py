"""The oracle `esm`: embeddings from the protein language model ESM-2."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_oracles.esm.weights import MODELS, Weights, find_weights
from lmsum_plugins import EmbeddingOracle, Oracle, hookimpl


@dataclass(frozen=True)
class EsmOptions:
    model: str = MODELS[0]


class Esm(EmbeddingOracle):
    """The protein language model ESM-2, for --language-model."""

    name = "esm"
    input_kind = "sequences"
    Options = EsmOptions

    @classmethod
    def unavailable(cls) -> str | None:
        if all(map(find_spec, ("torch", "transformers"))):
            return None
        return "it needs PyTorch and transformers. Install lmsum's extra `esm`."

    @cached_property
    def _weights(self) -> Weights:
        return find_weights(self.options.model)

    def fingerprint(self) -> dict[str, Any]:
        """Of the weights themselves, wherever they were found."""
        return {"oracle": self.name, "version": self.version, "weights": self._weights.sha256}

    def embed(self, indices: Ints) -> Floats:
        network, pool = self._weights.network, ThreadPoolExecutor(self.threads)
        try:
            return np.array(list(pool.map(network.embed, [self.items[i] for i in indices])))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def project(self, embeddings: Floats) -> Floats:
        return self._weights.projection.apply(embeddings)

    def shuffled(self) -> Floats:
        return self.project(self._weights.projection.shuffled)


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Esm]
