"""Computing rows on an existing Dask cluster."""

import asyncio
import math
import pkgutil
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from contextlib import closing, contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

import cloudpickle
import distributed
import numpy as np

from lmsum.engine import worker
from lmsum.engine.local import Pace
from lmsum.notices import Notices
from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import LmsumError, OracleError
from lmsum_core.rows import rows_per_batch
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle

_CONNECT_SECONDS = 5
SECONDS_BETWEEN_COUNTS = 1.0
_BYTES_PER_PIECE = 1 << 23
_TASKS_PER_SLOT = 3
"""Enough in hand to keep the workers busy while the caller is at work on earlier rows."""
_SHORTEST_TASK_SECONDS = 0.2
"""Dask and the cache spend about 20 ms on each."""


class TaskSizes:
    """Large while much is left, and smaller towards the end, so that all workers end together."""

    def __init__(self, items: int, least: int = 1) -> None:
        self._least, self._pace = least, Pace(least, max(least, rows_per_batch(items)))
        self._worthwhile = 0

    def observe(self, rows: Raw, seconds: float) -> None:
        self._pace.observe(rows.shape[0], seconds, rows)
        self._worthwhile = math.ceil(rows.shape[0] * _SHORTEST_TASK_SECONDS / max(seconds, 1e-6))

    def in_hand(self, slots: int) -> int:
        """How many tasks to keep submitted; few until the cost of a row is known."""
        return slots * (_TASKS_PER_SLOT if self._worthwhile else 1)

    def rows(self, left: int, asked: int, slots: int) -> int:
        tapering = max(math.ceil(left / (_TASKS_PER_SLOT * slots)), self._worthwhile)
        return max(self._least, min(self._pace.rows, tapering, math.ceil(asked / slots)))


class RemoteRows:
    """A `Compute` for the cache. Dask runs a task again if its worker dies."""

    def __init__(self, client: Any, oracle: Oracle, notices: Notices) -> None:
        self._client, self._oracle, self._notices = client, oracle, notices
        self._sizes = TaskSizes(oracle.size, CheckedOracle(oracle).batch_rows)
        self._name: str | None = None
        self._slots, self._counted_at = 0, -math.inf
        self._threads_of: dict[str, int] = {}

    def __call__(self, indices: Ints) -> Generator[tuple[Ints, Raw], None, None]:
        running: set[Any] = set()
        finished: SimpleQueue[Any] = SimpleQueue()
        asked = len(indices)

        def submit_more(slots: int) -> None:
            nonlocal indices
            while len(indices) and len(running) < self._sizes.in_hand(slots):
                batch, indices = np.split(indices, [self._sizes.rows(len(indices), asked, slots)])
                # Earlier rows first: the caller holds later ones until it is their turn.
                task = worker.query_on_worker, self._name, batch
                running.add(future := self._client.submit(*task, pure=False, priority=len(indices)))
                future.add_done_callback(finished.put)

        with explaining_failures():
            try:
                while len(indices) or running:
                    submit_more(self._ready_slots())
                    try:
                        future = finished.get(timeout=SECONDS_BETWEEN_COUNTS)
                    except Empty:
                        continue
                    batch, rows, seconds = self._result(future)
                    running.remove(future)
                    future.release()
                    self._sizes.observe(rows, seconds)
                    submit_more(self._slots)
                    yield batch, rows
            finally:
                for future in running:
                    future.release()

    def _result(self, future: Any) -> Any:
        """Finished rows die with their worker, so the workers are counted during this wait too."""
        fetching = self._fetching(future)
        while not wait([fetching], SECONDS_BETWEEN_COUNTS).done:
            self._ready_slots()
        return fetching.result()

    def _fetching(self, future: Any) -> Future[Any]:
        """Is done once the task's result is on this machine."""

        async def fetch() -> Any:
            return await future

        return asyncio.run_coroutine_threadsafe(fetch(), self._client.loop.asyncio_loop)

    def _ready_slots(self) -> int:
        """Ships the dataset at the first query, so a fully cached run ships nothing."""
        if time.monotonic() - self._counted_at >= SECONDS_BETWEEN_COUNTS:
            had_workers = self._slots > 0
            while not (threads_of := self._client.nthreads()):
                if had_workers:
                    self._notices.warn(
                        "The Dask cluster lost its last worker. The run goes on when one joins; "
                        "finished rows are in the cache."
                    )
                self._notices.step("Waiting for Dask workers")
                time.sleep(SECONDS_BETWEEN_COUNTS / 4)
            self._threads_of, self._counted_at = threads_of, time.monotonic()
            self._slots = sum(threads_of.values())
        if self._name is None:
            _check_installs(self._client)
            self._ship()
        return self._slots

    def _ship(self) -> None:
        """To the scheduler, where it outlives any worker."""
        name = self._new_name()
        with blaming(self._oracle.name):
            parcel = self._oracle, self._oracle.fingerprint()
        pieces = self._leave_on_scheduler("oracle", parcel)
        self._client.register_plugin(worker.OracleOnWorker(name, pieces))

    def _new_name(self) -> str:
        self._name = f"lmsum-{uuid.uuid4().hex}"
        return self._name

    def _leave_on_scheduler(self, label: str, parcel: Any) -> list[str]:
        """Returns the keys of its pieces."""
        with blaming(self._oracle.name):
            shipped = cloudpickle.dumps(parcel)
        keys = []
        for start in range(0, len(shipped), _BYTES_PER_PIECE):
            keys.append(key := f"{label}-{start}")
            self._client.set_metadata([self._name, key], shipped[start : start + _BYTES_PER_PIECE])
        return keys

    def close(self) -> None:
        if self._name is not None and self._client.status == "running":
            with suppress(Exception):  # The cluster may be gone, which was reported already.
                self._client.set_metadata([self._name], None)
                self._client.unregister_worker_plugin(self._name)


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, to share among several `remote_rows`. A Client is left open."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OracleError(
            f"Cannot reach the Dask scheduler at {scheduler}: {error}. Check the address, and "
            "that `dask scheduler` is running there."
        ) from error
    with closing(client):
        yield client


