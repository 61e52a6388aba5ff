"""From whatever the caller gave to a checked dataset."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import EMPTY, Dataset, Records
from lmsum.notices import Notices, some_of
from lmsum.readers.in_memory import OBJECTS, from_memory
from lmsum.readers.joining import joined
from lmsum.readers.part import Part
from lmsum.readers.room import require_room
from lmsum.readers.sequences.fasta import BYTES_TO_INDEX_A_RECORD, read_fasta, read_strings
from lmsum.readers.sequences.folders import candidates_in, input_files, is_folder
from lmsum.readers.sequences.sequence_table import read_sequence_table, sequence_column
from lmsum.readers.sequences.source_names import source_names
from lmsum.readers.tables.cells import Cells
from lmsum.readers.tables.hit_columns import looks_like_hits
from lmsum.readers.tables.matrix import read_matrix
from lmsum.readers.tables.phylip import is_named_phylip
from lmsum.readers.tables.vectors import read_vectors
from lmsum.readers.text.sniff import is_fasta, refuse_foreign
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

__all__ = ["OBJECTS", "load", "paths_in"]


def load(
    data: Any,
    kind: str | None,
    options: ReadOptions,
    notices: Notices,
    *,
    after: Records | None = None,
) -> Dataset:
    """Read and check all the input. Without a `kind`, it is what it looks like.

    With `after`, an earlier run's records come first, and all get the ids and sources that
    one run over all the files would give them.
    """
    given = _given_paths(data)
    files = input_files(given, kind, options.encoding, notices)
    names = source_names(files, after.sources if after else ())
    parts = []
    for file in files:
        source = Source(file, options.encoding, notices)
        if not source.array_format:
            refuse_foreign(source)
        if kind in (None, OBJECTS):
            kind = _kind_of(source, options, notices)
        parts.append(
            _read(source, str(kind), options, notices, is_alone=len(files) == 1 and not after)
        )
        del source  # Its text may be as large as the records.
    if not files:
        kind, part = from_memory(data, kind, notices)
        parts.append(part)
    count = sum(len(part.values) for part in parts)
    require_room(count * BYTES_TO_INDEX_A_RECORD, "The input", f"its {count:,} records")
    records = joined(parts, files, names, str(kind), options.rename_ids, notices, after)
    parts.clear()
    dataset = Dataset.of(str(kind), records, files, given)

    empty = [dataset.records.ids[i] for i in np.flatnonzero(dataset.item_of_record == EMPTY)]
    if not len(dataset.items):
        raise InputError(f"Every record of {dataset.name} is empty: {some_of(empty)}.")
    if empty:
        notices.warn(f"Left {len(empty):,} empty records unassigned: {some_of(empty)}.")
    return dataset


def paths_in(data: Any) -> tuple[Path, ...]:
    """Every path that `load` may read, for the checks that no output replaces one."""
    paths = list(given := _given_paths(data))
    for folder in filter(is_folder, given):
        with suppress(InputError):  # Reading will say what is wrong.
            paths += candidates_in(folder)
    return tuple(paths)


def _given_paths(data: Any) -> tuple[Path, ...]:
    """A str is a path. In a list, only Path objects are: strings there are sequences."""
    if isinstance(data, str) and not data:
        raise InputError("The input's path is empty. For the current folder, write a dot.")
    if isinstance(data, str | os.PathLike):
        return (Path(data),)
    if isinstance(data, list | tuple) and all(isinstance(item, os.PathLike) for item in data):
        return tuple(map(Path, data))
    return ()


def _kind_of(source: Source, options: ReadOptions, notices: Notices) -> str:
    if source.array_format:
        return "vectors"
    if is_fasta(source):
        return "sequences"
    if is_named_phylip(source):
        return "matrix"
    cells = Cells(source, notices, decimal=options.decimal)
    if sequence_column(cells) is not None:
        return "sequences"
    return "matrix" if looks_like_hits(cells, options) else "vectors"


def _read(
    source: Source, kind: str, options: ReadOptions, notices: Notices, *, is_alone: bool
) -> Part:
    fasta = is_fasta(source)
    if kind == "sequences":
        if not (fasta or source.array_format):
            cells = Cells(source, notices)
            if (column := sequence_column(cells)) is not None:
                return read_sequence_table(cells, column, options)
        return read_fasta(source)
    if kind == "strings":
        return read_fasta(source, residues=False) if fasta else read_strings(source)
    if fasta:
        needed = "vectors" if kind == "vectors" else "a matrix"
        raise InputError(f"{source.name} is FASTA, but this run's oracle takes {needed}.")
    if kind == "vectors":
        return read_vectors(source, options, notices, is_alone=is_alone)
    return read_matrix(source, options, notices)
