"""Sequences in a column of a table, as spreadsheets and UniProt's downloads hold them."""

import re
from array import array
from itertools import islice

from lmsum.notices import excerpt
from lmsum.readers.part import Part
from lmsum.readers.sequences.fasta import clean_sequence
from lmsum.readers.tables.cells import Cells, Row, is_number
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

_SEQUENCE = re.compile(r"((aa|protein|peptide)[ _.]?)?seq(uence)?s?|translation", re.IGNORECASE)
_IDS = (r"#? ?(id|entry|accession)", r".*[ _.]id|locus[ _]tag", r"name")
"""By preference."""
_DESCRIPTION = re.compile(r"description|product|protein names?", re.IGNORECASE)
_RESIDUES = re.compile(r"[A-Z]{8,}\*?|[a-z]{30,}\*?")
_MISSING = {"NA", "N/A", "#N/A", "nan", "NaN", "None", "null", "NULL"}


def sequence_column(cells: Cells) -> int | None:
    """The column headed so, or else the second of two if it looks the part; None for no such."""
    header, *body = (row.cells for row in cells.sample)
    for column, heading in enumerate(header):
        if _SEQUENCE.fullmatch(heading) and any(_is_text(row, column) for row in body):
            # Sequences may also be the ids of vectors.
            are_ids = column == 0 and len(body[0]) > 1 and all(map(is_number, body[0][1:]))
            return None if are_ids else column
    rows = [row for row in body or [header] if len(row) > 1 and row[1] not in _MISSING]
    are_residues = [len(row) == 2 and _RESIDUES.fullmatch(row[1]) is not None for row in rows]
    return 1 if sum(are_residues) > len(rows) / 2 else None


def read_sequence_table(cells: Cells, column: int, options: ReadOptions) -> Part:
    name, first = cells.name, cells.sample[0].cells
    has_header = options.header
    if has_header is None:
        has_header = len(first) > column and _is_heading(first[column])
    headings = first if has_header else [""] * max(len(first), column + 1)
    id_column = None if options.id_column is False else _id_column(headings, column)
    about = next((c for c, heading in enumerate(headings) if _DESCRIPTION.fullmatch(heading)), None)
    ids, sequences, descriptions, lines = [], [], [], array("q")
    for row in islice(cells.rows(), int(has_header), None):
        if len(row.cells) > len(headings):
            raise InputError(
                f"{name}, line {row.line}: {len(row.cells)} columns, where the first row has "
                f"{len(headings)}."
            )
        row.cells.extend([""] * (len(headings) - len(row.cells)))
        ids.append("" if id_column is None else row.cells[id_column])
        sequences.append(_sequence_in(row, column, name))
        descriptions.append("" if about is None else row.cells[about])
        lines.append(row.line)
    if not lines:
        raise InputError(f"{name} holds a header and no sequence.")
    named = None if id_column is None else ids
    return Part(named, sequences, lambda record: f"{name}, line {lines[record]}", descriptions)


def _is_text(row: list[str], column: int) -> bool:
    return len(row) > column and row[column][:1].isalpha() and not is_number(row[column])


def _is_heading(cell: str) -> bool:
    return bool(_SEQUENCE.fullmatch(cell)) or not (cell.isupper() or _RESIDUES.fullmatch(cell))


def _id_column(headings: list[str], sequences: int) -> int | None:
    others = [column for column in range(len(headings)) if column != sequences]
    headed = [c for id_name in _IDS for c in others if re.fullmatch(id_name, headings[c], re.I)]
    # A column without a heading is a data frame's row numbers, or its index.
    return next(iter(headed or [column for column in others if headings[column]] or others), None)


def _sequence_in(row: Row, column: int, name: str) -> str:
    cell = row.cells[column]
    place = f"{name}, line {row.line}, column {column + 1} ({excerpt(cell)})"
    if cell in _MISSING:
        return ""
    if cell.startswith(("#", ";")) or (not re.search("[A-Za-z]", cell or "A") and cell != "-"):
        raise InputError(f"{place}: not a sequence.")
    return clean_sequence(cell, lambda _: place)
