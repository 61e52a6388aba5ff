"""Rows that an array file has room for, but that were never written. They read as zeros."""

from typing import Any

import numpy as np

from lmsum.notices import Notices, some_of
from lmsum.readers.tables.hdf5_links import parts_of
from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.errors import InputError

_CELLS_PER_CHECK = 1 << 21
_RARE = 0.01
"""The share of exact zeros among the other vectors' values, below which a row of them is odd."""
_TELLING_CELLS = 8
"""Fewer zeros than this may be a point at the origin."""
_REMEDY = "Was its writer stopped early? Write the file again, or leave those rows out."


def is_hdf5(array: Any) -> bool:
    return hasattr(array, "is_virtual")


def unstored_rows(dataset: Any, name: str) -> Flags:
    """The rows of which an HDF5 file stores nothing. Raises if a virtual dataset lacks a part."""
    unstored = np.ones(dataset.shape[0], bool)
    if dataset.is_virtual:
        _check_sources(dataset, name)
        return ~unstored
    if dataset.chunks is None:
        return unstored if not (dataset.external or dataset.id.get_storage_size()) else ~unstored
    height = dataset.chunks[0]

    def note(chunk: Any) -> None:
        unstored[chunk.chunk_offset[0] : chunk.chunk_offset[0] + height] = False

    dataset.id.chunk_iter(note)
    return unstored


def _check_sources(dataset: Any, name: str) -> None:
    taken = {
        "/" + source.dset_name.lstrip("/"): source.vspace.get_select_npoints()
        for source in dataset.virtual_sources()
        if "%b" not in source.file_name + source.dset_name
    }
    for part in parts_of(dataset):
        if isinstance(part, str):
            raise InputError(
                f"{name}: a part of the virtual dataset {dataset.name} is missing: {part}. "
                "Keep the files together, as they were when it was made."
            )
        # A source with more values than were taken from it may well have spare rows.
        if not part.is_virtual and part.shape and part.size <= taken.get(part.name, 0):
            refuse_rows(unstored_rows(part, name), f"{name}, in {part.file.filename}")


def refuse_rows(rows: Flags, name: str, ids: list[str] | None = None) -> None:
    if rows.any():
        raise InputError(f"{name}: {_named(rows, ids)} never written. {_REMEDY}")


def check_vectors(
    array: Any, vectors: Floats, ids: list[str] | None, name: str, notices: Notices
) -> None:
    """`vectors` were read from `array`. HDF5 often knows what it lacks; else the values tell."""
    fill = array.fillvalue if is_hdf5(array) else 0
    is_blank, filled_cells = np.zeros(len(vectors), bool), 0
    step = max(1, _CELLS_PER_CHECK // max(vectors.shape[1], 1))
    for start in range(0, len(vectors), step):
        is_fill = vectors[start : start + step] == fill
        is_blank[start : start + step] = is_fill.all(axis=1)
        filled_cells += int(np.count_nonzero(is_fill))
    if is_hdf5(array):
        unstored = unstored_rows(array, name)
        unstored = unstored if len(array.shape) == 2 else np.array([unstored.any()])
        refuse_rows(_widened(unstored, is_blank), name, ids)
    blank_cells = np.count_nonzero(is_blank) * vectors.shape[1]
    if blank_cells < _TELLING_CELLS or (is_blank.all() and not is_hdf5(array)):
        return
    is_odd = filled_cells - blank_cells <= _RARE * (vectors.size - blank_cells)
    if is_odd and is_hdf5(array):
        raise InputError(
            f"{name}: {_named(is_blank, ids)} all {fill:g}, as HDF5 gives what was never written, "
            f"and unlike any other. {_REMEDY} If they are meant, save the array as .npy."
        )
    if is_odd or (len(vectors) > 2 and is_blank[-3:].all()):
        notices.warn(
            f"{name}: {_named(is_blank, ids)} all {fill:g}, and so will be put together. If the "
            "file's writer was stopped early, write it again."
        )


def check_matrix(
    counts: Ints, unstored: Flags, name: str, *, has_upper: bool, has_lower: bool
) -> None:
    """`counts` has the number of values that are not 0 in each row of a square matrix.

    A row of zeros is sound where zeros are common, as among similarities. So are the shortest
    rows of a triangle, if their items are copies of each other.
    """
    numbers = np.arange(len(counts))
    pairs = has_lower * numbers + has_upper * numbers[::-1]
    is_blank = (counts == 0) & (pairs > 0)
    is_odd = counts.sum() >= (1 - _RARE) * pairs[~is_blank].sum()
    is_telling = is_odd and pairs[is_blank].max(initial=0) >= _TELLING_CELLS
    is_needed = (pairs > 0) | (has_upper == has_lower)
    refuse_rows(_widened(unstored & is_needed, is_blank) | (is_blank & is_telling), name)


def _widened(unstored: Flags, is_blank: Flags) -> Flags:
    """With the blank rows that adjoin them: the writer may have stopped inside a chunk."""
    run = np.cumsum(np.diff(is_blank, prepend=False))
    return unstored | (is_blank & np.isin(run, run[unstored]))


def _named(rows: Flags, ids: list[str] | None) -> str:
    """Such as "3 of 9 rows (2, 8 to 9) were"."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2).tolist()
    spans = [f"{start + 1}" + f" to {stop}" * (stop > start + 1) for start, stop in edges]
    names = [ids[row] for row in np.flatnonzero(rows).tolist() if ids[row]] if ids else []
    listed = some_of(spans) + f": {some_of(names)}" * bool(names)
    count = np.count_nonzero(rows)
    return f"{count:,} of {len(rows):,} rows ({listed}) {'was' if count == 1 else 'were'}"
