"""A Dask cluster inside this process, whose workers can be made to differ from the client."""

import heapq
import pkgutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from sklearn.base import clone

import lmsum
from lmsum.notices import Notices
from lmsum_core.rows import sparse_rows
from sparse_oracles import BLOBS, LABELS, DenseNear, SparseNear
from support import segments_in

distributed = pytest.importorskip("distributed")
remote = pytest.importorskip("lmsum.engine.remote")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Dask's own.
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(remote, "SECONDS_BETWEEN_COUNTS", 0.05)
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, processes=False, **LOOPBACK
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def on_a_worker():
    with suppress(ValueError):
        return distributed.get_worker()


@contextmanager
def new_worker(client):
    async def start():
        return await distributed.Worker(client.scheduler.address, nthreads=1, **LOOPBACK)

    worker = client.sync(start)
    yield
    client.sync(worker.close)


def kill_first_worker(client):
    client.sync(client.cluster.workers[0].close, executor_wait=False)


@pytest.mark.parametrize("oracle", [SparseNear, DenseNear])
def test_a_dataset_goes_in_pieces_and_gives_the_local_answer(oracle, client, monkeypatch):
    monkeypatch.setattr(remote, "_BYTES_PER_PIECE", 500)
    scheduler, seen = client.cluster.scheduler, []

    def held():
        pieces = (v or {} for k, v in scheduler.task_metadata.items() if k.startswith("lmsum"))
        plugins = (v for k, v in scheduler.worker_plugins.items() if k.startswith("lmsum"))
        return [*plugins, *(piece for each in pieces for piece in each.values())]

    def look(*_progress):
        seen.extend(map(len, held()))

    options = {"oracle": oracle, "method": "minsum", "cache": False}
    result = lmsum.cluster(BLOBS, 3, scheduler=client, progress=look, **options)
    assert result.table() == lmsum.cluster(BLOBS, 3, **options).table()
    assert max(seen) == 500 < BLOBS.nbytes
    assert held() == []


def test_one_connection_serves_several_oracles(client):
    indices = np.arange(40)
    with remote.connected(client.scheduler.address) as shared:
        for items in (BLOBS, BLOBS[:50] / 2):
            with remote.remote_rows(shared, DenseNear(items), Notices()) as compute:
                rows = {i: row for block in compute(indices) for i, row in zip(*block, strict=True)}
            assert np.array_equal([rows[i] for i in indices], DenseNear(items).query(indices))
    assert shared.status == "closed"


class Upgraded(DenseNear):
    @property
    def version(self):
        return "2" if on_a_worker() else "1"


def test_a_worker_with_another_oracle_is_refused(client, cache_dir):
    with pytest.raises(lmsum.OracleError, match=r'worker tcp.*"version": "2".*"version": "1"'):
        lmsum.cluster(BLOBS, 3, oracle=Upgraded, scheduler=client)
    assert segments_in(cache_dir) == []


class WithASet(DenseNear):
    def fingerprint(self):
        return {"skipped": set(range(8, -1, -8) if on_a_worker() else range(0, 9, 8))}


def test_equal_fingerprints_match_although_their_texts_differ(client):
    with remote.remote_rows(client, WithASet(BLOBS), Notices()) as compute:
        assert sum(len(batch) for batch, _ in compute(np.arange(5))) == 5


def test_a_worker_that_joins_with_another_lmsum_is_refused(client, monkeypatch):
    with remote.remote_rows(client, DenseNear(BLOBS), Notices()) as compute:
        list(compute(np.arange(2)))
        monkeypatch.setattr(remote.worker, "VERSION", "99")
        kill_first_worker(client)
        with new_worker(client), pytest.raises(lmsum.OracleError, match="has lmsum 99, but this"):
            list(compute(np.arange(2)))


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([None], "Dask scheduler cannot load lmsum"),
        (["0.0", None], "Dask worker tcp.* cannot load lmsum"),
        (["0.0", "0.0"], "Dask worker tcp.* has lmsum 0.0"),
    ],
)
def test_the_machine_with_the_wrong_install_is_named(answers, message, client, monkeypatch):
    in_turn = iter(answers)

    def resolve_name(_name):
        if (version := next(in_turn)) is None:
            raise ModuleNotFoundError("No module named 'lmsum'")
        return version

    resolve_name.__module__, resolve_name.__qualname__ = "pkgutil", "resolve_name"
    monkeypatch.setattr(pkgutil, "resolve_name", resolve_name)
    with pytest.raises(lmsum.OracleError, match=message):
        lmsum.cluster(BLOBS, 3, scheduler=client)


class Slow(DenseNear):
    started = threading.Event()

    def query(self, indices):
        self.started.set()
        time.sleep(0.005 * len(indices))
        return super().query(indices)


def test_the_last_workers_death_is_told_and_a_new_worker_carries_on(client):
    waiting, done = threading.Event(), threading.Event()

    def replace_the_worker():
        assert Slow.started.wait(60)
        kill_first_worker(client)
        waiting.wait(10)
        with new_worker(client):
            done.wait(60)

    def notice(stage, *_counts):
        if stage == "Waiting for Dask workers":
            waiting.set()

    with ThreadPoolExecutor(1) as pool:
        pool.submit(replace_the_worker)
        result = lmsum.cluster(BLOBS, 3, oracle=Slow, scheduler=client, progress=notice)
        done.set()
    assert any("lost its last worker" in warning for warning in result.summary["warnings"])
    assert result.table() == lmsum.cluster(BLOBS, 3, oracle=DenseNear).table()


class NotThreadSafe(DenseNear):
    thread_safe, busy = False, False

    def query(self, indices):
        assert not self.busy, "two threads at once"
        self.busy = True
        time.sleep(0.05)
        self.busy = False
        return np.full((len(indices), self.size), self.threads)


def test_an_oracle_with_its_own_threads_gets_the_workers_and_one_query_at_a_time(client):
    with remote.remote_rows(client, NotThreadSafe(BLOBS), Notices()) as compute:
        assert {int(rows.max()) for _, rows in compute(np.arange(8))} == {2}


def test_a_clone_of_the_estimator_shares_the_client(client):
    estimator = lmsum.LandmarkClustering(3, scheduler=client, oracle_options={})
    twin = clone(estimator)
    assert twin.scheduler is estimator.scheduler is client
    assert twin.oracle_options is not estimator.oracle_options
    assert lmsum.clustering_distance(twin.fit_predict(BLOBS), LABELS) == 0


def simulated_call(asked, slots, seconds_per_row):
    """The seconds and tasks of a call, if each task costs its worker 10 ms more than its rows."""
    sizes, free_at, running = remote.TaskSizes(asked), [0.0] * slots, []
    left, now, tasks = asked, 0.0, 0
    while left or running:
        while left and len(running) < sizes.in_hand(slots):
            rows = min(left, sizes.rows(left, asked, slots))
            end = max(now, heapq.heappop(free_at)) + 0.01 + rows * seconds_per_row
            heapq.heappush(free_at, end)
            heapq.heappush(running, (end, rows))
            left, tasks = left - rows, tasks + 1
        now, rows = heapq.heappop(running)
        answer = sparse_rows(np.ones(rows), np.zeros(rows, int), np.arange(rows + 1), asked)
        sizes.observe(answer, rows * seconds_per_row)
    return now, tasks


@pytest.mark.parametrize(
    ("asked", "slots", "seconds_per_row", "least_busy"),
    [(50_000, 2, 1e-4, 0.9), (50_000, 2, 1e-3, 0.98), (1_000_000, 300, 1e-3, 0.9)],
)
def test_sparse_tasks_keep_few_and_many_workers_busy(asked, slots, seconds_per_row, least_busy):
    seconds, tasks = simulated_call(asked, slots, seconds_per_row)
    assert asked * seconds_per_row / slots / seconds > least_busy
    assert 3 * slots < tasks < 30 * slots
