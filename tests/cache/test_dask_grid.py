"""The seeded search on a Dask cluster inside this process, each worker with its own shards."""

from collections import defaultdict

import numpy as np
import pytest

import lmsum
from lmsum.engine.placement import Placement
from lmsum.notices import Notices
from lmsum_oracles.seeded import Seeded, steps

distributed = pytest.importorskip("distributed")
remote = pytest.importorskip("lmsum.engine.remote")
remote_grid = pytest.importorskip("lmsum.engine.remote_grid")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")  # Dask's own.
LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
SEQUENCES = sorted(set(lmsum.simulate_genomes(400, 40, length=120, identity=0.7, seed=0).data))


@pytest.fixture
def client(monkeypatch):
    monkeypatch.setattr(remote, "SECONDS_BETWEEN_COUNTS", 0.05)
    monkeypatch.setattr(steps.IndexSize, "_least_share", 1000)
    with (
        distributed.LocalCluster(
            n_workers=3, threads_per_worker=1, processes=False, memory_limit=0, **LOOPBACK
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def built(monkeypatch):
    """By worker, the shards that it has indexed."""
    by_worker, indexed = defaultdict(list), remote.worker.ShardsOnWorker._indexed

    def noting(plugin, shard):
        by_worker[plugin._worker.address].append(shard)
        return indexed(plugin, shard)

    monkeypatch.setattr(remote.worker.ShardsOnWorker, "_indexed", noting)
    return by_worker


def rows_on(client, after_first_batch=lambda: None):
    oracle, order = Seeded(SEQUENCES), np.random.default_rng(0).permutation(len(SEQUENCES))
    oracle.halved_rows = True
    found = np.full((oracle.size, oracle.size), -1)
    with remote.remote_rows(client, oracle, Notices(), remote_grid.RemoteGrid) as compute:
        for number, (indices, rows) in enumerate(compute(order)):
            found[indices] = rows.toarray()
            if number == 0:
                after_first_batch()
    return found, oracle.query(np.arange(oracle.size)).toarray()


def kill_a_worker(client):
    client.sync(client.cluster.workers[0].close, executor_wait=False)


def test_each_worker_indexes_its_own_shards_once(client, built):
    assert np.array_equal(*rows_on(client))
    assert sorted(map(sorted, built.values())) == [[0, 5], [1, 4], [2, 3]]
    left = client.cluster.scheduler.task_metadata
    assert [left[name] for name in left if name.startswith("lmsum")] == [None]


def test_the_others_take_over_from_a_dead_worker(client, built):
    assert np.array_equal(*rows_on(client, lambda: kill_a_worker(client)))
    assert sorted(map(len, built.values())) == [2, 3, 3]


def test_a_tile_that_outlives_too_many_workers_ends_the_run(client, monkeypatch):
    monkeypatch.setattr(remote_grid, "_MOST_DEATHS", 1)
    monkeypatch.setattr(remote_grid.RemoteGrid, "_ready_slots", counted_late(client))
    with pytest.raises(lmsum.OracleError, match="workers died in turn"):
        rows_on(client)


def counted_late(client):
    """A worker dies just after the first count, so that it is still given tiles."""
    ready_slots = remote.RemoteRows._ready_slots

    def count(compute):
        is_first, slots = compute._name is None, ready_slots(compute)
        if is_first:
            kill_a_worker(client)
        return slots

    return count


def test_a_run_gives_the_local_tables(client, built):
    options = {"oracle": "seeded", "cache": False}
    result = lmsum.cluster(SEQUENCES, scheduler=client, **options)
    assert result.table() == lmsum.cluster(SEQUENCES, **options).table()
    assert len(built) == 3


@pytest.mark.parametrize("shards", [1, 4, 9])
def test_shards_stay_shared_out_evenly_as_workers_come_and_go(shards):
    placement = Placement(shards)
    for workers in ("abc", "ab", "abdefg", "g", "abcdefghijkl"):
        placement.update(workers)
        sizes = [len(placement.held[worker]) for worker in workers]
        assert 1 <= min(sizes) >= max(sizes) - 1
        assert all(placement.holders(shard) for shard in range(shards))


def test_a_death_moves_only_the_dead_workers_shards():
    placement = Placement(6)
    placement.update("abc")
    before = {worker: set(shards) for worker, shards in placement.held.items()}
    placement.update("ac")
    assert all(before[worker] < set(placement.held[worker]) for worker in "ac")
