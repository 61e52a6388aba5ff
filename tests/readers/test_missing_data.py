"""An array file has its full size before it is written, and reads as zeros where it was not."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions

VECTORS = np.random.default_rng(0).normal(size=(40, 8))
DISTANCES = squareform(pdist(VECTORS))
STORAGE = [{}, {"chunks": (10, 4)}, {"chunks": (7, 8), "compression": "gzip"}, {"fillvalue": 5}]


def read(kind="vectors", path="in.h5"):
    return load(path, kind, ReadOptions(), Notices()).records


def write(values, written=slice(None), path="in.h5", **storage):
    with h5py.File(path, "w") as file:
        dataset = file.create_dataset("X", values.shape, values.dtype, **storage)
        if values[written].size:
            dataset[written] = values[written]


def refused(message):
    return pytest.raises(lmsum.InputError, match=re.escape(message))


@pytest.mark.parametrize("storage", STORAGE)
@pytest.mark.parametrize(
    ("written", "named"),
    [
        (slice(0, 20), "20 of 40 rows (21 to 40)"),
        (slice(0, 39), "1 of 40 rows (40)"),
        (slice(0, 0), "40 of 40 rows (1 to 40)"),
        (np.r_[0:10, 30:40], "20 of 40 rows (11 to 30)"),
    ],
)
def test_vectors_that_were_never_written_are_named(storage, written, named):
    write(VECTORS, written, **storage)
    with refused(named):
        read()
    write(VECTORS, **storage)
    assert read().values.tolist() == VECTORS.tolist()


def test_counts_may_have_rows_of_zeros_but_no_missing_chunk(caplog):
    counts = np.random.default_rng(0).poisson(0.3, (40, 8))
    counts[[3, 17]] = 0
    write(counts, chunks=(10, 8))
    assert read().values.tolist() == counts.tolist()
    assert not caplog.text
    write(counts, slice(0, 30), chunks=(10, 8))
    with refused("10 of 40 rows (31 to 40) were never written"):
        read()
    write(counts, slice(0, 30))
    read()
    assert "to 40) were all 0" in caplog.text


def test_a_half_written_memory_map_gets_a_warning(caplog):
    np.save("in.npy", np.concatenate([VECTORS, np.zeros((5, 8))]))
    read(path="in.npy")
    assert "5 of 45 rows (41 to 45) were all 0" in caplog.text


def test_an_embedding_that_was_never_written_is_named():
    with h5py.File("in.h5", "w") as file:
        file["a"], file["c"] = VECTORS[:2]
        file.create_dataset("b", (8,), float)
    with refused("1 of 3 rows (2: b) was never written"):
        read()


@pytest.mark.parametrize("storage", STORAGE[:3])
def test_rows_of_a_matrix_that_were_never_written(storage):
    write(DISTANCES, slice(0, 25), **storage)
    with refused("15 of 40 rows (26 to 40) were never written"):
        read("matrix")
    write(np.triu(DISTANCES), slice(0, 25), **storage)
    with refused("(26 to 39) were never written"):
        read("matrix")
    write(np.triu(DISTANCES), slice(0, 39), **storage)
    assert read("matrix").values.rows(np.arange(40)).tolist() == DISTANCES.tolist()


def test_among_sparse_similarities_an_item_may_have_found_nothing():
    similarities = np.where(DISTANCES < 3, 1 / (1 + DISTANCES), 0)
    similarities[5] = 0
    write(similarities)
    assert len(read("matrix").ids) == 40


def test_pairs_may_be_left_out_as_unrelated():
    write(DISTANCES, np.s_[:20, :20], chunks=(10, 10), fillvalue=np.inf)
    assert len(read("matrix").ids) == 40


def write_virtual(rows=40):
    """In a folder of its own, with each half of the columns in another file."""
    Path("data").mkdir()
    layout = h5py.VirtualLayout((rows, 8), float)
    for name, columns in (("left.h5", slice(0, 4)), ("right.h5", slice(4, 8))):
        write(VECTORS[:, columns], path=f"data/{name}")
        layout[:40, columns] = h5py.VirtualSource(name, "X", (40, 4))
    with h5py.File("data/in.h5", "w") as file:
        file.create_virtual_dataset("X", layout)
    return "data/in.h5"


def test_a_virtual_dataset_needs_every_part():
    path = write_virtual()
    assert read(path=path).values.tolist() == VECTORS.tolist()
    write(VECTORS[:, 4:], slice(0, 20), "data/right.h5", chunks=(10, 4))
    with refused("right.h5: 20 of 40 rows (21 to 40) were never written"):
        read(path=path)
    h5py.File("data/right.h5", "w").close()
    with refused("missing: X in right.h5"):
        read(path=path)
    Path("data/right.h5").unlink()
    with refused("missing: right.h5"):
        read(path=path)


def test_rows_of_a_virtual_dataset_that_lead_nowhere():
    with refused("5 of 45 rows (41 to 45)"):
        read(path=write_virtual(45))


@pytest.mark.parametrize(
    "stored", [str, np.bytes_, lambda text: np.array([text], "S"), lambda text: [text]]
)
def test_the_original_id_in_any_type_of_text(stored):
    ids = ["sp|P1/2", "sp|P3.4"]
    with h5py.File("in.h5", "w") as file:
        for number, name in enumerate(ids):
            file.create_dataset(str(number), data=VECTORS[number]).attrs["original_id"] = stored(
                name
            )
    assert read().ids == ids
