"""A search as a grid: blocks of queries against shards of an index.

A shard indexes a run of consecutive items. A *tile* is a block's rows in one shard's columns, so
a block's tiles side by side are its rows, however the items were divided.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, Protocol, TypeGuard

import numpy as np

from lmsum_core.arrays import Ints, Rows
from lmsum_core.errors import StorageError
from lmsum_core.memory import file_cache_bytes, give_back
from lmsum_core.rows import sparse_rows
from lmsum_core.scratch import Arrays, Stowed

_SHARE_OF_FILE_CACHE = 0.5
"""For shards. The sequences, which every shard and block is made from, may need the rest."""


class TileSearch(Protocol):
    """The settings and the code of a search. It holds no data, so it is cheap to send."""

    def indexed(self, shard: Arrays, threads: int) -> Arrays:
        """A shard's items with their index."""

    def tile(self, indexed: Arrays, block: Any, threads: int) -> Rows:
        """Sparse rows as wide as the dataset, in the block's order."""


class Grid(Protocol):
    """One division of a dataset into shards."""

    @property
    def search(self) -> TileSearch: ...

    @property
    def shards(self) -> int: ...

    def shard(self, number: int) -> Arrays:
        """All that is needed to index it."""

    def block(self, indices: Ints) -> Any:
        """All that is needed to search with these items, which must ascend."""


class Cost(NamedTuple):
    """Of a batch of rows, in seconds, without what only the first batch has to do."""

    seconds: float
    fixed: float
    """Of those, the ones for changing shards, which are the same for any batch."""


class Gridded(ABC):
    """An oracle whose rows can be computed tile by tile."""

    @abstractmethod
    def grid(self, free_bytes: float, threads: int, workers: int = 1) -> Grid:
        """For so many processes, each with that much free memory and those threads."""

    @property
    @abstractmethod
    def last_cost(self) -> Cost:
        """What the last `query` says of the next."""


def has_grid(oracle: object) -> TypeGuard[Gridded]:
    """Not for a subclass that only inherits its grid, since it may have changed the rows."""
    return isinstance(oracle, Gridded) and "grid" in vars(type(oracle))


class Shards:
    """Holds one indexed shard in memory, and more as far as there is `room`, in bytes.

    The others wait in scratch files, as far as the system can keep those in its cache: a disk is
    seldom faster than building. The rest are built again whenever they are needed.
    """

    def __init__(
        self,
        build: Callable[[int], Arrays],
        room: Callable[[], float] = lambda: 0,
        threads: int = 1,
    ) -> None:
        self._build, self._room, self._threads = build, room, threads
        self._held: dict[int, Arrays] = {}
        self._stowed: dict[int, Stowed | None] = {}
        self._seconds_to_build: dict[int, float] = {}

    @property
    def latest(self) -> int:
        """The number of the shard that came into memory last."""
        return next(reversed(self._held), 0)

    @property
    def bytes_held(self) -> int:
        return sum(array.nbytes for arrays in self._held.values() for array in arrays)

    @property
    def seconds_to_rebuild(self) -> float:
        """Those that were put away without a file."""
        return sum(self._seconds_to_build[n] for n, stowed in self._stowed.items() if not stowed)

    def get(self, number: int) -> Arrays:
        """The caller must have let go of the previous one."""
        if number not in self._held:
            # Shards are wanted in turn, so the latest is the one that can wait longest.
            while self._held and self._room() < 2 * sum(a.nbytes for a in self._held[self.latest]):
                self._put_away(self.latest)
                give_back()
            stowed, started = self._stowed.get(number), time.monotonic()
            self._held[number] = stowed.loaded() if stowed else self._build(number)
            seconds = time.monotonic() - started
            if not stowed:
                self._seconds_to_build[number] = seconds
            elif seconds > max(self._seconds_to_build[number], 1):
                self._stowed[number] = None
        return self._held[number]

    def keep_only(self, numbers: Collection[int]) -> None:
        self._held = {n: held for n, held in self._held.items() if n in numbers}
        self._stowed = {n: stowed for n, stowed in self._stowed.items() if n in numbers}

    def _put_away(self, number: int) -> None:
        arrays = self._held.pop(number)
        if number not in self._stowed:
            self._stowed[number] = None
            in_files = sum(stowed.nbytes for stowed in self._stowed.values() if stowed)
            room = _SHARE_OF_FILE_CACHE * file_cache_bytes() - in_files
            if sum(array.nbytes for array in arrays) <= room:
                with suppress(StorageError):
                    self._stowed[number] = Stowed(arrays, self._threads)


class Walk:
    """Computes rows on one machine, with one shard after the other."""

    def __init__(self, grid: Grid, threads: int) -> None:
        self._grid, self._threads = grid, threads
        self._shards = Shards(
            lambda number: grid.search.indexed(grid.shard(number), threads), threads=threads
        )
        self.last_cost, self._has_walked = Cost(0, 0), False

    @property
    def bytes_held(self) -> int:
        return self._shards.bytes_held

    def rows(self, indices: Ints) -> Rows:
        begun, fixed = time.monotonic(), 0.0
        ascending, places = np.unique(indices, return_inverse=True)
        block, count = self._grid.block(ascending), self._grid.shards
        tiles: list[Rows] = [None] * count
        # Starts with the shard that is in memory already.
        for number in np.roll(np.arange(count), -self._shards.latest).tolist():
            started = time.monotonic()
            self._shards.get(number)
            fixed += time.monotonic() - started
            tiles[number] = self._grid.search.tile(self._shards.get(number), block, self._threads)
        del block
        varying = time.monotonic() - begun - fixed
        if not self._has_walked:
            # All were built this time, and the next batch builds only some of them.
            fixed, self._has_walked = self._shards.seconds_to_rebuild, True
        self.last_cost = Cost(varying + fixed, fixed)
        return side_by_side(tiles)[places]


def side_by_side(tiles: Sequence[Rows]) -> Rows:
    """The rows of one block, from its tiles in the order of the shards."""
    if len(tiles) == 1:
        return tiles[0]
    starts: Any = np.sum([tile.indptr for tile in tiles], axis=0, dtype=np.int64)
    values, columns = np.empty(starts[-1], tiles[0].dtype), np.empty(starts[-1], np.int32)
    filled = starts[:-1].copy()
    for tile in tiles:
        counts = np.diff(tile.indptr)
        places = np.repeat(filled - tile.indptr[:-1], counts) + np.arange(tile.nnz)
        values[places], columns[places] = tile.data, tile.indices
        filled += counts
    return sparse_rows(values, columns, starts, tiles[0].shape[1])
