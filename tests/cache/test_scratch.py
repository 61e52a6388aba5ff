"""The option `memory`, and the arrays that go to disk when it is short."""

import os
import resource
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse

import lmsum
from lmsum.engine import carried
from lmsum.engine.limit import within_memory
from lmsum.engine.machine import resident_bytes
from lmsum.settings.options import make_options
from lmsum_core.memory import free_bytes, memory_limit, piece_size, require_memory
from lmsum_core.rows import as_dense
from lmsum_core.scratch import Shelf, release, scratch_array, scratch_folder


@contextmanager
def disk_that_holds(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("given", "size"),
    [("4G", 4e9), ("600m", 6e8), ("1.5 GiB", 1.5 * 2**30), ("2TB", 2e12), (10**9, 1e9)],
)
def test_amounts(given, size):
    options = make_options({"memory": given})
    assert options.memory_bytes == size
    assert options.affecting_result() == {}


@pytest.mark.parametrize("given", ["4", 4, "", "much", "-1G", "4X", "0G", float("nan"), True])
def test_what_is_no_amount_is_refused(given):
    with pytest.raises(lmsum.OptionError, match="memory"):
        make_options({"memory": given})


def test_the_limit_counts_what_the_process_holds():
    with within_memory(make_options({"memory": resident_bytes() + 300e6})):
        before = free_bytes()
        taken = np.ones(100_000_000, np.uint8)
        assert before == pytest.approx(300e6, abs=10e6)
        assert before - free_bytes() == pytest.approx(taken.nbytes, abs=10e6)


def test_pieces_shrink_with_the_free_memory():
    assert piece_size(100, 5000) == 5000
    with memory_limit(400_000):
        assert piece_size(100, 5000) == 1000
    with memory_limit(-1):
        assert piece_size(100, 5000, least=7) == 7


def test_a_released_array_keeps_its_content_and_takes_no_memory(tmp_path):
    with memory_limit(1e6), scratch_folder(str(tmp_path / "new")):
        array = scratch_array((1000, 10_000), np.int64)
    array[:] = np.arange(10_000)
    touched = resident_bytes()
    release(array[3:])
    assert touched - resident_bytes() > 0.8 * array.nbytes
    assert (array == np.arange(10_000)).all()
    assert os.listdir(tmp_path / "new") == []  # noqa: PTH208


@pytest.mark.parametrize("most_bytes", [0, 500, np.inf])
def test_a_shelf_gives_back_what_it_was_given(most_bytes):
    grid = np.arange(60).reshape(20, 3)
    arrays = [grid, grid.T, grid[:0], np.linspace(0, 1, 7, dtype=np.float32), grid > 9]
    shelf = Shelf(most_bytes)
    for number, array in [(shelf.put(array), array) for array in arrays]:
        for span in [(0, None), (2, 5), (6, 99), (30, 40)]:
            np.testing.assert_array_equal(
                shelf.get(number, *span), array[slice(*span)], strict=True
            )


@pytest.mark.parametrize(
    "store", [lambda: scratch_array(10**6, np.int64), lambda: Shelf().put(np.ones(10**6))]
)
def test_a_full_disk_is_a_clear_error(store, tmp_path):
    message = f"Cannot keep a scratch file in {tmp_path}"
    with memory_limit(0), scratch_folder(str(tmp_path)), disk_that_holds(10**5):  # noqa: SIM117
        with pytest.raises(lmsum.StorageError, match=message):
            store()


def test_with_memory_to_spare_a_full_disk_is_no_error(tmp_path):
    arrays, shelf = [np.arange(10), np.arange(10**5), np.arange(20)], Shelf(most_bytes=0)
    with scratch_folder(str(tmp_path)), disk_that_holds(10**5):
        whole = shelf.joined([shelf.put(array) for array in arrays])
    assert np.array_equal(whole, np.concatenate(arrays))


def test_a_refusal_names_the_whole_need():
    with memory_limit(1e8, lambda: 4e8), pytest.raises(lmsum.InputError) as refusal:
        require_memory(4.95e8, "this")
    assert "needs about 0.99 GB in all, and it can have 0.50 GB" in str(refusal.value)


@pytest.mark.parametrize("as_rows", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("most_bytes", [0, 10**6])
def test_a_run_keeps_each_row_once_in_memory_or_on_disk(as_rows, most_bytes, monkeypatch):
    monkeypatch.setattr(carried, "_MOST_BYTES_IN_MEMORY", most_bytes)
    matrix = np.triu(np.arange(36).reshape(6, 6) ** 2)
    source = SimpleNamespace(stream=lambda indices: [(indices, as_rows(matrix[indices]))])
    recorder = carried.Recorder(source, np.arange(6))
    for indices in ([1, 0], [0], [4, 1, 5]):
        list(recorder.stream(np.array(indices)))
    kept = recorder.kept()
    assert kept.queries.tolist() == [1, 0, 4, 5]
    assert np.array_equal(as_dense(kept.rows, 0), matrix[kept.queries])
