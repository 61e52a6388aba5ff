"""What runs on a Dask worker. The scheduler unpickles it too, so it needs lmsum as well."""

import json
import math
import pickle
import threading
import time
from contextlib import nullcontext
from functools import partial
from typing import Any, cast

import distributed
from distributed.utils import sync

import lmsum
from lmsum.engine import machine
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import OracleError
from lmsum_core.grid import Shards, TileSearch
from lmsum_core.memory import give_back
from lmsum_core.scratch import Arrays, scratch_folder
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle

VERSION: str = lmsum.__version__
_SHARE_OF_LIMIT = 0.75


class _OnWorker(distributed.WorkerPlugin):
    """The scheduler hands this to every worker, also to one that joins or restarts later.

    The data stay on the scheduler, in pieces, until a worker's task needs them.
    """

    def __init__(self, name: str) -> None:
        self.name, self._clients_version = name, VERSION

    def setup(self, worker: Any) -> None:
        self._worker, self._lock = worker, threading.Lock()

    def _parcel(self, pieces: list[str]) -> Any:
        """Classes travel by name, so this worker's own code runs, and must be the client's."""
        worker, shipped = self._worker, bytearray()
        if self._clients_version != VERSION:
            raise mismatch(worker.address, f"lmsum {VERSION}", self._clients_version)
        for piece in pieces:
            shipped += sync(worker.loop, worker.scheduler.get_metadata, keys=[self.name, piece])
        try:
            return pickle.loads(shipped)  # noqa: S301 - from our own client.
        except (ImportError, AttributeError) as error:
            raise OracleError(
                f"The Dask worker {worker.address} cannot load the oracle: {error}. Install the "
                "same version of it on every worker."
            ) from error


class OracleOnWorker(_OnWorker):
    """An oracle with its whole dataset."""

    def __init__(self, name: str, pieces: list[str]) -> None:
        super().__init__(name)
        self._pieces = pieces
        self._oracle: Oracle | None = None

    def query(self, indices: Ints) -> tuple[Raw, float]:
        """The rows, and the seconds that they took."""
        with self._lock:
            if self._oracle is None:
                self._oracle = self._fetch()
        with nullcontext() if self._oracle.thread_safe else self._lock:
            started = time.monotonic()
            return CheckedOracle(self._oracle).query(indices), time.monotonic() - started

    def _fetch(self) -> Oracle:
        parcel: tuple[Oracle, Any] = self._parcel(self._pieces)
        worker, (oracle, expected) = self._worker, parcel
        oracle.threads = worker.state.nthreads
        with blaming(oracle.name):
            found = oracle.fingerprint()
            # Equal sets may differ in their texts, and NaN differs from itself.
            if _text(found) != _text(expected) and found != expected:
                raise mismatch(worker.address, f"the oracle {_text(found)}", _text(expected))
        return oracle

    def teardown(self, worker: Any) -> None:
        if self._oracle is not None:
            self._oracle.close()


class ShardsOnWorker(_OnWorker):
    """Those shards of a grid that this worker's tasks ask for, each with its index."""

    def __init__(self, name: str, pieces: list[list[str]]) -> None:
        """`pieces` is per shard."""
        super().__init__(name)
        self._pieces = pieces

    def setup(self, worker: Any) -> None:
        super().setup(worker)
        room = partial(room_on_worker, worker)
        self._shards = Shards(self._indexed, room, worker.state.nthreads)

    def tile(self, shard: int, own_shards: tuple[int, ...], block: Any) -> tuple[Raw, float]:
        """The tile, and the seconds that it took once its index was there."""
        with self._lock, scratch_folder(self._worker.local_directory):
            self._shards.keep_only(own_shards)
            indexed, started = self._shards.get(shard), time.monotonic()
            tile = self._search.tile(indexed, block, self._worker.state.nthreads)
            return tile, time.monotonic() - started

    def _indexed(self, shard: int) -> Arrays:
        parcel: tuple[TileSearch, Arrays] = self._parcel(self._pieces[shard])
        self._search, items = parcel
        return self._search.indexed(items, self._worker.state.nthreads)

    def teardown(self, worker: Any) -> None:
        self._shards = Shards(self._indexed)
        give_back()


class Sealed:
    """Keeps Dask from looking into a task's argument, and from taking its tuples apart."""

    def __init__(self, content: Any) -> None:
        self.content = content


def room_on_worker(dask_worker: Any) -> float:
    """The bytes that it can still take, short of the share of its limit at which Dask pauses it."""
    limit = dask_worker.memory_manager.memory_limit or math.inf
    return min(_SHARE_OF_LIMIT * limit - machine.resident_bytes(), machine.available_memory())


def tile_on_worker(
    plugin_name: str, shard: int, own_shards: tuple[int, ...], block: Sealed
) -> tuple[Raw, float]:
    plugin = cast(ShardsOnWorker, distributed.get_worker().plugins[plugin_name])
    return plugin.tile(shard, own_shards, block.content)


def query_on_worker(plugin_name: str, indices: Ints) -> tuple[Ints, Raw, float]:
    plugin: Any = distributed.get_worker().plugins[plugin_name]
    rows, seconds = plugin.query(indices)
    return indices, rows, seconds


def mismatch(address: str, theirs: str, ours: str) -> OracleError:
    return OracleError(
        f"The Dask worker {address} has {theirs}, but this machine has {ours}, so their rows may "
        "differ. Install the same version everywhere, and restart the workers."
    )


def _text(fingerprint: dict[str, Any]) -> str:
    return json.dumps(fingerprint, sort_keys=True, default=str)
