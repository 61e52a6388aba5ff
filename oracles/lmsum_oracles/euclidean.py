"""The oracle `euclidean`: distances between vectors, through BLAS."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import InputError
from lmsum_plugins import Oracle, hookimpl

_QUERIES_PER_PRODUCT = 16
"""Every product has this shape, so that BLAS rounds a row alike in any batch."""
_NUMBERS_PER_CHUNK = 1 << 18
_CANCELLATION = 1e-5
"""A squared distance below this share of the squared norms is computed again by subtraction."""


@dataclass(frozen=True)
class EuclideanOptions:
    metric: Literal["euclidean", "cosine"] = "euclidean"


class _Centred(NamedTuple):
    vectors: Floats
    offsets: Floats
    squared_norms: Floats


def _squared_distances(queries: _Centred, targets: _Centred) -> Floats:
    norms = queries.squared_norms[:, None] + targets.squared_norms
    squares: Floats = norms - 2 * (queries.offsets @ targets.offsets.T)
    close = squares <= _CANCELLATION * norms
    for row in np.flatnonzero(close.any(axis=1)):
        differences = targets.vectors[close[row]] - queries.vectors[row]
        squares[row, close[row]] = np.einsum("ij,ij->i", differences, differences)
    return squares


class Euclidean(Oracle):
    """Euclidean or cosine distance between vectors."""

    name = "euclidean"
    input_kind = "vectors"
    version = "1"
    thread_safe = False
    cheap_rows = True
    Options = EuclideanOptions

    def __init__(self, items: Any, options: Any = None, *, threads: int = 1) -> None:
        super().__init__(np.asarray(items), options, threads=threads)
        if self.options.metric == "cosine" and not (nonzero := self.items.any(axis=1)).all():
            raise InputError(
                f"Vector {nonzero.argmin() + 1} is all zeros, so it has no cosine distance. "
                "Remove it, or use the Euclidean metric."
            )

    def _vectors(self, which: Ints | slice) -> Floats:
        vectors: Floats = self.items[which].astype(np.float64)
        if self.options.metric == "cosine":
            vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return vectors

    @cached_property
    def _centre(self) -> Floats:
        centre: Floats = self._vectors(slice(None, None, 1 + self.size // 1000)).mean(axis=0)
        return centre

    def query(self, indices: Ints) -> Floats:
        """In single precision if the vectors are, and in double otherwise."""
        single = self.items.dtype in (np.float16, np.float32)
        rows = np.empty((len(indices), self.size), np.float32 if single else np.float64)
        padded = len(indices) + -len(indices) % _QUERIES_PER_PRODUCT
        queries = self._vectors(np.resize(indices, padded))
        step = max(64, _NUMBERS_PER_CHUNK // max(self.items.shape[1], _QUERIES_PER_PRODUCT))

        def fill(start: int) -> None:
            columns = slice(start, start + step)
            targets = self._centred(self._vectors(columns))
            for first in range(0, len(indices), _QUERIES_PER_PRODUCT):
                some = slice(first, first + _QUERIES_PER_PRODUCT)
                squares = _squared_distances(self._centred(queries[some]), targets)[
                    : len(rows[some])
                ]
                cosine = self.options.metric == "cosine"
                rows[some, columns] = squares / 2 if cosine else np.sqrt(squares)

        with ThreadPoolExecutor(self.threads) as pool:
            list(pool.map(fill, range(0, self.size, step)))
        return rows

    def _centred(self, vectors: Floats) -> _Centred:
        offsets = vectors - self._centre
        return _Centred(vectors, offsets, np.einsum("ij,ij->i", offsets, offsets))

    def input_warnings(self) -> list[str]:
        corner = self.items[:200, :200]
        is_square = self.items.shape[0] == self.items.shape[1] > 2
        if is_square and np.allclose(corner, corner.T):
            return [
                "The input is a square, symmetric table, and was read as vectors. If it holds "
                "distances or similarities, use --oracle precomputed."
            ]
        return []


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Euclidean]
