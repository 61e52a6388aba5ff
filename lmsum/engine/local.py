"""Computing rows in this process."""

import time
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import Ints, Raw
from lmsum_core.grid import has_grid
from lmsum_core.rows import rows_per_batch, sparse_rows_that_fit, stacked
from lmsum_plugins.checked import CheckedOracle

SECONDS_PER_BATCH = 10.0
"""What a kill should cost at most. Well under half a minute, since rows differ in cost."""
_GROWTH = 8
_LEAST_WORK, _WANTED_WORK = 10, 30
"""Seconds of searching per second of changing shards. The higher holds while a batch is short."""
_FIRST_ROWS_OF_A_GRID = 256
"""Enough to judge the size of a row, as each batch may cost a pass over all the shards."""


class Pace:
    """How many rows to ask for next, so that finished work reaches the disk often."""

    def __init__(self, least: int, most: int) -> None:
        self._least, self._most = min(least, most), most
        self.rows = self._least

    def observe(self, rows: int, seconds: float, answer: Raw = None, fixed: float = 0) -> None:
        """A short or sparse `answer` shows that more rows fit in a batch.

        Of the seconds, the `fixed` ones are the same for any batch, and call for larger ones.
        """
        most, varying = self._most, max(seconds - fixed, 1e-6)
        if answer is not None:
            most = rows_per_batch(answer.shape[1], answer)
        work = max(_LEAST_WORK * fixed, min(_WANTED_WORK * fixed, SECONDS_PER_BATCH))
        worthwhile = int(rows * work / varying)
        if worthwhile > most:
            most = max(most, sparse_rows_that_fit(answer, worthwhile))
        affordable = max(int(rows * SECONDS_PER_BATCH / varying), worthwhile)
        # A rare, large family may not have shown in a few rows, so even then there is a bound.
        growth = _GROWTH**3 if worthwhile > rows * _GROWTH else _GROWTH
        self.rows = max(self._least, min(affordable, self.rows * growth, most))


class LocalRows:
    """A `Compute` for the cache."""

    def __init__(self, oracle: CheckedOracle, threads: int) -> None:
        self._oracle = oracle
        self._threads = threads if oracle.oracle.thread_safe else 1
        least = self._threads * oracle.batch_rows
        self._pace = Pace(least, max(rows_per_batch(oracle.size), least))
        if has_grid(oracle.oracle):
            self._pace.rows = _FIRST_ROWS_OF_A_GRID

    def __call__(self, indices: Ints) -> Generator[tuple[Ints, Raw], None, None]:
        while len(indices):
            batch, indices = np.split(indices, [self._pace.rows])
            started = time.monotonic()
            rows = self._query(batch)
            oracle, seconds = self._oracle.oracle, time.monotonic() - started
            seconds, fixed = oracle.last_cost if has_grid(oracle) else (seconds, 0)
            self._pace.observe(len(batch), seconds, rows, fixed)
            yield batch, rows

    def _query(self, batch: Ints) -> Raw:
        if self._threads == 1:
            return self._oracle.query(batch)
        pool = ThreadPoolExecutor(self._threads)
        try:
            # As few rows per task as the oracle likes, so that Ctrl-C waits for no more.
            tasks = np.array_split(batch, max(len(batch) // self._oracle.batch_rows, 1))
            return stacked(list(pool.map(self._oracle.query, tasks)))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
