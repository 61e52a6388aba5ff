"""Vectors from tables, from arrays, and from files with one array per id."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.part import Part
from lmsum.readers.room import require_room
from lmsum.readers.tables.arrays import (
    choose_array,
    ids_beside,
    is_real,
    is_sparse_archive,
    opened_arrays,
)
from lmsum.readers.tables.cells import Cells
from lmsum.readers.tables.table import read_table
from lmsum.readers.tables.unwritten import check_vectors, is_hdf5, refuse_rows, unstored_rows
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

SPARSE_REMEDY = (
    "If it holds distances or similarities, use the oracle precomputed; if its rows are "
    "vectors, convert it with .toarray()."
)
_ROWS_PER_CHECK = 20_000
_LARGEST = 1e30
"""Distances are kept in single precision, which ends near 3e38."""


def read_vectors(source: Source, options: ReadOptions, notices: Notices, *, is_alone: bool) -> Part:
    """Unless it `is_alone`, a file may hold a single vector in one dimension."""
    name = source.name
    if not source.array_format:
        table = read_table(Cells(source, notices, decimal=options.decimal), options)
        part = Part(table.ids, table.values, lambda i: f"{name}, line {table.lines[i]}")
        return checked(replace(part, headings=table.headings))
    with opened_arrays(source) as arrays:
        if is_sparse_archive(arrays):
            raise InputError(f"{name} is a scipy sparse matrix. {SPARSE_REMEDY}")
        if options.dataset is None and _is_one_per_id(arrays):
            if arrays.void:
                notices.warn(
                    f"{name}: left out {len(arrays.void):,} datasets that are empty or broken "
                    f"links: {some_of(arrays.void)}."
                )
            return checked(_stack(arrays, name, notices))
        array = arrays[key := choose_array(arrays, options.dataset, name)]
        if len(array.shape) == 1 and is_alone:
            raise InputError(
                f"{name}: expected a 2-D array, found shape {array.shape}. For scipy's condensed "
                "distances add --oracle precomputed; save a single vector with shape (1, n)."
            )
        if not isinstance(array, np.ndarray):
            size = np.prod(array.shape, dtype=float)
            require_room(float(size) * array.dtype.itemsize, name, f"its {size:,.0f} numbers")
        values = np.atleast_2d(array[()])
        ids = ids_beside(arrays, key, len(values), name, notices)
        check_vectors(array, values, ids, name, notices)
        return checked(Part(ids, values, lambda i: f"{name}, row {i + 1}", is_array=True))


def _is_one_per_id(arrays: Mapping[str, Any]) -> bool:
    """As protein language models write them."""
    shapes: list[Any] = [a.shape if is_real(a) else () for a in arrays.values()]
    return len(shapes) > 1 and all(len(s) == 1 or (len(s) == 2 and s[0] == 1) for s in shapes)


def _stack(arrays: Mapping[str, Any], name: str, notices: Notices) -> Part:
    keys, vectors = list(arrays), [np.ravel(array[()]) for array in arrays.values()]
    for key, vector in zip(keys, vectors, strict=True):
        if len(vector) != len(vectors[0]):
            raise InputError(
                f"{name}: {excerpt(key)} has {len(vector)} numbers, but {excerpt(keys[0])} has "
                f"{len(vectors[0])}."
            )
    ids, values = list(map(_original_id, keys, arrays.values())), np.array(vectors)
    is_unwritten = np.count_nonzero(values, axis=1) == 0
    for row in np.flatnonzero(is_unwritten).tolist():
        array = arrays[keys[row]]
        is_unwritten[row] = is_hdf5(array) and unstored_rows(array, name).any()
    refuse_rows(is_unwritten, name, ids)
    check_vectors(values, values, ids, name, notices)
    return Part(ids, values, lambda i: f"{name}, dataset {excerpt(keys[i])}")


def _original_id(key: str, array: Any) -> str:
    """Some tools must change an id to use it as a name, and keep the real one in an attribute."""
    kept = getattr(array, "attrs", {}).get("original_id")
    if isinstance(kept, np.ndarray | np.generic) and kept.size == 1:
        kept = kept.item()
    if isinstance(kept, bytes):
        kept = kept.decode()
    return str(kept) if isinstance(kept, str | int) and kept != "" else key


def checked(part: Part) -> Part:
    """The same part, if it holds at least one vector and only finite numbers."""
    if not part.values.size:
        raise InputError(f"{part.place(0) if not part.ids else part.ids[0]}: there is no vector.")
    for start in range(0, len(part.values), _ROWS_PER_CHECK):
        chunk = part.values[start : start + _ROWS_PER_CHECK]
        if not -_LARGEST <= float(chunk.min()) <= float(chunk.max()) <= _LARGEST:
            row, column = np.argwhere(~(np.abs(chunk.astype(float)) <= _LARGEST))[0]
            value = "NaN" if np.isnan(chunk[row, column]) else chunk[row, column]
            raise InputError(
                f"{part.place(start + row)}, value {column + 1}: {value}, where a finite number "
                f"within ±{_LARGEST:g} is needed."
            )
    return part
