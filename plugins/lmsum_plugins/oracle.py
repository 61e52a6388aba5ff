"""The base class of every oracle."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Literal, Protocol

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw, Rows
from lmsum_core.rows import is_sparse, with_values

InputKind = Literal["sequences", "strings", "vectors", "matrix"]


class Matrix(Protocol):
    """A square matrix that is read by row. NaN marks a pair that a list of pairs leaves out."""

    holds_distances: bool
    """Whether the file's format settles that the values are distances."""

    def __len__(self) -> int: ...

    def rows(self, indices: Ints) -> Floats:
        """The rows of those items, shape (len(indices), len(self))."""


@dataclass(frozen=True)
class NoOptions:
    """The options of an oracle that has none."""


class Oracle(ABC):
    """Bound to one dataset, an oracle answers one-versus-all queries.

    A subclass sets `name` and `input_kind` and writes `query`. Everything else is optional.
    `items` is a list of str for sequences and strings, a 2-D array for vectors, and a `Matrix`
    for a matrix. Keep `__init__` cheap: it also runs when every row is in the cache.
    An override keeps its method's parameter names; `members.py` says why.
    """

    name: ClassVar[str]
    input_kind: ClassVar[InputKind]
    version: ClassVar[str] = "1"
    """Change it whenever the same items and options would give other raw rows."""
    distance_options: ClassVar[tuple[str, ...]] = ()
    """Options that leave the raw rows as they are, so changing them costs no query."""
    thread_safe: ClassVar[bool] = True
    """Whether lmsum may split a batch over threads. False if `query` uses `threads` itself."""
    cheap_rows: ClassVar[bool] = False
    """Whether a row costs so little that lmsum may ask for one per leader, not only a sample."""
    symmetric_scores: ClassVar[bool] = False
    """Whether a pair may be taken from either of its two rows."""
    batch_rows: ClassVar[int] = 1
    """The fewest rows that are worth one call of `query`, as for a program that starts slowly."""
    halved_rows = False
    """lmsum may set this if it needs each pair once. Row i may then leave out the items after i."""

    Options: ClassVar[Any] = NoOptions
    """A dataclass with typed fields and defaults."""

    def __init__(self, items: Any, options: Any = None, *, threads: int = 1) -> None:
        self.items = items
        self.options = self.Options() if options is None else options
        self.threads = threads

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.items)

    @abstractmethod
    def query(self, indices: Ints) -> Any:
        """One raw row per index: numbers of shape (len(indices), size).

        A row must not depend on which other rows are in its batch. In a scipy sparse array, an
        absent entry means that no relation was found, and a stored 0 is a value. `distances` and
        `evidence` then get a CSR array, and return a sparse array too.
        """

    def distances(self, raw: Raw, indices: Ints) -> Rows:
        """Distances for raw rows; infinity means no significant relation."""
        if is_sparse(raw):
            return with_values(raw, raw.data.astype(np.float64))
        return np.asarray(raw, dtype=np.float64)

    def evidence(self, raw: Raw, indices: Ints) -> Rows | None:
        """Bits by which each pair beats chance (-log2 of its p-value), weak pairs included.

        Minus infinity means not measured. With None, lmsum works from the distances.
        """
        return None

    def fingerprint(self) -> dict[str, Any]:
        """Everything but the items that changes the raw rows, as JSON values."""
        options = {
            option.name: getattr(self.options, option.name)
            for option in fields(self.options)
            if option.name not in self.distance_options
        }
        halved = {"halved": True} if vars(self).get("halved_rows") is True else {}
        return {"oracle": self.name, "version": self.version, "options": options, **halved}

    def own_evidence(self) -> Floats | None:
        """Per item, its evidence against itself in bits, if that is known without a query."""
        return None

    def pair_coverage(self, first: Ints, second: Ints) -> Floats | None:
        """Shape (pairs, 2): the share of `first[i]` and of `second[i]` that their alignment spans.

        NaN marks a pair that is not known. With None, lmsum aligns proteins itself.
        """
        return None

    def pair_similarity(self, first: Ints, second: Ints) -> Floats | None:
        """Per pair, from 0 to 1: its evidence over the larger of its two self scores.

        It is asked for members that no row compared with their representative. NaN and None are
        as for `pair_coverage`.
        """
        return None

    def working_bytes(self) -> float:
        """The bytes of memory that answering queries takes, besides the items and the rows."""
        return 0.0

    def from_cache(self, raw: Raw) -> Raw:
        """Cached rows as `query` gives them today; the first release kept every row dense."""
        return raw

    def input_warnings(self) -> list[str]:
        """Doubts about the items, asked for once before the first query."""
        return []

    @classmethod
    def unavailable(cls) -> str | None:
        """Why the oracle cannot run here and how to mend that, or None if it can."""
        return None

    def close(self) -> None:  # noqa: B027
        """Release files and processes. Called once, also after an error or Ctrl-C."""

    def __getstate__(self) -> dict[str, Any]:
        """What a Dask worker gets: everything but `cached_property` values, which it rebuilds."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }
