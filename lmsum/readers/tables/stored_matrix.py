"""The matrices that the oracle `precomputed` reads by row."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Rows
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
    coverage: Floats | None = None
    """Per value, the shares of the row's item and of the column's that their alignment spans."""

    @classmethod
    def of(
        cls,
        size: int,
        sources: Ints,
        targets: Ints,
        values: Floats,
        coverage: Floats | None = None,
    ) -> "PairMatrix":
        """A pair holds both ways unless its reverse is listed. None may be listed twice."""
        listed = len(values)
        keys = np.concatenate([sources, targets], dtype=np.int64)
        keys *= size
        keys[:listed] += targets
        keys[listed:] += sources
        order = keys.argsort(kind="stable")
        keys = keys[order]
        is_first = _starts_a_run(keys)
        keys = keys[is_first]
        order = order[is_first]
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        columns = (keys % size).astype(np.int32)
        del keys
        if coverage is not None:
            coverage = np.concatenate([coverage, coverage[:, ::-1]])[order]
        return cls(starts, columns, values.take(order, mode="wrap"), coverage=coverage)

    @cached_property
    def digest(self) -> str:
        """Of the rows alone. The coverage is never cached, so it cannot go stale."""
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

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None:
        """Shape (pairs, 2): the shares of `first[i]` and of `second[i]` that their alignment spans.

        NaN for a pair that is not listed; None if the table says nothing of its alignments.
        """
        if self.coverage is None:
            return None
        # A binary search in all the rows at once, which needs no key per stored pair.
        first, last = np.asarray(first, np.int64), len(self.columns) - 1
        low, high = self.starts[first], self.starts[first + 1]
        for _ in range(int((high - low).max(initial=0)).bit_length()):
            middle = (low + high) // 2
            is_before = (low < high) & (self.columns[np.minimum(middle, last)] < second)
            low, high = np.where(is_before, middle + 1, low), np.where(is_before, high, middle)
        is_listed = (low < self.starts[first + 1]) & (self.columns[np.minimum(low, last)] == second)
        shares = np.full((len(first), 2), np.nan, np.float32)
        shares[is_listed] = self.coverage[low[is_listed]]
        return shares


def best_lines(size: int, pairs: Ints, rank: Floats | None) -> tuple[Ints, Ints]:
    """For each pair that is listed, its line of the lowest rank, or else its first.

    `pairs` has a row of two items per line. The second result has a row for each other line:
    the place of its pair in the first result, and the line.
    """
    keys = pairs[:, 0].astype(np.int64) * size + pairs[:, 1]
    order = keys.argsort(kind="stable")
    is_first = _starts_a_run(keys[order])
    if rank is not None:
        repeated = np.flatnonzero(~(is_first & np.append(is_first[1:], True)))
        lines = order[repeated]
        order[repeated] = lines[np.lexsort((rank[lines], keys[lines]))]
    others = np.flatnonzero(~is_first)
    return order[is_first], np.stack([others - np.arange(len(others)) - 1, order[others]], axis=1)


def _starts_a_run(keys: Ints) -> Flags:
    is_first = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=is_first[1:])
    return is_first


def is_rounding(lowest: float, highest: float) -> bool:
    """Whether a negative value is what single precision leaves of a 0, as in 1 - cosine."""
    return -lowest <= max(1e-5 * highest, min(1e-6, 1e-2 * highest))


def refuse_value(value: float, place: str) -> None:
    if np.isnan(value):
        raise InputError(f"{place}: NaN. Write inf for a pair that is unrelated.")
    raise InputError(f"{place}: the negative value {value:g}. Values must be 0 or more.")
