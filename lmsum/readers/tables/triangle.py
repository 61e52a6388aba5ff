"""A table with ids on both sides, in which one triangle is left blank or NA."""

from itertools import islice

import numpy as np

from lmsum.readers.tables.cells import Cells, Row
from lmsum.readers.tables.numbers import NumberReader
from lmsum.readers.tables.table import NumberTable
from lmsum.settings.reading import ReadOptions

_BLANK = {"", "NA", "-"}


def read_triangle(cells: Cells, options: ReadOptions) -> NumberTable | None:
    """With zeros for the blanks; None if the table is anything else."""
    header, *body = cells.sample
    if len(body) < 2 or body[0].cells[0] not in header.cells[:2] or options.header is False:
        return None
    names = header.cells[header.cells.index(body[0].cells[0]) :]
    size, first = len(names), body[0].cells
    if [row.cells[0] for row in body] != names[: len(body)]:
        return None
    is_lower = _BLANK.issuperset(first[2:])
    if not (is_lower or _BLANK.issuperset(body[1].cells[1:2])):
        return None
    has_diagonal = not _BLANK.issuperset(first[1:2])
    numbers, rows, lines = NumberReader(cells.name, options.decimal), [], []
    for item, (line, row) in enumerate(islice(cells.rows(), 1, None)):
        row += [""] * (size + 1 - len(row))
        start, stop = (0, item + has_diagonal) if is_lower else (item + 1 - has_diagonal, size)
        blanks = row[1 : start + 1] + row[stop + 1 :]
        if row[:1] != names[item : item + 1] or not _BLANK.issuperset(blanks):
            return None
        values = numbers.read(Row(line, row), start + 1, stop + 1)
        rows.append(np.pad(values, (start, size - stop)))
        lines.append(line)
    numbers.finish()
    return NumberTable(np.array(rows), lines, names, None, has_diagonal)
