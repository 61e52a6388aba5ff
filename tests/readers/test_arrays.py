import re
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions

SQUARE = [[0.0, 1.5], [1.5, 0.0]]
AB, XY = np.array(["a", "b"], "S"), np.array(["x", "y"], "S")
KINDS = ["vectors", "matrix"]


def read(path, kind="vectors", **options):
    records = load(path, kind, ReadOptions(**options), Notices()).records
    rows = records.values.rows(np.arange(len(records.ids))) if kind == "matrix" else records.values
    return records.ids, rows.tolist()


def hdf5(arrays, **settings):
    with h5py.File("in.h5", "w", **settings) as file:
        file.update(arrays)
    return "in.h5"


@pytest.mark.parametrize(
    ("beside", "dataset", "ids"),
    [
        ({"test/x": SQUARE, "test/ids": XY, "train/ids": AB}, "train/x", "ab"),
        ({"test/x": SQUARE, "test/ids": XY}, "train/x", "01"),
        ({"meta/ids": AB}, "x", "ab"),
        ({"protein_ids": AB, "sequences": XY}, "x", "ab"),
        ({"gene_names": XY, "protein_id": AB}, "x", "ab"),
        ({"x_test": SQUARE, "test_ids": XY, "train_ids": AB}, "x_train", "ab"),
        ({"x_test": SQUARE, "test_ids": XY}, "x_train", "01"),
        ({"feature_names": np.array(["p", "q", "r"], "S")}, "x", "01"),
    ],
)
def test_the_ids_are_those_beside_the_array(beside, dataset, ids):
    assert read(hdf5({dataset: SQUARE, **beside}), dataset=dataset) == (list(ids), SQUARE)


def test_ids_in_doubt_get_a_warning(caplog):
    assert read(hdf5({"x": SQUARE, "one": AB, "two": XY}))[0] == ["0", "1"]
    assert "any of one, two could hold the ids" in caplog.text


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "how",
    [{"mode": "r"}, {"mode": "r+"}, {"locking": True}, {"locking": "best-effort"}, {"swmr": True}],
)
def test_a_file_that_the_caller_has_open(kind, how):
    with h5py.File(hdf5({"x": SQUARE}), **how) as file:
        assert read("in.h5", kind)[1] == SQUARE
        assert file["x"][0, 1] == 1.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("size", [512, 1 << 21])
def test_a_user_block(kind, size):
    with Path(hdf5({"x": SQUARE}, userblock_size=size)).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert read("in.h5", kind)[1] == SQUARE


@pytest.mark.parametrize(
    "odd",
    [
        h5py.SoftLink("/gone"),
        h5py.SoftLink("/odd"),
        h5py.ExternalLink("gone.h5", "/x"),
        h5py.Empty("f"),
    ],
)
def test_a_broken_link_or_an_empty_dataset_beside_the_array(odd, caplog):
    for kind in KINDS:
        assert read(hdf5({"x": SQUARE, "odd": odd, "loop": h5py.SoftLink("/")}), kind)[1] == SQUARE
    assert not caplog.text
    with pytest.raises(lmsum.InputError, match=re.escape("odd (empty, or a broken link)")):
        read("in.h5", dataset="odd")
    assert read(hdf5({"a": SQUARE[0], "b": SQUARE[1], "odd": odd})) == (["a", "b"], SQUARE)
    assert "left out 1 datasets that are empty or broken links: odd" in caplog.text


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f4", "u1"])
def test_a_npy_matrix_is_read_where_it_cannot_be_mapped(order, dtype, monkeypatch):
    def refuse(*_, **__):
        raise OSError(12, "Cannot allocate memory")

    matrix = np.arange(25).reshape(5, 5).astype(dtype, order=order)
    np.save("in.npy", matrix)
    assert read("in.npy", "matrix")[1] == matrix.tolist()
    monkeypatch.setattr("mmap.mmap", refuse)
    assert read("in.npy", "matrix")[1] == matrix.tolist()


def test_a_matrix_that_is_cut_short_during_the_run():
    np.save("in.npy", SQUARE)
    matrix = load("in.npy", "matrix", ReadOptions(), Notices()).items
    Path("in.npy").write_bytes(Path("in.npy").read_bytes()[:-4])
    with pytest.raises(EOFError, match="cut short"):
        matrix.rows(np.array([1]))


def test_a_damaged_dataset_is_not_taken_for_a_broken_link():
    path = Path(hdf5({"a": SQUARE[0], "b": SQUARE[1], "c": SQUARE[1]}, libver="latest"))
    before, _, after = path.read_bytes().rpartition(b"OHDR")
    path.write_bytes(before + b"????" + after)
    with pytest.raises(lmsum.InputError, match="Cannot read in"):
        read(path)


def test_other_formats_are_named_with_their_remedy():
    with zipfile.ZipFile("in.pt", "w") as archive:
        archive.writestr("archive/data.pkl", b"")
    np.save("in.npy", np.ones((2, 3, 4)))
    Path("in.csv").write_text('id,embedding\na,"[0.5, 1.5]"\nb,"[1.5, 2]"\n')
    for path, message in {
        "in.pt": "is a PyTorch file.* numpy.save",
        "in.npy": "per-residue embeddings, save the mean",
        hdf5({"a": np.ones((3, 4)), "b": np.ones((5, 4))}): "per-residue embeddings",
        "in.csv": "line 2: .* is a list in a cell",
    }.items():
        with pytest.raises(lmsum.InputError, match=message):
            read(path)
