"""From whatever the caller gave to a checked dataset."""

import os
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import EMPTY, Dataset, Records
from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.fasta import clean_sequence, read_fasta, read_strings
from lmsum.readers.ids import checked_ids
from lmsum.readers.matrix import read_matrix
from lmsum.readers.part import Part
from lmsum.readers.sniff import is_fasta, refuse_foreign
from lmsum.readers.source import Source
from lmsum.readers.stored_matrix import DenseMatrix
from lmsum.readers.vectors import checked, read_vectors
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

OBJECTS = "objects"
"""The kind that a plain function takes: whatever it is given."""


def load(data: Any, kind: str | None, options: ReadOptions, notices: Notices) -> Dataset:
    """Read and check all the input. Without a `kind`, it is sequences or vectors, as it looks."""
    if paths := paths_in(data):
        parts = []
        for path in paths:
            source = Source(path, options.encoding, notices)
            if not source.array_format:
                refuse_foreign(source)
            if kind in (None, OBJECTS):
                kind = "sequences" if is_fasta(source) else "vectors"
            parts.append(_read(source, str(kind), options, notices))
        del source  # Its text is as large as the records.
    else:
        kind, part = _from_memory(data, kind)
        parts = [part]
    dataset = Dataset.of(str(kind), _joined(parts, str(kind), options, notices), paths)

    empty = [dataset.records.ids[i] for i in np.flatnonzero(dataset.item_of_record == EMPTY)]
    if not len(dataset.items):
        raise InputError(f"Every record of {dataset.name} is empty: {some_of(empty)}.")
    if empty:
        notices.warn(f"Left {len(empty):,} empty records unassigned: {some_of(empty)}.")
    return dataset


def paths_in(data: Any) -> tuple[Path, ...]:
    """A str is a path. In a list, only Path objects are: strings there are sequences."""
    if isinstance(data, str | os.PathLike):
        return (Path(data),)
    if isinstance(data, list | tuple) and all(isinstance(item, os.PathLike) for item in data):
        return tuple(map(Path, data))
    return ()


def _read(source: Source, kind: str, options: ReadOptions, notices: Notices) -> Part:
    fasta = is_fasta(source)
    if kind == "sequences":
        return read_fasta(source)
    if kind == "strings":
        return read_fasta(source, residues=False) if fasta else read_strings(source)
    if fasta:
        needed = "vectors" if kind == "vectors" else "a matrix"
        raise InputError(f"{source.name} is FASTA, but this run's oracle takes {needed}.")
    return (read_vectors if kind == "vectors" else read_matrix)(source, options, notices)


def _from_memory(data: Any, kind: str | None) -> tuple[str, Part]:
    ids = None
    if hasattr(data, "to_numpy") and hasattr(data, "index"):
        ids, data = [str(name) for name in data.index], data.to_numpy()
    elif isinstance(data, Mapping):
        ids, data = [str(name) for name in data], list(data.values())
    elif hasattr(data, "toarray"):
        raise InputError("Sparse arrays are not supported: convert with .toarray().")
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
    numbers = _as_numbers(data)
    if kind == "vectors":
        return kind, checked(Part(ids, numbers, lambda row: f"The array, row {row + 1}"))
    matrix = DenseMatrix.checked(numbers, "The array", lambda row: f"The array, row {row + 1}")
    return kind, Part(ids, matrix, place)


def _cleaned(text: str, place: str) -> str:
    if not text.isalpha() and os.path.isfile(text):  # noqa: PTH113 - Path raises on long texts.
        raise InputError(f"{place} names a file. To read several files, give pathlib.Path objects.")
    return clean_sequence(text, lambda _: place)


def _as_numbers(data: Any) -> Any:
    try:
        numbers = np.asarray(data)
    except ValueError as error:
        raise InputError("The rows of the data differ in length.") from error
    if numbers.ndim != 2 or numbers.dtype.kind not in "biuf":
        raise InputError(
            f"Expected a 2-D array of real numbers, found shape {numbers.shape} of {numbers.dtype}."
        )
    return numbers


def _joined(parts: list[Part], kind: str, options: ReadOptions, notices: Notices) -> Records:
    starts = [0, *accumulate(len(part.values) for part in parts)]

    def place(record: int) -> str:
        part = bisect_right(starts, record) - 1
        return parts[part].place(record - starts[part])

    ids: list[str] = []
    for part, start in zip(parts, starts, strict=False):
        ids += map(str, range(start, start + len(part.values))) if part.ids is None else part.ids
    ids = checked_ids(ids, place, options.rename_ids, notices)
    if len(parts) == 1:
        return Records(ids, parts[0].values, parts[0].descriptions)
    if kind == "matrix":
        raise InputError("A matrix must come in one file.")
    if kind != "vectors":
        descriptions = chain(*(part.descriptions or [""] * len(part.values) for part in parts))
        return Records(ids, list(chain(*(part.values for part in parts))), list(descriptions))
    for part in parts:
        if part.values.shape[1] != parts[0].values.shape[1]:
            raise InputError(
                f"{part.place(0)}: {part.values.shape[1]} numbers, but {place(0)} has "
                f"{parts[0].values.shape[1]}."
            )
    return Records(ids, np.concatenate([part.values for part in parts]))
