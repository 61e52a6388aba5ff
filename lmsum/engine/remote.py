"""Computing rows on an existing Dask cluster."""

import pickle
import threading
import time
import uuid
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from typing import Any

import cloudpickle
import distributed
import numpy as np

from lmsum.engine.local import Pace
from lmsum.notices import Notices
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import LmsumError, OracleError
from lmsum_core.rows import rows_per_batch
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle

_CONNECT_SECONDS = 5
_TASKS_PER_SLOT = 2


class OracleOnWorker(distributed.WorkerPlugin):
    """The scheduler hands this to every worker once, also to one that joins or restarts later."""

    def __init__(self, oracle: Oracle) -> None:
        with blaming(oracle.name):
            self._shipped = cloudpickle.dumps(oracle)

    def setup(self, worker: Any) -> None:
        self.oracle: Oracle = pickle.loads(self._shipped)  # noqa: S301 - from our own client.
        self.oracle.threads = worker.state.nthreads
        self.turn = nullcontext() if self.oracle.thread_safe else threading.Lock()
        self._shipped = b""

    def teardown(self, worker: Any) -> None:
        self.oracle.close()


def _query_on_worker(plugin_name: str, indices: Ints) -> tuple[Ints, Raw, float]:
    plugin: Any = distributed.get_worker().plugins[plugin_name]
    with plugin.turn:
        started = time.monotonic()
        return indices, CheckedOracle(plugin.oracle).query(indices), time.monotonic() - started


class RemoteRows:
    """A `Compute` for the cache. Dask runs a task again if its worker dies."""

    def __init__(self, client: Any, oracle: Oracle, notices: Notices) -> None:
        self._client, self._oracle, self._notices = client, oracle, notices
        self._pace = Pace(1, rows_per_batch(oracle.size))
        self._plugin_name: str | None = None

    def __call__(self, indices: Ints) -> Generator[tuple[Ints, Raw], None, None]:
        running: set[Any] = set()
        finished = distributed.as_completed(loop=self._client.loop)
        with _explaining_failures():
            try:
                slots = self._ready_slots()
                share = -(-len(indices) // slots)
                while len(indices) or running:
                    while len(indices) and len(running) < _TASKS_PER_SLOT * slots:
                        batch, indices = np.split(indices, [min(self._pace.rows, share)])
                        task = _query_on_worker, self._plugin_name, batch
                        running.add(future := self._client.submit(*task, pure=False))
                        finished.add(future)
                    running.remove(future := next(finished))
                    batch, rows, seconds = future.result()
                    self._pace.observe(len(batch), seconds, rows)
                    yield batch, rows
            finally:
                for future in running:
                    future.release()

    def _ready_slots(self) -> int:
        """Ships the dataset at the first query, so a fully cached run ships nothing."""
        if not self._client.nthreads():
            self._notices.step("Waiting for Dask workers")
            self._client.wait_for_workers(1)
        if self._plugin_name is None:
            self._plugin_name = f"lmsum-{uuid.uuid4().hex}"
            self._client.register_plugin(OracleOnWorker(self._oracle), name=self._plugin_name)
        return max(1, sum(self._client.nthreads().values()))

    def close(self) -> None:
        if self._plugin_name is not None and self._client.status == "running":
            with suppress(Exception):  # The cluster may be gone, which was reported already.
                self._client.unregister_worker_plugin(self._plugin_name)


@contextmanager
def remote_rows(scheduler: Any, oracle: Oracle, notices: Notices) -> Iterator[RemoteRows]:
    """`scheduler` is an address, or a Client, which is left open."""
    with ExitStack() as stack:
        client = scheduler
        if isinstance(scheduler, str):
            client = stack.enter_context(_connect(scheduler))
        rows = RemoteRows(client, oracle, notices)
        stack.callback(rows.close)
        yield rows


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OracleError(
            f"Cannot reach the Dask scheduler at {address}: {error}. Check the address, and "
            "that `dask scheduler` is running there."
        ) from error


@contextmanager
def _explaining_failures() -> Iterator[None]:
    try:
        yield
    except LmsumError:
        raise
    except Exception as error:
        raise OracleError(
            f"The Dask cluster failed: {type(error).__name__}: {error}. Workers need lmsum and "
            "the oracle installed. Finished rows are in the cache: run the command again."
        ) from error
