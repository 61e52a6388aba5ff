"""The row source that puts a store in front of any way of computing rows."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import numpy as np

from lmsum_cache.store import Store
from lmsum_core.arrays import Ints, Raw
from lmsum_core.oracle import RowOracle, rows_per_batch

Compute = Callable[[Ints], Generator[tuple[Ints, Raw], None, None]]
"""Yields the rows asked for as they are finished, in any order and any batches."""


class CachedRows:
    """Saves every row as it arrives. What a method sees does not depend on what was cached."""

    def __init__(
        self, oracle: RowOracle, store: Store, compute: Compute, on_rows: Callable[[int], None]
    ) -> None:
        self.oracle = oracle
        self._store, self._compute, self._on_rows = store, compute, on_rows
        self.computed: set[int] = set()
        self.reused: set[int] = set()

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        lacking = self._store.lacking(indices.tolist())
        expected = set(lacking)
        rows: dict[int, Raw] = {}
        step = rows_per_batch(self.oracle.size)
        with closing(self._compute(np.array(lacking, np.int64))) as arriving:
            for start in range(0, len(indices), step):
                batch = indices[start : start + step].tolist()
                rows |= self._load([index for index in batch if index not in expected])
                while any(index in expected and index not in rows for index in batch):
                    rows |= self._keep(*next(arriving))
                # What is still absent was in a segment that proved damaged.
                if lost := [index for index in batch if index not in rows]:
                    for arrived in self._compute(np.array(lost)):
                        rows |= self._keep(*arrived)
                yield np.array(batch), np.stack([rows.pop(index) for index in batch])

    def _load(self, indices: list[int]) -> dict[int, Raw]:
        rows = self._store.load(indices)
        self.reused |= rows.keys() - self.computed
        self._report()
        return rows

    def _keep(self, indices: Ints, rows: Raw) -> dict[int, Raw]:
        self._store.save(indices, rows)
        self.computed.update(indices.tolist())
        self._report()
        return dict(zip(indices.tolist(), rows, strict=True))

    def _report(self) -> None:
        self._on_rows(len(self.computed) + len(self.reused))