@contextmanager
def remote_rows(
    scheduler: Any, oracle: Oracle, notices: Notices, kind: type[RemoteRows] = RemoteRows
) -> Iterator[RemoteRows]:
    """`scheduler` is an address, or a Client, which is left open."""
    with connected(scheduler) as client, closing(kind(client, oracle, notices)) as rows:
        yield rows


def each_result(
    client: Any, function: Callable[..., Any], tasks: list[tuple[Any, ...]]
) -> Iterator[tuple[int, Any]]:
    """The number and the result of each call of `function`, as they finish."""
    with explaining_failures():
        _check_installs(client)
        numbers = {client.submit(function, *task, pure=False): n for n, task in enumerate(tasks)}
        try:
            for future in distributed.as_completed(list(numbers), loop=client.loop):
                yield numbers[future], future.result()
                future.release()
        finally:
            for future in numbers:
                future.release()


def _check_installs(client: Any) -> None:
    """Asks through the standard library, which a machine without lmsum can unpickle too."""
    question = pkgutil.resolve_name, f"{worker.__name__}:VERSION"
    advice = f"Install lmsum {worker.VERSION} there, and restart it."
    try:
        client.run_on_scheduler(*question)
    except (ImportError, AttributeError) as error:
        raise OracleError(
            f"The Dask scheduler cannot load lmsum, which it needs to read the tasks: {error}. "
            f"{advice}"
        ) from error
    for address, answer in client.run(*question, on_error="return").items():
        if isinstance(answer, ImportError | AttributeError):
            raise OracleError(f"The Dask worker {address} cannot load lmsum: {answer}. {advice}")
        # Any other error is from a worker that is dying, which does no harm.
        if isinstance(answer, str) and answer != worker.VERSION:
            raise worker.mismatch(address, f"lmsum {answer}", worker.VERSION)


@contextmanager
def explaining_failures() -> Iterator[None]:
    try:
        yield
    except LmsumError:
        raise
    except Exception as error:
        raise OracleError(
            f"The Dask cluster failed: {type(error).__name__}: {error}. Finished rows are in the "
            "cache: run the command again."
        ) from error
