"""Handling rows alike, dense or sparse. In a sparse row a stored 0 is a value like any other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lmsum_core.arrays import Ints, Rows
from lmsum_core.memory import piece_size

_CELLS_PER_BATCH = 1 << 24
_DENSE_ROWS, _MOST_SHORT_ROWS, _CELLS_WORTH_A_BATCH = 32, 256, 1 << 20
_HITS_PER_BATCH = 1 << 21
_MOST_SPARSE_ROWS = 8192
_BYTES_PER_QUERY, _BYTES_PER_HIT = 1500, 100
"""While a batch is searched, and then weighed against chance."""


def is_sparse(rows: Rows) -> bool:
    """Without importing scipy, which runs on dense rows do not need."""
    return hasattr(rows, "tocsr")


def sparse_rows(values: Any, columns: Ints, starts: Ints, size: int) -> Rows:
    """Row r holds `values[starts[r]:starts[r + 1]]` in those `columns`, which must ascend."""
    from scipy.sparse import csr_array

    return csr_array((values, columns, starts), shape=(len(starts) - 1, size))


def with_values(rows: Rows, values: Any) -> Rows:
    """The same sparse pairs with other values."""
    return sparse_rows(values, rows.indices, rows.indptr, rows.shape[1])


def row_numbers(rows: Rows) -> Ints:
    """For each stored pair of sparse rows, the row that it is in."""
    return np.repeat(np.arange(rows.shape[0], dtype=np.int32), np.diff(rows.indptr))


def sparse_where(dense: Rows, kept: Any) -> Rows:
    """The entries of dense rows at which `kept` is true."""
    starts = np.concatenate([[0], np.count_nonzero(kept, axis=1).cumsum()])
    flat = np.flatnonzero(kept)
    columns = (flat % dense.shape[1]).astype(np.int32)
    return sparse_rows(dense.ravel()[flat], columns, starts, dense.shape[1])


def as_dense(rows: Rows, absent: float) -> Rows:
    """For the few methods that cannot do without every pair."""
    if not is_sparse(rows):
        return rows
    dense = np.full(rows.shape, absent, np.result_type(rows.dtype, np.float32))
    dense[row_numbers(rows), rows.indices] = rows.data
    return dense


def narrowed(values: Rows) -> Rows:
    """Dense whole numbers from 0 up in the smallest type that holds them; others as they are."""
    if not is_sparse(values) and values.dtype.kind in "iu" and values.size and values.min() >= 0:
        return values.astype(np.min_scalar_type(values.max()))
    return values


def stacked(blocks: Sequence[Rows]) -> Rows:
    if len(blocks) == 1:
        return blocks[0]
    if not is_sparse(blocks[0]):
        return np.concatenate(blocks)
    starts = np.concatenate([[0], *(np.diff(block.indptr) for block in blocks)]).cumsum()
    values = np.concatenate([block.data for block in blocks])
    columns = np.concatenate([block.indices for block in blocks])
    return sparse_rows(values, columns, starts, blocks[0].shape[1])


def rows_per_batch(size: int, like: Rows = None) -> int:
    """How many rows to hold at once, so that a batch stays small. `like` is a sample of them."""
    dense = max(1, min(_DENSE_ROWS, _CELLS_PER_BATCH // max(size, 1)))
    if like is None:
        return dense
    if not is_sparse(like):
        return max(dense, min(_MOST_SHORT_ROWS, _CELLS_WORTH_A_BATCH // max(size, 1)))
    hits_each = _hits_each(like)
    most = min(_MOST_SPARSE_ROWS, int(_HITS_PER_BATCH / hits_each))
    return max(dense, piece_size(_BYTES_PER_QUERY + _BYTES_PER_HIT * hits_each, most))


def sparse_rows_that_fit(like: Rows, most: int) -> int:
    """Up to `most`: how many rows like those one query can compute, with the memory that is free.

    They are weighed against chance a batch at a time, so a hit takes half as much here.
    """
    return piece_size(_BYTES_PER_QUERY + _BYTES_PER_HIT / 2 * _hits_each(like), most, share=0.5)


def _hits_each(rows: Rows) -> float:
    return float(max(rows.nnz, 1) / rows.shape[0])
