"""Checking an oracle's answers before anything believes or stores them."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Raw, Rows
from lmsum_core.errors import LmsumError, OracleError
from lmsum_core.rows import is_sparse, row_numbers, sparse_rows
from lmsum_plugins.members import member
from lmsum_plugins.oracle import Oracle

_ROUNDING = 1e-3


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn whatever an oracle's code raises into an error that names the oracle."""
    try:
        yield
    except (LmsumError, MemoryError):
        raise
    except Exception as error:
        raise OracleError(f"The oracle {name!r} failed: {type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class CheckedOracle:
    """An oracle whose every answer has the right shape and range, or is an OracleError."""

    oracle: Oracle
    stand_in: Callable[[], Oracle | None] = lambda: None
    """Gives an aligner on the same items, for the pairs that the oracle cannot tell about."""
    _forms: set[bool] = field(default_factory=set, compare=False)

    @property
    def size(self) -> int:
        return self.oracle.size

    @property
    def cheap_rows(self) -> bool:
        return bool(self._member("cheap_rows"))

    def query(self, indices: Ints) -> Raw:
        with blaming(self.oracle.name):
            raw = self._rows("query", self.oracle.query(indices), indices)
        self._forms.add(is_sparse(raw))
        if len(self._forms) > 1:
            raise OracleError(
                f"The oracle {self.oracle.name!r} gave some rows dense and some sparse. It must "
                "keep to one form."
            )
        if type(self.oracle).distances is Oracle.distances:
            self._check_distances(raw, indices)
        elif raw.dtype.kind == "f" or _values(raw).min(initial=0) < 0:  # Plain counts are sound.
            step = len(indices) if is_sparse(raw) else 1  # Dense rows singly, for memory's sake.
            for row in range(0, len(indices), step):
                self.distances(raw[row : row + step], indices[row : row + step])
        return raw

    @property
    def symmetric_scores(self) -> bool:
        return bool(self._member("symmetric_scores"))

    @property
    def batch_rows(self) -> int:
        return int(self._member("batch_rows"))

    def _member(self, name: str) -> Any:
        with blaming(self.oracle.name):
            return member(self.oracle, name)

    def working_bytes(self) -> float:
        with blaming(self.oracle.name):
            needed = self._member("working_bytes")()
        if not (isinstance(needed, Real) and 0 <= float(needed) < math.inf):
            raise OracleError(
                f"The oracle {self.oracle.name!r}: `working_bytes` must give a finite number from "
                f"0 up, not {needed!r}."
            )
        return float(needed)

    def own_evidence(self) -> Floats | None:
        with blaming(self.oracle.name):
            own = self._numbers("own_evidence", self._member("own_evidence")(), (self.size,))
        if own is not None and not np.isfinite(own).all():
            raise OracleError(f"The oracle {self.oracle.name!r}: `own_evidence` must be finite.")
        return own

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None:
        return self._shares("pair_coverage", first, second, (len(first), 2))

    def pair_similarity(self, first: Ints, second: Ints) -> Floats | None:
        return self._shares("pair_similarity", first, second, (len(first),))

    def _shares(
        self, method: str, first: Ints, second: Ints, shape: tuple[int, ...]
    ) -> Floats | None:
        with blaming(self.oracle.name):
            answer = self._member(method)(first, second)
            if answer is None and (aligner := self.stand_in()) is not None:
                answer = getattr(aligner, method)(first, second)
            shares = self._numbers(method, answer, shape)
        if shares is not None and ((shares < 0) | (shares > 1 + _ROUNDING)).any():
            raise OracleError(
                f"The oracle {self.oracle.name!r}: `{method}` must give shares from 0 to 1, not "
                "percentages, residues or bits."
            )
        return shares

    def _numbers(self, method: str, answer: Any, shape: tuple[int, ...]) -> Floats | None:
        if answer is None:
            return None
        try:
            numbers = np.asarray(answer, np.float32)
        except (TypeError, ValueError) as error:
            raise OracleError(
                f"The oracle {self.oracle.name!r}: `{method}` must give an array of numbers "
                f"({error})."
            ) from error
        if numbers.shape != shape and (numbers.size or shape[0]):
            raise OracleError(
                f"The oracle {self.oracle.name!r} returned the shape {numbers.shape} from "
                f"`{method}`, where {shape} is needed."
            )
        return numbers.reshape(shape)

    def from_cache(self, raw: Raw) -> Raw:
        with blaming(self.oracle.name):
            rows = self._member("from_cache")(raw)
            return raw if rows is raw else self._rows("from_cache", rows, np.arange(raw.shape[0]))

    def distances(self, raw: Raw, indices: Ints) -> Rows:
        with blaming(self.oracle.name):
            distances = self._rows("distances", self.oracle.distances(raw, indices), indices, raw)
        self._check_distances(distances, indices)
        return distances.astype(np.float64, copy=False)

    def evidence(self, raw: Raw, indices: Ints) -> Rows | None:
        with blaming(self.oracle.name):
            evidence = self.oracle.evidence(raw, indices)
            return None if evidence is None else self._rows("evidence", evidence, indices, raw)

    def _rows(self, method: str, answer: Any, indices: Ints, raw: Raw = None) -> Rows:
        rows = answer if is_sparse(answer) else np.asarray(answer)
        expected = len(indices), self.size
        opening = f"The oracle {self.oracle.name!r} returned a bad row from `{method}`:"
        if rows.shape != expected:
            raise OracleError(f"{opening} shape {rows.shape} where {expected} is needed.")
        if rows.dtype.kind not in "iuf":
            raise OracleError(f"{opening} values of type {rows.dtype}, not real numbers.")
        if is_sparse(raw) and not is_sparse(rows):
            raise OracleError(f"{opening} a dense array for sparse rows. Return a sparse one.")
        if is_sparse(rows):
            rows = _canonical(rows, opening)
        if rows.dtype.kind == "f" and np.isnan(_values(rows).min(initial=0)):
            raise OracleError(f"{opening} NaN {_place(rows, np.isnan(_values(rows)), indices)}.")
        return rows

    def _check_distances(self, distances: Rows, indices: Ints) -> None:
        if _values(distances).min(initial=0) < 0:
            raise OracleError(
                f"The oracle {self.oracle.name!r} returned a bad row: a negative distance "
                f"{_place(distances, _values(distances) < 0, indices)}."
            )


def _canonical(answer: Any, opening: str) -> Rows:
    """As a CSR array with ascending columns. scipy would add up a pair that is given twice."""
    given = answer.tocsr()
    if given.nnz and not 0 <= given.indices.min() <= given.indices.max() < given.shape[1]:
        raise OracleError(f"{opening} a column outside the {given.shape[1]:,} items.")
    rows = sparse_rows(given.data, given.indices, given.indptr, given.shape[1])
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    if rows.nnz < answer.nnz:
        raise OracleError(f"{opening} the same pair twice.")
    return rows


def _values(rows: Rows) -> Any:
    return rows.data if is_sparse(rows) else rows


def _place(rows: Rows, faulty: Flags, indices: Ints) -> str:
    if is_sparse(rows):
        row, column = row_numbers(rows)[faulty.argmax()], rows.indices[faulty.argmax()]
    else:
        row, column = np.argwhere(faulty)[0]
    return f"between its items {indices[row]} and {column}"
