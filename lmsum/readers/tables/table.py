"""A table of numbers, with or without a header row and a column of ids."""

import re
from dataclasses import dataclass
from itertools import dropwhile

import numpy as np

from lmsum.notices import excerpt
from lmsum.readers.tables.cells import Cells, Row, is_number
from lmsum.readers.tables.numbers import NumberReader
from lmsum.settings.reading import ReadOptions
from lmsum_core.arrays import Flags, Floats
from lmsum_core.errors import InputError

_ID_HEADING = re.compile(r"|#|(.*[ _.])?(id|ids|name|index|accession)|unnamed: 0", re.IGNORECASE)
_TOTAL = re.compile(r"(Grand )?(Totals?|Sum):?|TOTALS?|SUM")
_LIST = re.compile(r"(tensor\(|array\()?\[+\s*((np\.\w+\()?[-+]?[\d.]+([eE][-+]?\d+)?([,; )]|$)|$)")
_FEWEST_TO_SUSPECT = 5
_ROW_NUMBERS = "", "unnamed: 0"
"""The headings that a data frame gives them."""


@dataclass(frozen=True)
class NumberTable:
    values: Floats
    lines: list[int]
    ids: list[str] | None
    headings: list[str] | None
    """Of the value columns."""
    has_diagonal: bool = True
    absent: Flags | None = None
    """The pairs of a matrix that have no value, if there are any."""


def read_table(cells: Cells, options: ReadOptions, *, square: bool = False) -> NumberTable:
    """Where numbers could be either data or labels, the options must say which."""
    has_header = _has_header(cells, square) if options.header is None else options.header
    header, body = (cells.sample[0], cells.sample[1:]) if has_header else (None, cells.sample)
    if not body:
        raise InputError(
            f"{cells.name}, line {cells.sample[0].line}: found {excerpt(' '.join(header.cells))} "  # type: ignore[union-attr]
            "and no row of numbers. Expected FASTA or a table."
        )
    if listed := next((cell for cell in body[0].cells if _LIST.match(cell)), None):
        raise InputError(
            f"{cells.name}, line {body[0].line}: {excerpt(listed)} is a list in a cell. Give each "
            "number a column of its own, or save the vectors with numpy.save."
        )
    may_be_anywhere = not square and options.id_column is None
    if header and may_be_anywhere and (column := _later_id_column(header.cells, body)):
        return _with_later_ids(cells, options, header.cells, column)
    if not square and all(len(row) == 3 and row[1] and not is_number(row[1]) for _, row in body):
        raise InputError(
            f"{cells.name}, line {body[0].line}, column 2: {excerpt(body[0].cells[1])} is not a "
            "number. For a list of pairs, use --oracle precomputed."
        )
    width = len(body[0].cells)
    has_ids = options.id_column
    if has_ids is None:
        has_ids = _has_ids(header, body) or (square and _count(cells) - has_header == width - 1)
    if width == has_ids:
        raise InputError(
            f"{cells.name}, line {body[0].line}: found {excerpt(body[0].cells[0])} and no numbers. "
            "Expected a table, or FASTA, in which each record starts with a '>' line."
        )

    values, lines, ids = _read_rows(cells, options, body[0], int(has_ids), 0)
    if header and not width - has_ids <= len(header.cells) <= width:
        raise InputError(
            f"{cells.name}, line {header.line}: the header has {len(header.cells)} columns and "
            f"the rows have {width}. Do decimal commas clash with the separator?"
        )
    if not (square or has_ids) and options.id_column is None:
        _refuse_numeric_ids(cells.name, values)
    headings = header.cells[-values.shape[1] :] if header else None
    return NumberTable(values, lines, ids if has_ids else None, headings)


def _read_rows(
    cells: Cells, options: ReadOptions, first: Row, first_value: int, id_column: int
) -> tuple[Floats, list[int], list[str]]:
    """The values, lines and ids of the rows from `first` on. An id among the values reads as 0."""
    numbers, rows, lines, ids = NumberReader(cells.name, options.decimal), [], [], []
    for row in dropwhile(lambda row: row.line < first.line, cells.rows()):
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"{cells.name}, line {row.line}: {len(row.cells)} columns, where line "
                f"{first.line} has {len(first.cells)}."
            )
        ids.append(row.cells[id_column])
        if id_column:
            row.cells[id_column] = "0"
        rows.append(numbers.read(row, first_value))
        lines.append(row.line)
    numbers.finish()
    if len(ids) > 2 and _TOTAL.fullmatch(ids[-1]):
        raise InputError(
            f"{cells.name}, line {lines[-1]}: {excerpt(ids[-1])} looks like a row of totals. "
            "Remove it or, if it is an item, rename it."
        )
    return np.array(rows), lines, ids


