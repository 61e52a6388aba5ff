"""A stranger's oracle that returns sparse rows."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csc_matrix, csr_array

import lmsum
from lmsum_core.oracle import neighbours_in
from lmsum_core.rows import as_dense, rows_per_batch, stacked, with_values
from lmsum_plugins import check_oracle
from lmsum_plugins.checked import CheckedOracle
from sparse_oracles import BLOBS, LABELS, DenseNear, SparseNear
from support import segments_in


def answering(answer, **members):
    """The checked answer of an oracle on four items, when asked for items 3 and 1."""
    oracle = type("Fixed", (SparseNear,), {"query": lambda *_: answer, **members})
    checked, indices = CheckedOracle(oracle(BLOBS[:4])), np.array([3, 1])
    return checked.distances(checked.query(indices), indices)


def two_rows(values, columns):
    """The first row holds the first value only."""
    return csr_array((values, columns, [0, 1, len(values)]), shape=(2, 4))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (two_rows([1, 2, np.nan], [0, 0, 2]), "NaN between its items 1 and 2"),
        (two_rows([-1, 2, 3], [2, 0, 1]), "negative distance between its items 3 and 2"),
        (two_rows([1, 2, 3], [0, 2, 2]), "the same pair twice"),
        (coo_array(([1, 2], ([0, 0], [3, 3])), shape=(2, 4)), "the same pair twice"),
        (two_rows([1, 2], [0, 4]), "a column outside the 4 items"),
        (two_rows([1, 2], [0, -1]), "a column outside the 4 items"),
        (two_rows([True, True], [0, 1]), "not real numbers"),
        (csr_array((2, 5)), "shape"),
    ],
)
def test_a_bad_sparse_row_is_named(answer, message):
    with pytest.raises(lmsum.OracleError, match=f"'sparse-near'.*{message}"):
        answering(answer)


@pytest.mark.parametrize("form", [csr_array, coo_array, csc_matrix])
def test_any_format_and_order_is_read_and_a_stored_zero_is_a_distance(form):
    distances = answering(form(two_rows([0, 7, 0], [3, 2, 1])))
    assert as_dense(distances, -1).tolist() == [[-1, -1, -1, 0], [-1, 0, 7, -1]]
    assert [items.tolist() for items, _ in neighbours_in(distances)] == [[3], [1, 2]]


def test_a_stored_infinity_is_no_neighbour():
    distances = answering(two_rows([np.inf, 2, np.inf], [0, 1, 2]))
    assert [items.tolist() for items, _ in neighbours_in(distances)] == [[], [1]]


def test_distances_of_sparse_rows_must_be_sparse():
    with pytest.raises(lmsum.OracleError, match="a dense array for sparse rows"):
        answering(two_rows([1, 2], [0, 1]), distances=lambda _, raw, __: raw.toarray())


def test_scores_that_give_bad_distances_never_reach_the_cache(cache_dir):
    class Scored(SparseNear):
        def distances(self, raw, indices):
            return with_values(raw, raw.data - 1)

    with pytest.raises(lmsum.OracleError, match="negative distance"):
        lmsum.cluster(BLOBS, 3, oracle=Scored)
    assert segments_in(cache_dir) == []


@pytest.mark.parametrize("threads", [1, 2])
def test_rows_of_both_forms_are_refused(threads):
    class Fickle(SparseNear):
        def query(self, indices):
            return (SparseNear if indices[0] % 2 else DenseNear).query(self, indices)

    with pytest.raises(lmsum.OracleError, match="some rows dense and some sparse"):
        lmsum.cluster(BLOBS, 3, oracle=Fickle, threads=threads)


def test_a_change_of_form_needs_a_new_version():
    lmsum.cluster(BLOBS, 3, oracle=DenseNear, method="minsum", landmarks=32)
    changed = type("Changed", (SparseNear,), {"name": DenseNear.name})
    with pytest.raises(lmsum.OracleError, match="change its `version`"):
        lmsum.cluster(BLOBS, 3, oracle=changed, method="minsum", landmarks=60)


@pytest.mark.parametrize("options", [{}, {"search": "exact"}, {"threshold": 20.0}])
@pytest.mark.parametrize("points", [BLOBS, BLOBS.round()], ids=["distinct", "copies and ties"])
def test_minsum_is_equal_on_sparse_and_dense_rows(points, options):
    sparse, dense = (
        lmsum.cluster(points, 3, oracle=oracle, method="minsum", landmarks=40, **options)
        for oracle in (SparseNear, DenseNear)
    )
    assert sparse.table() == dense.table()
    assert sparse.summary["threshold"] == dense.summary["threshold"]
    assert sparse.labels.max() >= 1


@pytest.mark.parametrize("method", ["refined", "minsum", "landmark", "kmeans", "spectral"])
def test_every_method_runs_on_sparse_rows_cold_and_warm(method):
    cold, warm = (lmsum.cluster(BLOBS, 3, oracle=SparseNear, method=method) for _ in range(2))
    assert lmsum.clustering_distance(cold.labels, LABELS) < 0.1
    assert (warm.table(), warm.summary["queries_computed"]) == (cold.table(), 0)


def test_a_sparse_oracle_conforms(caplog):
    check_oracle(SparseNear, BLOBS)
    assert caplog.messages == []


def test_stacking_keeps_empty_rows_and_stored_zeros():
    blocks = two_rows([0, 5], [1, 3]), csr_array((1, 4)), two_rows([2], [0])
    assert as_dense(stacked(blocks), 9).tolist() == [
        [9, 0, 9, 9], [9, 9, 9, 5], [9, 9, 9, 9], [2, 9, 9, 9], [9, 9, 9, 9],
    ]  # fmt: skip


def test_the_size_of_a_sparse_batch_follows_the_hits():
    few, many = (csr_array(np.ones((2, hits))) for hits in (10, 20_000))
    assert rows_per_batch(10**6) < rows_per_batch(10**6, many) < 200
    assert rows_per_batch(10**6, few) > 2000


def test_integer_scores_made_dense_can_hold_infinity():
    dense = as_dense(two_rows([2**24 + 1], [1]), np.inf)
    assert dense.tolist() == [[np.inf, 2**24 + 1, np.inf, np.inf], [np.inf] * 4]
