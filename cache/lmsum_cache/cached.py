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


class CachedRows:
    """Saves every row as it arrives. What a method sees does not depend on what was cached."""

    def __init__(
        self,
        oracle: RowOracle,
        store: Store,
        compute: Compute,
        on_rows: Callable[[int], None],
        upgrade: Callable[[Raw], Raw] = lambda rows: rows,
    ) -> None:
        """`upgrade` brings rows that an earlier release stored into today's form."""
        self.oracle = oracle
        self._store, self._compute, self._on_rows = store, compute, on_rows
        self._upgrade, self._step = upgrade, rows_per_batch(oracle.size)
        self.computed: set[int] = set()
        self.reused: set[int] = set()
        self._forms: set[bool] = set()

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        lacking = self._store.lacking(indices)
        expected, waiting = set(lacking.tolist()), _Waiting(indices)
        with closing(self._compute(lacking)) as arriving:
            while len(indices):
                batch, indices = np.split(indices, [self._step])
                held = [index for index in waiting.absent(batch) if index not in expected]
                for stored, rows in self._store.load(np.array(held, np.int64)):
                    rows = self._in_one_form(self._upgrade(rows))
                    self.reused |= waiting.add(stored, rows) - self.computed
                    self._report()
                while not expected.isdisjoint(waiting.absent(batch)):
                    waiting.add(*self._keep(*next(arriving)))
                # What is still absent was in a segment that proved damaged.
                if lost := waiting.absent(batch):
                    for arrived in self._compute(np.array(lost)):
                        waiting.add(*self._keep(*arrived))
                rows = waiting.take(batch)
                self._step = rows_per_batch(self.oracle.size, rows)
                yield batch, rows

    def _keep(self, indices: Ints, rows: Raw) -> Block:
        self._store.save(indices, self._in_one_form(rows))
        self.computed.update(indices.tolist())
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
        self._on_rows(len(self.computed) + len(self.reused))


class _Waiting:
    """Rows that are at hand before their turn. They stay in their blocks, which is far cheaper."""

    def __init__(self, wanted: Ints) -> None:
        self._wanted = set(wanted.tolist())
        self._places: dict[int, tuple[Raw, int]] = {}

    def absent(self, indices: Ints) -> list[int]:
        return [index for index in indices.tolist() if index not in self._places]

    def add(self, indices: Ints, rows: Raw) -> set[int]:
        """Returns those of the indices that were still wanted."""
        new = {i: (rows, row) for row, i in enumerate(indices.tolist()) if i in self._wanted}
        self._places |= new
        self._wanted -= new.keys()
        return set(new)

    def take(self, indices: Ints) -> Raw:
        by_block: dict[int, tuple[Raw, list[int], list[int]]] = {}
        for position, index in enumerate(indices.tolist()):
            block, row = self._places.pop(index)
            _, rows, positions = by_block.setdefault(id(block), (block, [], []))
            rows.append(row)
            positions.append(position)
        parts = [block[np.array(rows)] for block, rows, _ in by_block.values()]
        order = np.concatenate([positions for *_, positions in by_block.values()])
        return parts[0] if len(parts) == 1 else stacked(parts)[np.argsort(order)]
