"""Data that the caller holds: sequences, arrays, data frames or any objects."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from lmsum.notices import Notices, excerpt
from lmsum.readers.part import Part
from lmsum.readers.sequences.fasta import clean_sequence
from lmsum.readers.tables.square import MatrixCheck, in_row_order
from lmsum.readers.tables.vectors import SPARSE_REMEDY, checked
from lmsum_core.errors import InputError

OBJECTS = "objects"
"""The kind that a plain function takes: whatever it is given."""


def from_memory(data: Any, kind: str | None, notices: Notices) -> tuple[str, Part]:
    ids, check = None, MatrixCheck("The array", lambda row: f"The array, row {row + 1}", notices)
    headings = _headings_of(data)
    if hasattr(data, "to_numpy") and hasattr(data, "index"):
        ids, data = [str(name) for name in data.index], data.to_numpy()
    elif isinstance(data, Mapping):
        ids, data = [str(name) for name in data], list(data.values())
    elif hasattr(data, "toarray"):
        if kind != "matrix":
            raise InputError(f"The array is sparse. {SPARSE_REMEDY}")
        return kind, Part(None, check.sparse(data), check.place)
    elif hasattr(data, "__array__"):
        data = np.asanyarray(data)
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        data = list(data)
    else:
        raise InputError(
            f"Cannot cluster {type(data).__name__}: give a path, sequences or an array."
        )
    if isinstance(data, np.ndarray) and data.dtype.kind in "UO":
        is_text_column = data.shape[1:] == (1,) and data.size and isinstance(data.flat[0], str)
        data = (data.ravel() if is_text_column else data).tolist()
    if getattr(data, "ndim", 1) == 0 or not len(data):
        raise InputError("The data are empty.")

    def place(record: int) -> str:
        return f"Item {record}" + (f" ({excerpt(ids[record])})" if ids else "")

    are_texts = [isinstance(item, str) for item in (data if isinstance(data, list) else data[:1])]
    if kind == OBJECTS:
        return "strings" if all(are_texts) and all(data) else OBJECTS, Part(ids, data, place)
    kind = kind or ("sequences" if are_texts[0] else "vectors")
    if kind in ("sequences", "strings"):
        if not all(are_texts):
            raise InputError(f"{place(are_texts.index(False))} is not a str, and {kind} must be.")
        if kind == "sequences":
            data = [_cleaned(text, place(record)) for record, text in enumerate(data)]
        return kind, Part(ids, data, place)
    numbers = _as_numbers(data, (2,) if kind == "vectors" else (1, 2))
    if kind == "vectors":
        return kind, checked(Part(ids, numbers, check.place, headings=headings))
    if numbers.ndim == 1 and ids is not None:
        raise InputError("Expected a square matrix, or condensed distances as a plain array.")
    if ids is not None and headings is not None:
        numbers = in_row_order(numbers, ids, headings, "The data frame")
    return kind, Part(ids, check.dense(numbers), place)


def _headings_of(data: Any) -> list[str] | None:
    """A data frame's. Columns that are merely numbered from 0 have none."""
    columns = list(getattr(data, "columns", ()))
    return None if columns == list(range(len(columns))) else [str(name) for name in columns]


def _cleaned(text: str, place: str) -> str:
    if not text.isalpha() and os.path.isfile(text):  # noqa: PTH113 - Path raises on long texts.
        raise InputError(f"{place} names a file. To read several files, give pathlib.Path objects.")
    return clean_sequence(text, lambda _: place)


def _as_numbers(data: Any, dimensions: tuple[int, ...]) -> Any:
    try:
        numbers = np.asarray(data)
    except ValueError as error:
        raise InputError("The rows of the data differ in length.") from error
    if numbers.ndim not in dimensions or numbers.dtype.kind not in "biuf":
        raise InputError(
            f"Expected a 2-D array of real numbers, found shape {numbers.shape} of {numbers.dtype}."
        )
    return numbers
