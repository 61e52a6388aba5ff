"""The matrices that the oracle `precomputed` reads by row."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lmsum_core.arrays import Floats, Ints, Rows
from lmsum_core.errors import InputError
from lmsum_core.rows import as_dense, sparse_rows

Measure = Literal["distance", "similarity", "bits", "evalue"]
"""What a file says that its values are."""
_VALUES_PER_HASH_UPDATE = 1 << 20


@dataclass(frozen=True)
class DenseMatrix:
    """In memory, or in a file of which only the rows asked for are read."""

    table: Any
    digest: str
    span: tuple[float, float]
    """The lowest value and the highest finite one."""
    measure: Measure | None = None
    has_diagonal: bool = True
    """False if the file has none, and zeros stand in for it."""
    holds_distances: bool = False

    def __len__(self) -> int:
        return int(self.table.shape[0])

    def rows(self, indices: Ints) -> Floats:
        rows = np.array([self.table[index : index + 1][0] for index in indices.tolist()], float)
        np.maximum(rows, self.span[0], out=rows)
        return rows

    def __getstate__(self) -> dict[str, Any]:
        """A Dask worker may not see the file, so it gets the numbers."""
        return vars(replace(self, table=np.array(self.table[:])))


@dataclass(frozen=True)
class PairMatrix:
    """Row i holds `values[starts[i]:starts[i + 1]]` at those `columns`, and nothing elsewhere."""

    starts: Ints
    columns: Ints
    values: Floats
    measure: Measure | None = None
    holds_distances: bool = False
    """With the measure "bits", the values are then 1 / bit score."""

    @classmethod
    def of(cls, size: int, sources: Ints, targets: Ints, values: Floats) -> "PairMatrix":
        """A pair holds both ways unless its reverse is listed. Of repeats, the first counts."""
        listed, first = _first_of_each(sources.astype(np.int64) * size + targets)
        values, reverse = values[first], listed % size * size + listed // size
        del first
        positions, first = _first_of_each(np.concatenate([listed, reverse]))
        del listed, reverse
        starts = np.searchsorted(positions, np.arange(size + 1) * size)
        return cls(starts, (positions % size).astype(np.int32), values.take(first, mode="wrap"))

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(b"pairs")
        for array, dtype in ((self.starts, "<i8"), (self.columns, "<i8"), (self.values, "<f8")):
            for start in range(0, len(array), _VALUES_PER_HASH_UPDATE):
                digest.update(array[start : start + _VALUES_PER_HASH_UPDATE].astype(dtype).data)
        return digest.hexdigest()

    @cached_property
    def span(self) -> tuple[float, float]:
        highest = self.values.max(initial=0, where=np.isfinite(self.values))
        return float(self.values.min(initial=0)), float(highest)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def sparse_rows(self, indices: Ints) -> Rows:
        counts = self.starts[indices + 1] - self.starts[indices]
        starts = np.concatenate([[0], counts.cumsum()])
        places = np.repeat(self.starts[indices] - starts[:-1], counts) + np.arange(starts[-1])
        return sparse_rows(self.values[places], self.columns[places], starts, len(self))

    def rows(self, indices: Ints) -> Floats:
        rows: Floats = as_dense(self.sparse_rows(np.asarray(indices)), np.nan)
        return rows

    def diagonal(self) -> Floats:
        """NaN for an item that is not paired with itself."""
        rows = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))
        own, diagonal = rows == self.columns, np.full(len(self), np.nan)
        diagonal[rows[own]] = self.values[own]
        return diagonal


def _first_of_each(keys: Ints) -> tuple[Ints, Ints]:
    """As np.unique with return_index, in less memory."""
    order = keys.argsort(kind="stable")
    keys = keys[order]
    is_first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    keys = keys[is_first]
    return keys, order[is_first]


def is_rounding(lowest: float, highest: float) -> bool:
    """Whether a negative value is what single precision leaves of a 0, as in 1 - cosine."""
    return -lowest <= max(1e-5 * highest, min(1e-6, 1e-2 * highest))


def refuse_value(value: float, place: str) -> None:
    if np.isnan(value):
        raise InputError(f"{place}: NaN. Write inf for a pair that is unrelated.")
    raise InputError(f"{place}: the negative value {value:g}. Values must be 0 or more.")
