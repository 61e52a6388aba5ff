import h5py
import numpy as np
import pytest

import lmsum
from lmsum_cache import segment
from lmsum_core.rows import sparse_rows
from sparse_oracles import BLOBS, SparseNear
from support import segments_in

INDICES = np.array([7, 2, 5])


def stored(path, rows):
    path.write_bytes(segment.encode("key", INDICES, rows))
    return path


@pytest.mark.parametrize(
    ("values", "columns", "size"),
    [
        (np.array([0, 255, 256], np.int32), [0, 3, 9], 10),
        (np.array([-4, 0, 70_000], np.int64), [255, 256, 65_536], 2**31 - 1),
        (np.array([0, np.inf, 1e-30], np.float32), [1, 0, 1], 2),
        (np.array([], np.float64), [], 8),
    ],
)
def test_rows_come_back_as_they_were(values, columns, size, tmp_path):
    starts = np.minimum([0, 1, 1, 3], len(values))
    rows = sparse_rows(values, np.array(columns, np.int32), starts, size)
    indices, read = segment.read_rows(stored(tmp_path / "rows.h5", rows), "key")
    assert (indices.tolist(), read.shape, read.dtype) == ([7, 2, 5], (3, size), values.dtype)
    assert (read.data.tolist(), read.indices.tolist()) == (values.tolist(), columns)
    assert read.indptr.tolist() == starts.tolist()


def test_only_sparse_rows_need_the_newer_format(tmp_path):
    sparse = SparseNear(BLOBS).query(INDICES)
    for rows, version in ((sparse.toarray(), 1), (sparse, 2)):
        with h5py.File(stored(tmp_path / "rows.h5", rows)) as file:
            assert file.attrs["format_version"] == version


def altering(name):
    def alter(path):
        with h5py.File(path, "r+") as file:
            file[name][-1] = file[name][-1] - 1

    return alter


def drop_the_columns(path):
    with h5py.File(path, "r+") as file:
        del file["columns"]


def call_it_dense(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 1


DAMAGE = {
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-100]),
    "emptied": lambda path: path.write_bytes(b""),
    "partly zeroed": lambda path: path.write_bytes(path.read_bytes()[:-500] + bytes(500)),
    "without columns": drop_the_columns,
    "called dense": call_it_dense,
    **{name: altering(name) for name in ("indices", "rows", "starts", "columns", "size")},
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_sparse_segment_is_computed_again(kind, cache_dir):
    def run():
        return lmsum.cluster(BLOBS, 3, oracle=SparseNear, method="minsum")

    expected = run().table()
    victim = max(segments_in(cache_dir), key=lambda path: len(segment.read_indices(path)))
    lost = len(segment.read_indices(victim))
    DAMAGE[kind](victim)
    assert lmsum.verify_cache()[victim].startswith("damaged")
    again = run()
    assert (again.table(), again.summary["queries_computed"]) == (expected, lost)
    assert "is damaged" in again.summary["warnings"][0]
    assert set(lmsum.verify_cache().values()) == {None}
