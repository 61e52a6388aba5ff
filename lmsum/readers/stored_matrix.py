"""The matrices that the oracle `precomputed` reads by row."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import InputError

_CELLS_PER_CHECK = 1 << 22


@dataclass(frozen=True)
class DenseMatrix:
    """In memory, or in a file of which only the rows asked for are read."""

    table: Any
    digest: str
    holds_distances: bool = False

    @classmethod
    def checked(cls, table: Any, name: str, place: Callable[[int], str]) -> "DenseMatrix":
        """One pass over the rows finds any bad value and hashes the content."""
        shape = table.shape
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise InputError(
                f"{name}: a distance matrix must be square, and this one has shape {shape}. "
                "If the rows are vectors, use the oracle euclidean."
            )
        digest, step = hashlib.sha256(b"dense"), max(1, _CELLS_PER_CHECK // shape[0])
        for start in range(0, shape[0], step):
            chunk = np.ascontiguousarray(table[start : start + step], "<f8")
            if not chunk.min() >= 0:
                row, column = np.argwhere(~(chunk >= 0))[0]
                refuse_value(chunk[row, column], f"{place(start + row)}, column {column + 1}")
            digest.update(chunk.data)
        return cls(table, digest.hexdigest())

    def __len__(self) -> int:
        return int(self.table.shape[0])

    def rows(self, indices: Ints) -> Floats:
        return np.array([self.table[index : index + 1][0] for index in indices.tolist()], float)

    def __reduce__(self) -> tuple[Any, ...]:
        """A Dask worker may not see the file, so it gets the numbers."""
        return DenseMatrix, (np.array(self.table[:]), self.digest)


@dataclass(frozen=True)
class PairMatrix:
    """Row i holds `values[starts[i]:starts[i + 1]]` at those `columns`, and NaN elsewhere."""

    starts: Ints
    columns: Ints
    values: Floats
    holds_distances: bool

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(b"pairs")
        for array in (self.starts.astype("<i8"), self.columns.astype("<i8"), self.values):
            digest.update(array.data)
        return digest.hexdigest()

    def __len__(self) -> int:
        return len(self.starts) - 1

    def rows(self, indices: Ints) -> Floats:
        rows = np.full((len(indices), len(self)), np.nan)
        for row, index in zip(rows, indices, strict=True):
            span = slice(self.starts[index], self.starts[index + 1])
            row[self.columns[span]] = self.values[span]
        return rows


def refuse_value(value: float, place: str) -> None:
    if np.isnan(value):
        raise InputError(f"{place}: NaN. Write inf for a pair that is unrelated.")
    raise InputError(f"{place}: the negative value {value:g}. Values must be 0 or more.")
