import gzip

import numpy as np
import pytest

import lmsum
from lmsum.engine.local import SECONDS_PER_BATCH, Pace
from lmsum_cache.cached import CachedRows
from lmsum_cache.store import MemoryStore
from lmsum_core.rows import as_dense, stacked
from sparse_oracles import BLOBS, DenseNear, SparseNear


def counts(data, k=3, **options):
    summary = lmsum.cluster(data, k, **options).summary
    return summary["queries_computed"], summary["queries_cached"]


@pytest.mark.parametrize("method", ["refined", "minsum"])
def test_a_larger_budget_adds_only_the_new_rows(fasta, method):
    assert counts(fasta, method=method, landmarks=21) == (21, 0)
    assert counts(fasta, method=method, landmarks=50) == (29, 21)
    assert counts(fasta, 2, method=method, landmarks=50) == (0, 50)


@pytest.mark.parametrize(
    "change",
    [
        {"threshold": 0.5},
        {"method": "kmeans"},
        {"oracle_options": {"evalue": 1e-5, "gap_open": 11}},
    ],
)
def test_what_leaves_the_rows_alone_costs_no_query(fasta, change):
    counts(fasta, method="minsum", landmarks=30)
    assert counts(fasta, **{"method": "minsum", "landmarks": 30, **change}) == (0, 30)


def test_a_renamed_reordered_compressed_file_hits_the_cache(fasta, families, tmp_path):
    counts(fasta)
    text = "".join(f">other{i}\n{s.lower()}\n" for i, s in enumerate(reversed(families.data)))
    (tmp_path / "other.gz").write_bytes(gzip.compress(text.encode()))
    assert counts("other.gz") == (0, 90)


def test_a_changed_sequence_or_scoring_never_reuses_a_row(families):
    counts(families.data)
    assert counts([families.data[0] + "A", *families.data[1:]]) == (90, 0)
    assert counts(families.data, oracle_options={"gap_open": 12}) == (90, 0)


def test_a_changed_vector_never_reuses_a_row():
    points = np.random.default_rng(0).random((40, 2))
    assert [counts(points), counts(points)] == [(40, 0), (0, 40)]
    points[-1, -1] += 1e-12
    assert counts(points) == (40, 0)


def test_copies_are_queried_once(families):
    assert counts(families.data * 3, landmarks=1000) == (90, 0)


def test_no_cache_leaves_no_trace(fasta, cache_dir):
    assert counts(fasta, cache=False) == (90, 0)
    assert not cache_dir.exists()


@pytest.mark.parametrize(("seconds_per_row", "rows"), [(0.001, 32), (2, 5), (60, 1)])
def test_batches_shrink_to_reach_the_disk_often(seconds_per_row, rows):
    pace = Pace(1, 32)
    for _ in range(5):
        assert pace.rows == 1 or pace.rows * seconds_per_row <= SECONDS_PER_BATCH
        pace.observe(pace.rows, pace.rows * seconds_per_row)
    assert pace.rows == rows


@pytest.mark.parametrize("oracle", [DenseNear(BLOBS), SparseNear(BLOBS)], ids=["dense", "sparse"])
def test_rows_come_in_the_order_asked_for_however_they_arrive(oracle):
    def compute(indices):
        for batch in np.array_split(np.sort(indices), 7):
            yield batch, oracle.query(batch)

    rows = CachedRows(oracle, MemoryStore(), compute, lambda _: None)
    for count in (50, 90):
        wanted = np.random.default_rng(count).permutation(90)[:count]
        batches, blocks = zip(*rows.stream(wanted), strict=True)
        assert np.concatenate(batches).tolist() == wanted.tolist()
        assert np.array_equal(as_dense(stacked(blocks), np.inf), DenseNear(BLOBS).query(wanted))
