"""What the methods need from the outside: one-versus-all rows, and what they mean."""

from collections.abc import Iterator
from typing import Protocol

from lmsum_core.arrays import Floats, Ints, Raw

_CELLS_PER_BATCH = 1 << 24
_MOST_ROWS_PER_BATCH = 32


class RowOracle(Protocol):
    """Answers one-versus-all queries on the items 0 to size - 1."""

    @property
    def size(self) -> int: ...

    def query(self, indices: Ints) -> Raw:
        """Raw rows, shape (len(indices), size)."""

    def distances(self, raw: Raw, indices: Ints) -> Floats:
        """Distances for raw rows; infinity where there is no significant relation."""

    def evidence(self, raw: Raw, indices: Ints) -> Floats | None:
        """Bits by which each pair beats chance, or None if the oracle has no model of chance."""


class RowSource(Protocol):
    """Delivers an oracle's rows, from wherever they are computed or kept."""

    @property
    def oracle(self) -> RowOracle: ...

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        """Yield (indices, raw rows) in the order asked for, in batches of any bounded size."""


def rows_per_batch(size: int) -> int:
    """How many rows to hold at once, so that a batch stays small however long its rows are."""
    return max(1, min(_MOST_ROWS_PER_BATCH, _CELLS_PER_BATCH // max(size, 1)))


def distance_rows(source: RowSource, indices: Ints) -> Iterator[Floats]:
    """The distance row of each index, in order."""
    for batch, raw in source.stream(indices):
        yield from source.oracle.distances(raw, batch)
