"""Lists of pairs: `id id value`, or the twelve columns of BLAST's and DIAMOND's tables."""

import re
from array import array
from itertools import islice

import numpy as np

from lmsum.notices import Notices
from lmsum.readers.cells import Cells, Row, is_number
from lmsum.readers.numbers import NumberReader
from lmsum.readers.part import Part
from lmsum.readers.stored_matrix import PairMatrix, refuse_value
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

_BLAST_COLUMNS = 12


def is_pair_list(cells: Cells) -> bool:
    """Two columns of names, or rows of 3 or 12 cells that are too many for a square matrix."""
    rows = [row.cells for row in cells.sample[1:] or cells.sample]
    width = len(rows[-1])
    if width < 3:
        return False
    if sum(len(row) > 1 and not is_number(row[1]) for row in rows) > len(rows) / 2:
        return True
    numbered = all(cell.isdigit() or not is_number(cell) for row in rows for cell in row[:2])
    return width in (3, _BLAST_COLUMNS) and len(rows) > width and numbered


def _is_header(sample: list[Row], width: int) -> bool:
    """A first row with a bad value must not pass for a header."""
    first = sample[0].cells
    names = {name for row in sample[1:] for name in row.cells[:2]}
    is_word = re.fullmatch(r"[^\W\d][\w ()-]*", first[-1]) and not is_number(first[-1])
    return len(first) == width and bool(is_word) and names.isdisjoint(first[:2])


def read_pairs(cells: Cells, options: ReadOptions, notices: Notices) -> Part:
    """A pair holds both ways unless its reverse is listed. Of repeats, the first counts."""
    width = len(cells.sample[-1].cells)
    if width not in (3, _BLAST_COLUMNS):
        raise InputError(
            f"{cells.name}, line {cells.sample[-1].line}: a list of pairs needs 3 columns (id, id, "
            f"value) or BLAST's 12 standard ones, not {width}."
        )
    has_header = options.header
    if has_header is None:
        has_header = _is_header(cells.sample, width)
    numbers = NumberReader(cells.name, options.decimal)
    number_of: dict[str, int] = {}
    ends, values, first_lines = array("q"), array("d"), array("q")
    for row in islice(cells.rows(), int(has_header), None):
        if len(row.cells) != width:
            raise InputError(
                f"{cells.name}, line {row.line}: {len(row.cells)} columns, not {width}."
            )
        (value,) = numbers.read(row, width - 1)
        if not value >= 0:
            refuse_value(value, f"{cells.name}, line {row.line}, column {width}")
        values.append(value)
        for name in row.cells[:2]:
            ends.append(number_of.setdefault(name, len(number_of)))
            if len(first_lines) < len(number_of):
                first_lines.append(row.line)
    numbers.finish()
    if not values:
        raise InputError(f"{cells.name} holds a header and no pair.")

    size, (sources, targets) = len(number_of), np.array(ends).reshape(-1, 2).T
    listed, amounts = sources * size + targets, np.array(values)
    if width == _BLAST_COLUMNS:
        with np.errstate(divide="ignore"):
            amounts = 1 / amounts
    positions, first = np.unique(np.append(listed, targets * size + sources), return_index=True)
    kept = np.tile(amounts, 2)[first]
    conflicts = np.count_nonzero(kept[np.searchsorted(positions, listed)] != amounts)
    if conflicts and width != _BLAST_COLUMNS:
        notices.warn(f"{cells.name}: {conflicts:,} lines repeat a pair; its first value counts.")
    starts = np.searchsorted(positions, np.arange(size + 1) * size)
    matrix = PairMatrix(starts, positions % size, kept, holds_distances=width == _BLAST_COLUMNS)
    return Part(list(number_of), matrix, lambda item: f"{cells.name}, line {first_lines[item]}")
