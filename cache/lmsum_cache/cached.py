"""The row source that puts a store in front of any way of computing rows."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import numpy as np

from lmsum_cache.store import Block, Store
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import OracleError
from lmsum_core.oracle import RowOracle
from lmsum_core.rows import is_sparse, rows_per_batch, stacked

Compute = Callable[[Ints], Generator[tuple[Ints, Raw], None, None]]
"""Yields the rows asked for as they are finished, in any order and any batches."""


class Tally:
    """How many different rows were computed, and how many were found without that."""

    def __init__(self, size: int) -> None:
        self._is_computed, self._is_reused = np.zeros((2, size), bool)
        self.computed = self.reused = 0

    def note_computed(self, indices: Ints) -> None:
        self.computed += int(np.count_nonzero(~self._is_computed[indices]))
        self._is_computed[indices] = True

    def note_reused(self, indices: Ints) -> None:
        new = indices[~(self._is_computed[indices] | self._is_reused[indices])]
        self.reused += len(new)
        self._is_reused[new] = True


class CachedRows:
    """Saves every row as it arrives. What a method sees does not depend on what was cached."""

    def __init__(
        self,
        oracle: RowOracle,
        store: Store,
        compute: Compute,
        on_rows: Callable[[int], None],
        upgrade: Callable[[Raw], Raw] = lambda rows: rows,
        tally: Tally | None = None,
    ) -> None:
        """`upgrade` brings rows that an earlier release stored into today's form."""
        self.oracle = oracle
        self._store, self._compute, self._on_rows = store, compute, on_rows
        self._upgrade, self._step = upgrade, rows_per_batch(oracle.size)
        self.tally = tally or Tally(oracle.size)
        self._forms: set[bool] = set()

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        lacking, waiting = self._store.lacking(indices), _Waiting(indices, self.oracle.size)
        is_expected = np.zeros(self.oracle.size, bool)
        is_expected[lacking] = True
        with closing(self._compute(lacking)) as arriving:
            while len(indices):
                batch, indices = np.split(indices, [self._step])
                for stored, rows in self._store.load(waiting.absent(batch[~is_expected[batch]])):
                    rows = self._in_one_form(self._upgrade(rows))
                    self.tally.note_reused(waiting.add(stored, rows))
                    self._report()
                while is_expected[waiting.absent(batch)].any():
                    waiting.add(*self._keep(*next(arriving)))
                # What is still absent was in a segment that proved damaged.
                if len(lost := waiting.absent(batch)):
                    for arrived in self._compute(lost):
                        waiting.add(*self._keep(*arrived))
                rows = waiting.take(batch)
                self._step = rows_per_batch(self.oracle.size, rows)
                yield batch, rows

    def _keep(self, indices: Ints, rows: Raw) -> Block:
        self._store.save(indices, self._in_one_form(rows))
        self.tally.note_computed(indices)
        self._report()
        return indices, rows

    def _in_one_form(self, rows: Raw) -> Raw:
        """Rows from the cache and from each worker must agree too."""
        self._forms.add(is_sparse(rows))
        if len(self._forms) > 1:
            raise OracleError(
                "The oracle gave some rows dense and some sparse. It must keep to one form, and "
                "change its `version` when it changes form."
            )
        return rows

    def _report(self) -> None:
        self._on_rows(self.tally.computed + self.tally.reused)


class _Waiting:
    """Rows that are at hand before their turn. They stay in their blocks, which is far cheaper."""

    def __init__(self, wanted: Ints, size: int) -> None:
        self._is_wanted = np.zeros(size, bool)
        self._is_wanted[wanted] = True
        self._block_of, self._row_of = np.zeros((2, size), np.int32)
        self._blocks: dict[int, Raw] = {}
        self._rows_left: list[int] = []

    def absent(self, indices: Ints) -> Ints:
        absent: Ints = indices[self._is_wanted[indices]]
        return absent.astype(np.int64, copy=False)

    def add(self, indices: Ints, rows: Raw) -> Ints:
        """Returns those of the indices that were still wanted."""
        places = np.flatnonzero(self._is_wanted[indices])
        new: Ints = indices[places]
        if len(new):
            number = len(self._rows_left)
            self._is_wanted[new], self._block_of[new], self._row_of[new] = False, number, places
            self._blocks[number] = rows
            self._rows_left.append(len(new))
        return new

    def take(self, indices: Ints) -> Raw:
        order = np.argsort(self._block_of[indices], kind="stable")
        numbers, starts = np.unique(self._block_of[indices[order]], return_index=True)
        parts = []
        for number, some in zip(
            numbers.tolist(), np.split(indices[order], starts[1:]), strict=True
        ):
            parts.append(self._blocks[number][self._row_of[some]])
            self._rows_left[number] -= len(some)
            if not self._rows_left[number]:
                del self._blocks[number]
        return parts[0] if len(parts) == 1 else stacked(parts)[np.argsort(order)]
