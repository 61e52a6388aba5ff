"""Checking an oracle's answers before anything believes or stores them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Raw
from lmsum_core.errors import LmsumError, OracleError
from lmsum_plugins.oracle import Oracle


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

    @property
    def size(self) -> int:
        return self.oracle.size

    def query(self, indices: Ints) -> Raw:
        with blaming(self.oracle.name):
            raw = self._rows("query", self.oracle.query(indices), indices)
        if type(self.oracle).distances is Oracle.distances:
            self._check_distances(raw, indices)
        elif raw.dtype.kind == "f" or raw.min(initial=0) < 0:  # Plain counts are sound.
            for row in range(len(raw)):  # Singly, to need little memory.
                self.distances(raw[row : row + 1], indices[row : row + 1])
        return raw

    def distances(self, raw: Raw, indices: Ints) -> Floats:
        with blaming(self.oracle.name):
            distances = self._rows("distances", self.oracle.distances(raw, indices), indices)
        self._check_distances(distances, indices)
        return distances.astype(np.float64, copy=False)

    def evidence(self, raw: Raw, indices: Ints) -> Floats | None:
        with blaming(self.oracle.name):
            evidence = self.oracle.evidence(raw, indices)
            return None if evidence is None else self._rows("evidence", evidence, indices)

    def _rows(self, method: str, answer: object, indices: Ints) -> Raw:
        rows, expected = np.asarray(answer), (len(indices), self.size)
        opening = f"The oracle {self.oracle.name!r} returned a bad row from `{method}`:"
        if rows.shape != expected:
            raise OracleError(f"{opening} shape {rows.shape} where {expected} is needed.")
        if rows.dtype.kind not in "iuf":
            raise OracleError(f"{opening} values of type {rows.dtype}, not real numbers.")
        if rows.dtype.kind == "f" and np.isnan(rows.min(initial=0)):
            raise OracleError(f"{opening} NaN {_place(np.isnan(rows), indices)}.")
        return rows

    def _check_distances(self, distances: Raw, indices: Ints) -> None:
        if distances.min(initial=0) < 0:
            raise OracleError(
                f"The oracle {self.oracle.name!r} returned a bad row: a negative distance "
                f"{_place(distances < 0, indices)}."
            )


def _place(faulty: Flags, indices: Ints) -> str:
    row, column = np.argwhere(faulty)[0]
    return f"between its items {indices[row]} and {column}"
