"""Spreading a search's grid over a Dask cluster: each worker indexes its own shards only."""

import warnings
from collections import Counter
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lmsum.engine import remote, worker
from lmsum.engine.placement import Placement
from lmsum.notices import Notices
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import OracleError
from lmsum_core.grid import Grid, Gridded, side_by_side
from lmsum_plugins.checked import blaming

_MOST_DEATHS = 8
"""Of workers with the same tile in hand. By then the tile is likely to be the cause."""


@dataclass(eq=False)
class _Batch:
    """Rows whose tiles are under way."""

    indices: Ints
    places: Ints
    """Of the indices in the block, which has them ascending."""
    block: Any
    priority: int
    tiles: dict[int, Raw] = field(default_factory=dict)
    seconds: Counter[str] = field(default_factory=Counter)
    """By worker."""


class _Task(NamedTuple):
    batch: _Batch
    shard: int
    address: str
    future: Any
    deaths: int


class RemoteGrid(remote.RemoteRows):
    """A `Compute` for the cache. A dead worker's shards and tiles go to the others."""

    def __init__(self, client: Any, oracle: Any, notices: Notices) -> None:
        super().__init__(client, oracle, notices)
        self._gridded: Gridded = oracle

    def _ship(self) -> None:
        """The shards' sequences go to the scheduler one by one, and outlive any worker there."""
        rooms = self._client.run(worker.room_on_worker, on_error="ignore").values()
        threads = max(self._threads_of.values())
        with blaming(self._oracle.name):
            grid = self._gridded.grid(min(rooms, default=np.inf), threads, len(self._threads_of))
        self._grid: Grid = grid
        self._placement = Placement(grid.shards)
        name = self._new_name()
        pieces = [
            self._leave_on_scheduler(str(shard), (grid.search, grid.shard(shard)))
            for shard in range(grid.shards)
        ]
        self._client.register_plugin(worker.ShardsOnWorker(name, pieces))

    def __call__(self, indices: Ints) -> Generator[tuple[Ints, Raw], None, None]:
        tasks: dict[Future[Any], _Task] = {}
        asked, batches = len(indices), 0

        def submit_more() -> None:
            nonlocal indices, batches
            copies = self._placement.copies
            while len(indices) and batches < self._sizes.in_hand(copies):
                some, indices = np.split(indices, [self._sizes.rows(len(indices), asked, copies)])
                ascending, places = np.unique(some, return_inverse=True)
                batch = _Batch(some, places, self._grid.block(ascending), len(indices))
                for shard in range(self._grid.shards):
                    self._submit(tasks, batch, shard)
                batches += 1

        with remote.explaining_failures():
            try:
                while len(indices) or tasks:
                    self._follow_workers(tasks)
                    submit_more()
                    done, _ = wait(tasks, remote.SECONDS_BETWEEN_COUNTS, FIRST_COMPLETED)
                    for fetching in done:
                        batch, shard, address, future, _ = tasks.pop(fetching)
                        batch.tiles[shard], seconds = fetching.result()
                        batch.seconds[address] += seconds
                        future.release()
                        if len(batch.tiles) == self._grid.shards:
                            tiles = [batch.tiles.pop(at) for at in range(self._grid.shards)]
                            rows, batches = side_by_side(tiles)[batch.places], batches - 1
                            self._sizes.observe(rows, max(batch.seconds.values()))
                            submit_more()
                            yield batch.indices, rows
            finally:
                for fetching, task in tasks.items():
                    fetching.cancel()
                    task.future.release()

    def _submit(
        self, tasks: dict[Future[Any], _Task], batch: _Batch, shard: int, deaths: int = 0
    ) -> None:
        """Tied to a holder of the shard: Dask would move it to any idle worker otherwise."""
        in_hand = Counter(task.address for task in tasks.values())
        address = min(self._placement.holders(shard), key=in_hand.__getitem__)
        call = self._name, shard, tuple(self._placement.held[address]), worker.Sealed(batch.block)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(
                worker.tile_on_worker, *call, workers=[address], pure=False, priority=batch.priority
            )
        tasks[self._fetching(future)] = _Task(batch, shard, address, future, deaths)

    def _follow_workers(self, tasks: dict[Future[Any], _Task]) -> None:
        self._ready_slots()
        if self._threads_of.keys() != self._placement.held.keys():
            self._placement.update(self._threads_of)
        for fetching, task in list(tasks.items()):
            if task.address in self._threads_of or not fetching.cancel():
                continue
            tasks.pop(fetching).future.release()
            if task.deaths + 1 >= _MOST_DEATHS:
                raise OracleError(
                    f"{_MOST_DEATHS} Dask workers died in turn on the same part of the search, "
                    "perhaps for lack of memory. Give the workers more, or set their "
                    "--memory-limit to what they have. Finished rows are in the cache."
                )
            self._submit(tasks, task.batch, task.shard, task.deaths + 1)
