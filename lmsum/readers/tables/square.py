"""Checking a square matrix, however it was stored: whole, as a triangle, or sparse."""

import hashlib
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.room import require_room
from lmsum.readers.tables.stored_matrix import DenseMatrix, PairMatrix, is_rounding, refuse_value
from lmsum.readers.tables.unwritten import check_matrix, refuse_rows
from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.errors import InputError

_CELLS_PER_CHECK = 1 << 21
_SAMPLED_ITEMS = 1000
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class MatrixCheck:
    name: str
    place: Callable[[int], str]
    """Of a row."""
    notices: Notices

    def dense(
        self, table: Any, *, has_diagonal: bool = True, unstored: Flags | None = None
    ) -> DenseMatrix:
        """One pass over the rows finds any bad value and hashes the content.

        `unstored` is given for an array file, which has its full size before it is written. It
        marks the rows of which the file is known to hold nothing.
        """
        if len(table.shape) == 1:
            if unstored is not None:
                refuse_rows(unstored, self.name)
            return self.dense(self._uncondensed(table), has_diagonal=False)
        size = self._size(table.shape)
        digest, step = hashlib.sha256(b"dense"), max(1, _CELLS_PER_CHECK // size)
        sampled = np.unique(np.linspace(0, size - 1, _SAMPLED_ITEMS).astype(np.int64))
        sample, lowest, lowest_at, highest, has_upper, has_lower = [], 0.0, "", 0.0, False, False
        counts = np.zeros(size, np.int64)
        for start in range(0, size, step):
            chunk = np.ascontiguousarray(table[start : start + step], "<f8")
            if not chunk.min() >= lowest:
                row, column = divmod(int(chunk.argmin()), size)
                lowest, lowest_at = float(chunk.min()), self._cell(start + row, column)
                if math.isnan(lowest):
                    refuse_value(lowest, lowest_at)
            highest = max(highest, float(chunk.max(initial=0, where=chunk < np.inf)))
            has_upper = has_upper or bool(np.triu(chunk, start + 1).any())
            has_lower = has_lower or bool(np.tril(chunk, start - 1).any())
            counts[start : start + step] = np.count_nonzero(chunk, axis=1)
            rows = sampled[(sampled >= start) & (sampled < start + step)] - start
            sample.append(chunk[np.ix_(rows, sampled)])
            digest.update(chunk.data)
        if unstored is not None:
            check_matrix(counts, unstored, self.name, has_upper=has_upper, has_lower=has_lower)
        if has_upper != has_lower:
            return self.dense(self._mirrored(table, has_upper), has_diagonal=has_diagonal)
        matrix = DenseMatrix(table, digest.hexdigest(), (0.0, highest), has_diagonal=has_diagonal)
        square = np.concatenate(sample)
        if not is_rounding(lowest, highest):
            is_cosine = np.allclose(square.diagonal(), 1, atol=_TOLERANCE)
            if not (is_cosine and max(-lowest, highest) <= 1 + _TOLERANCE):
                refuse_value(lowest, lowest_at)
            matrix = replace(matrix, span=(lowest, highest), measure="similarity")
        self._report_asymmetry(square, sampled, highest)
        return matrix

    def sparse(self, array: Any) -> PairMatrix:
        """From a scipy sparse array, where a stored 0 is a value and an absent pair is not."""
        size = self._size(array.shape)
        if array.dtype.kind not in "biuf":
            raise InputError(f"{self.name}: holds {array.dtype}, not real numbers.")
        pairs = array.tocsr(copy=True)
        pairs.sum_duplicates()
        pairs = pairs.tocoo()
        return self.pairs(size, pairs.row, pairs.col, pairs.data.astype(np.float64))

    def pairs(self, size: int, rows: Ints, columns: Ints, values: Floats) -> PairMatrix:
        highest = values.max(initial=0, where=values < np.inf)
        if not is_rounding(lowest := values.min(initial=0), highest):
            refuse_value(lowest, self._cell(rows[values.argmin()], columns[values.argmin()]))
        return PairMatrix.of(size, rows, columns, np.maximum(values, 0))

    def _cell(self, row: int, column: int) -> str:
        return f"{self.place(row)}, column {column + 1}"

    def _size(self, shape: tuple[int, ...]) -> int:
        if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
            raise InputError(
                f"{self.name}: a distance matrix must be square, and this one has shape {shape}. "
                "If the rows are vectors, use the oracle euclidean."
            )
        return shape[0]

    def _uncondensed(self, values: Any) -> Floats:
        """From the upper triangle, row by row, as scipy's pdist gives it."""
        count = values.shape[0]
        size = (1 + math.isqrt(1 + 8 * count)) // 2
        if not count or size * (size - 1) // 2 != count:
            raise InputError(
                f"{self.name}: expected a square matrix or condensed distances, but {count:,} "
                "values in one dimension are not the pairs of any number of items."
            )
        require_room(12.0 * size * size, self.name, f"the distances of its {size:,} items")
        values = np.asarray(values[()])
        square = np.zeros((size, size), values.dtype)
        for row, part in enumerate(np.split(values, np.arange(size - 1, 0, -1).cumsum()[:-1])):
            square[row, row + 1 :] = square[row + 1 :, row] = part
        return square

    def _mirrored(self, table: Any, is_upper: bool) -> Floats:
        size = table.shape[0]
        require_room(16.0 * size * size, self.name, f"both triangles of its {size:,} items")
        self.notices.warn(
            f"{self.name}: only the {'upper' if is_upper else 'lower'} triangle is filled, so it "
            "was mirrored."
        )
        square = np.array(table[:])
        upper = square if is_upper else square.T
        for row in range(size):
            upper[row + 1 :, row] = upper[row, row + 1 :]
        return square

    def _report_asymmetry(self, square: Floats, items: Ints, highest: float) -> None:
        differs = ~np.isclose(square, square.T, rtol=_TOLERANCE, atol=1e-5 * highest)
        if differs.any():
            with np.errstate(invalid="ignore"):
                gaps = np.where(differs, np.abs(square - square.T), 0)
            row, column = divmod(int(gaps.argmax()), len(items))
            self.notices.warn(
                f"{self._cell(items[row], items[column])}: {square[row, column]:g}, but the "
                f"reverse pair has {square[column, row]:g}. The matrix is not symmetric in "
                f"{differs.sum() / (differs.size - len(items)):.1%} of the pairs checked; each "
                "row is used as it stands."
            )


def in_row_order(
    values: Floats, ids: list[str] | None, headings: list[str] | None, name: str
) -> Floats:
    """The matrix with each item's column where its row is, if the columns name the same items."""
    if not ids or not headings or ids == headings or values.shape != (len(ids), len(ids)):
        return values
    as_in_r = list(map(_as_r_heading, ids))
    if set(ids) != set(headings) and set(as_in_r) == set(headings):
        ids = as_in_r
    column_of = {heading: column for column, heading in enumerate(headings)}
    if len(column_of) == len(ids) and column_of.keys() == set(ids):
        return values[:, [column_of[row_id] for row_id in ids]]
    # Headings may be respelt or cut short, so only one in another's place is a fault.
    known = set(ids)
    for number, (heading, row_id) in enumerate(zip(headings, ids, strict=True), 1):
        if heading != row_id and (heading in known or row_id in column_of):
            unmatched = sorted(known.symmetric_difference(column_of))
            raise InputError(
                f"{name}: column {number} is {excerpt(heading)}, but row {number} is "
                f"{excerpt(row_id)}. Rows and columns must name the same items, each once"
                + f", and these are on one side only: {some_of(unmatched)}" * bool(unmatched)
                + "."
            )
    return values


def _as_r_heading(name: str) -> str:
    """R's `read.table` makes `X1.a` of `1-a` in the header, and leaves the rows' names alone."""
    return "X" * (re.match(r"[^\W\d_]|\.(?!\d)", name) is None) + re.sub(r"[^\w.]", ".", name)