def _later_id_column(headings: list[str], body: list[Row]) -> int | None:
    """A column after the first that is headed as the ids, unless the first has a better claim."""
    if any(len(row.cells) != len(headings) for row in body[:1]) or headings[0].lower() == "id":
        return None
    is_first_text = not is_number(body[0].cells[0])
    found = []
    for column, heading in enumerate(headings):
        if column and heading and _ID_HEADING.fullmatch(heading):
            cells = [row.cells[column] for row in body if column < len(row.cells)]
            # An `index` or a `seq_id` may be a measurement.
            are_keys = heading.lower().endswith("id") and all(map(str.isdigit, cells))
            are_keys = are_keys and len(set(cells)) == len(cells) >= _FEWEST_TO_SUSPECT
            if heading.lower() == "id":
                return column
            if not is_first_text and (are_keys or not is_number(cells[0])):
                found.append(column)
    is_first_id = headings[0].lower() not in _ROW_NUMBERS and _ID_HEADING.fullmatch(headings[0])
    return found[0] if found and not is_first_id else None


def _with_later_ids(
    cells: Cells, options: ReadOptions, headings: list[str], column: int
) -> NumberTable:
    skipped = int(headings[0].lower() in _ROW_NUMBERS)
    values, lines, ids = _read_rows(cells, options, cells.sample[1], skipped, column)
    kept = headings[skipped:column] + headings[column + 1 :]
    return NumberTable(np.delete(values, column - skipped, axis=1), lines, ids, kept)


def _count(cells: Cells) -> int:
    return sum(1 for _ in cells.rows())


def _has_header(cells: Cells, square: bool) -> bool:
    first, rest = cells.sample[0], cells.sample[1:]
    if not any(map(is_number, first.cells[1:] or first.cells)):
        return True
    if not rest:
        return False
    if len(first.cells) == len(rest[0].cells) - 1:
        return square or not is_number(rest[0].cells[0])
    if not is_number(first.cells[0]) and all(is_number(row.cells[0]) for row in rest):
        return bool(_ID_HEADING.fullmatch(first.cells[0]))
    numbered = [cell for cell in first.cells if is_number(cell)]
    counts = any(numbered == [str(i + start) for i in range(len(numbered))] for start in (0, 1))
    if square:
        names = [row.cells[0] for row in rest]
        is_taller = counts and _count(cells) == len(numbered) + 1
        return is_taller or (first.cells[1 : len(names) + 1] == names and not first.cells[0])
    if counts and not is_number(first.cells[0]) and _ID_HEADING.fullmatch(first.cells[0]):
        return True
    all_whole = all(cell.isdigit() for row in rest for cell in row.cells[-len(numbered) :])
    is_long_enough = len(numbered) > 2 or numbered == ["0", "1"]
    if counts and is_long_enough and (not all_whole or len(numbered) >= _FEWEST_TO_SUSPECT):
        raise InputError(
            f"{cells.name}, line {first.line}: {excerpt(' '.join(first.cells))} could be a header "
            "or a vector. Give --header or --no-header."
        )
    return False


def _has_ids(header: Row | None, body: list[Row]) -> bool:
    width = len(body[0].cells)
    if header and width > 1:
        corner = header.cells[0] if len(header.cells) == width else ""
        if len(header.cells) in (width, width - 1) and _ID_HEADING.fullmatch(corner):
            return True
    return sum(not is_number(row.cells[0]) for row in body) > len(body) / 2


def _refuse_numeric_ids(name: str, values: Floats) -> None:
    first, rest = values[:, 0], values[:, 1:]
    if len(first) < _FEWEST_TO_SUSPECT or not rest.size or (first != np.round(first)).any():
        return
    counts = first[0] in (0, 1) and (np.diff(first) == 1).all()
    stands_out = len(np.unique(first)) == len(first) and (rest != np.round(rest)).any(axis=0).all()
    if counts or stands_out:
        raise InputError(
            f"{name}, column 1: distinct whole numbers ({first[0]:.0f}, {first[1]:.0f}, ...) "
            "could be ids or values. Give --id-column or --no-id-column."
        )
