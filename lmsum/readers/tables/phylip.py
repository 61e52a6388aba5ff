"""PHYLIP distance matrices: square or lower-triangular, with rows that may wrap."""

import re

import numpy as np

from lmsum.readers.tables.cells import Row, is_number
from lmsum.readers.tables.numbers import NumberReader
from lmsum.readers.tables.table import NumberTable
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

_STRICT_NAME = 10
_ABSENT = "NA"


def is_phylip(source: Source) -> bool:
    """The first line holds only the number of items."""
    return re.match(r"\s*[0-9]{1,9}[^\S\n]*\n\s*\S", source.start) is not None


def is_named_phylip(source: Source) -> bool:
    """Beyond doubt: a column of numbers starts the same way."""
    if not is_phylip(source):
        return False
    first_row = source.start.split(None, 1)[1].split("\n", 1)[0]
    return not all(map(is_number, first_row.split()))


def read_phylip(source: Source, options: ReadOptions) -> NumberTable:
    lines = [(n, line) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    size, pending = int(lines[0][1]), lines[:0:-1]
    if not 0 < size <= len(pending):
        raise InputError(
            f"{source.name}, line {lines[0][0]}: announces {size:,} items as PHYLIP does, but "
            f"{len(pending):,} lines follow."
        )
    # The first row tells the layout: it has no value, one, or more.
    split = _split_at_tabs if _is_tabbed([line for _, line in lines[1:]], size) else _name_and_cells
    first_values = len(split(pending[-1][1], size)[1])
    numbers = NumberReader(source.name, options.decimal)
    rows, ids, starts, gaps = [], [], [], []
    for item in range(size):
        needed = size if first_values > 1 else item + first_values
        if not pending:
            raise InputError(f"{source.name}: ends after {item:,} of {size:,} rows.")
        start, line = pending.pop()
        name, cells = split(line, needed)
        while len(cells) < needed and pending and is_number(pending[-1][1].split()[0]):
            cells += pending.pop()[1].split()
        if len(cells) != needed:
            raise InputError(
                f"{source.name}, line {start}: {len(cells):,} values, where {needed:,} are needed."
            )
        if _ABSENT in cells:
            gaps.append((item, np.flatnonzero(np.array(cells) == _ABSENT)))
            cells = ["0" if cell == _ABSENT else cell for cell in cells]
        rows.append(numbers.read(Row(start, [name, *cells]), 1))
        ids.append(name)
        starts.append(start)
    if pending:
        raise InputError(
            f"{source.name}, line {pending[-1][0]}: more than the {size:,} rows announced."
        )
    numbers.finish()
    values = np.zeros((size, size))
    for item, row in enumerate(rows):
        values[item, : len(row)] = row
        if first_values <= 1:
            values[: len(row), item] = row
    absent = np.zeros((size, size), bool) if gaps else None
    if absent is not None:
        for item, columns in gaps:
            absent[item, columns] = True
        if first_values <= 1:
            absent |= absent.T
        if not first_values:
            np.fill_diagonal(absent, True)
    return NumberTable(values, starts, ids, None, first_values > 0, absent)


def _is_tabbed(lines: list[str], size: int) -> bool:
    """Whether tabs alone part the cells, as in skani's, whose names may have spaces."""
    tabs = [line.strip().count("\t") for line in lines]
    if tabs == list(range(size)):
        # Or else a space follows each name, and the diagonal is there.
        return not all(re.search(r" (0|\d+\.\d+)$", line.split("\t")[0]) for line in lines)
    return tabs in (list(range(1, size + 1)), [size] * size)


def _split_at_tabs(line: str, _most: int) -> tuple[str, list[str]]:
    name, *cells = map(str.strip, line.strip().split("\t"))
    return name, cells


def _name_and_cells(line: str, most: int) -> tuple[str, list[str]]:
    """A name ends at a space or, in strict PHYLIP, after ten characters."""
    name, *cells = line.split()
    has_spaces = len(cells) > most or (bool(cells) and not is_number(cells[0]))
    runs_on = len(cells) < most and re.fullmatch(r"\d\.\d+", name[_STRICT_NAME:])
    if (has_spaces and not line[_STRICT_NAME - 1 : _STRICT_NAME + 1].strip(" ")[1:]) or runs_on:
        return line[:_STRICT_NAME].strip(), line[_STRICT_NAME:].split()
    return name, cells
