"""What the methods need from the outside: one-versus-all rows, and what they mean."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from itertools import pairwise
from typing import Literal, NamedTuple, Protocol

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw, Rows
from lmsum_core.rows import is_sparse


class RowOracle(Protocol):
    """Answers one-versus-all queries on the items 0 to size - 1.

    Where the raw rows are sparse, so are the distances and the evidence.
    """

    @property
    def size(self) -> int: ...

    def query(self, indices: Ints) -> Raw:
        """Raw rows, shape (len(indices), size)."""

    def distances(self, raw: Raw, indices: Ints) -> Rows:
        """Distances for raw rows; infinite or absent where there is no significant relation."""

    def evidence(self, raw: Raw, indices: Ints) -> Rows | None:
        """Bits by which each pair beats chance, or None if the oracle has no model of chance."""

    # What the oracle can do; `lmsum_plugins.Oracle` documents each.

    @property
    def symmetric_scores(self) -> bool: ...

    @property
    def cheap_rows(self) -> bool: ...

    @property
    def batch_rows(self) -> int: ...

    def own_evidence(self) -> Floats | None: ...

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None: ...

    def pair_similarity(self, first: Ints, second: Ints) -> Floats | None: ...

    def working_bytes(self) -> float: ...


class RowSource(Protocol):
    """Delivers an oracle's rows, from wherever they are computed or kept."""

    @property
    def oracle(self) -> RowOracle: ...

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        """Yield (indices, raw rows) in the order asked for, in batches of any bounded size."""


class Embeddings(NamedTuple):
    """From a language model: vectors whose cosines measure kinship."""

    vectors: Floats
    """A row per item."""
    shuffled: Floats
    """The mean vector of shuffled proteins."""


Embed = Callable[[Ints], Embeddings]
SearchKind = Literal["close", "seeded", "sample", "exact", "rest", "deep"]


class Searches(Protocol):
    """Ways to search among some of the items, each an ordinary dataset with cached rows.

    `close` finds near copies cheaply. `seeded` is to be asked for every row, and gives each pair
    in one of its two rows only. `sample`, `exact` and `rest` score all pairs. So does `deep`,
    which gives each pair once, and only if it is a hit.
    """

    @property
    def has_exact(self) -> bool:
        """False if the user chose the seeded search throughout."""

    def open(self, search: SearchKind, items: Ints) -> AbstractContextManager[RowSource]:
        """In its rows, the items are numbered by their place in `items`."""

    def known(self, search: SearchKind, items: Ints) -> Ints:
        """The places in `items` of the rows that an earlier run has left, and that cost nothing."""


Neighbours = tuple[Ints, Floats]
"""The items at a finite distance from a landmark, ascending, and those distances."""


def neighbours_in(distances: Rows) -> Iterator[Neighbours]:
    """Of each row in turn."""
    if not is_sparse(distances):
        for row in distances:
            finite = np.flatnonzero(np.isfinite(row)).astype(np.int32)
            yield finite, row[finite]
        return
    for start, stop in pairwise(distances.indptr.tolist()):
        row = distances.data[start:stop]
        kept = np.isfinite(row)
        yield distances.indices[start:stop][kept].astype(np.int32), row[kept]


def neighbour_rows(source: RowSource, indices: Ints) -> Iterator[Neighbours]:
    """The neighbours of each index, in order."""
    for batch, raw in source.stream(indices):
        yield from neighbours_in(source.oracle.distances(raw, batch))
