"""Rows that a run keeps, and how they are carried over to a dataset that has grown."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmsum_cache.store import Block, Store
from lmsum_core.arrays import Ints, Raw
from lmsum_core.oracle import RowOracle, RowSource
from lmsum_core.rows import is_sparse, narrowed, row_numbers, sparse_rows, stacked
from lmsum_core.scratch import Shelf

_MOST_VALUES = 50_000_000
"""Beyond this, a search's rows are not kept, and `update` runs that search again."""
_MOST_BYTES_IN_MEMORY = 1 << 23


@dataclass(frozen=True)
class KeptRows:
    """One search of a run."""

    items: Ints
    """What it searched among, as numbers of the run's items; -1 for one that is gone."""
    queries: Ints
    """Places in `items`."""
    rows: Raw


class Recorder:
    """A row source that keeps the rows which pass through it; on disk, if they are many."""

    def __init__(self, source: RowSource, items: Ints) -> None:
        self._source, self._items, self._values = source, items, 0
        self._is_kept = np.zeros(len(items), bool)
        self._shelf = Shelf(_MOST_BYTES_IN_MEMORY)
        self._batches: list[list[int]] = []
        """Numbers on the shelf: the queries and their values; if sparse, columns and counts too."""

    @property
    def oracle(self) -> RowOracle:
        return self._source.oracle

    def stream(self, indices: Ints) -> Iterator[Block]:
        for batch, raw in self._source.stream(indices):
            self._values += raw.size
            if self._values > _MOST_VALUES:
                self._shelf, self._batches = Shelf(), []
            else:
                self._keep(batch, narrowed(raw))
            yield batch, raw

    def _keep(self, batch: Ints, rows: Raw) -> None:
        if len(new := np.flatnonzero(~self._is_kept[batch])) < len(batch):
            batch, rows = batch[new], rows[new]
        self._is_kept[batch], parts = True, [rows]
        if is_sparse(rows):
            parts = [rows.data, rows.indices.astype(np.int32), np.diff(rows.indptr)]
        self._batches.append([self._shelf.put(part) for part in (batch, *parts)])

    def kept(self) -> KeptRows | None:
        """Each row once, in the order in which it was first asked for."""
        if not self._batches:
            return None
        queries, rows, *places = map(self._shelf.joined, zip(*self._batches, strict=True))
        self._shelf, self._batches = Shelf(), []
        if places:
            # Wider starts would make scipy copy the columns into memory, to widen them too.
            starts = np.append(0, places[1].cumsum()).astype(np.int32)
            rows = sparse_rows(rows, places[0], starts, len(self._items))
        return KeptRows(self._items, queries, rows)


@dataclass(frozen=True)
class Carry:
    """From an earlier search's rows to those of the same search among `items`."""

    earlier: KeptRows
    items: Ints
    """Ascending."""

    @cached_property
    def _place(self) -> Ints:
        """Per earlier item, its place in `items`, or -1."""
        at = np.minimum(np.searchsorted(self.items, self.earlier.items), len(self.items) - 1)
        return np.where(self.items[at] == self.earlier.items, at, -1)

    @cached_property
    def new(self) -> Ints:
        """The places of the items that the earlier rows lack."""
        return np.flatnonzero(np.bincount(self._place + 1, minlength=len(self.items) + 1)[1:] == 0)

    @cached_property
    def queries(self) -> Ints:
        """The places of the earlier queries that are still there."""
        places: Ints = self._place[self.earlier.queries]
        return places[places >= 0]

    def completed(self, columns: Raw) -> Raw:
        """The rows of `queries`, given their values for the `new` items."""
        old = self.earlier.rows[np.flatnonzero(self._place[self.earlier.queries] >= 0)]
        if not is_sparse(old):
            rows = np.empty((len(old), len(self.items)), np.result_type(old, columns))
            rows[:, self._place[self._place >= 0]] = old[:, self._place >= 0]
            rows[:, self.new] = columns
            return rows
        numbers = np.concatenate([row_numbers(old), row_numbers(columns)]).astype(np.int64)
        targets = np.concatenate([self._place[old.indices], self.new[columns.indices]])
        order = np.argsort(numbers * len(self.items) + targets, kind="stable")
        order = order[targets[order] >= 0]
        starts = np.searchsorted(numbers[order], np.arange(old.shape[0] + 1))
        values = np.concatenate([old.data, columns.data])[order]
        return sparse_rows(values, targets[order].astype(np.int32), starts, len(self.items))

    def through_new_rows(self, source: RowSource) -> Block:
        """For symmetric scores: the new items' rows hold what the earlier rows lack."""
        fresh = stacked([raw for _, raw in source.stream(self.new)])
        columns = fresh[:, self.queries].T
        carried = self.completed(columns.tocsr() if is_sparse(columns) else columns)
        return np.concatenate([self.queries, self.new]), stacked([carried, fresh])

    def through_earlier_queries(self, source: RowSource) -> Block:
        """`source` is bound to the `queries` and then the `new` items."""
        count = len(self.queries)
        columns = stacked([raw[:, count:] for _, raw in source.stream(np.arange(count))])
        return self.queries, self.completed(columns)

    def unchanged(self) -> Block:
        """If there is no new item."""
        columns = self.earlier.rows[: len(self.queries), :0]
        # They were narrowed for keeping, and an oracle may subtract from its rows.
        columns = columns.astype(np.int32) if columns.dtype.kind == "u" else columns
        return self.queries, self.completed(columns)


def halved(block: Block) -> Block:
    """Each sparse row with only the items up to its own."""
    indices, rows = block
    kept = rows.indices <= indices[row_numbers(rows)]
    starts = np.append(0, kept.cumsum())[rows.indptr]
    return indices, sparse_rows(rows.data[kept], rows.indices[kept], starts, rows.shape[1])


class WithCarried(Store):
    """Carried rows before a store's. They never enter it: a search could find slightly others."""

    def __init__(self, store: Store, carried: Block) -> None:
        self._store, self._carried = store, carried

    def lacking(self, indices: Ints) -> Ints:
        return self._store.lacking(indices[~np.isin(indices, self._carried[0])])

    def load(self, indices: Ints) -> Iterator[Block]:
        is_carried = np.isin(indices, self._carried[0])
        if is_carried.any():
            yield self._carried
        for held, rows in self._store.load(indices[~is_carried]):
            others = np.flatnonzero(~np.isin(held, self._carried[0]))
            yield held[others], rows[others]

    def save(self, indices: Ints, rows: Raw) -> None:
        self._store.save(indices, rows)
