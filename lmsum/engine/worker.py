"""What runs on a Dask worker. The scheduler unpickles it too, so it needs lmsum as well."""

import json
import pickle
import threading
import time
from contextlib import nullcontext
from typing import Any

import distributed
from distributed.utils import sync

import lmsum
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import OracleError
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle

VERSION: str = lmsum.__version__


class OracleOnWorker(distributed.WorkerPlugin):
    """The scheduler hands this to every worker, also to one that joins or restarts later.

    The oracle and its dataset stay on the scheduler, in pieces, until a worker's first task.
    """

    def __init__(self, name: str, pieces: int) -> None:
        self.name, self._pieces, self._clients_version = name, pieces, VERSION

    def setup(self, worker: Any) -> None:
        self._worker, self._lock = worker, threading.Lock()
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
        """Classes travel by name, so this worker's own code runs, and must be the client's."""
        worker, shipped = self._worker, bytearray()
        if self._clients_version != VERSION:
            raise mismatch(worker.address, f"lmsum {VERSION}", self._clients_version)
        for piece in map(str, range(self._pieces)):
            shipped += sync(worker.loop, worker.scheduler.get_metadata, keys=[self.name, piece])
        try:
            parcel: tuple[Oracle, Any] = pickle.loads(shipped)  # noqa: S301 - from our own client.
        except (ImportError, AttributeError) as error:
            raise OracleError(
                f"The Dask worker {worker.address} cannot load the oracle: {error}. Install the "
                "same version of it on every worker."
            ) from error
        oracle, expected = parcel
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
