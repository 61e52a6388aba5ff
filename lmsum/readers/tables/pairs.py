"""Lists of pairs: `id id value`, or the tables of hits that search tools write."""

import re
from array import array
from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from lmsum.notices import Notices, excerpt
from lmsum.readers.part import Part
from lmsum.readers.room import require_room
from lmsum.readers.tables.cells import Cells
from lmsum.readers.tables.hit_columns import FIELDS, find_columns
from lmsum.readers.tables.numbers import NumberReader
from lmsum.readers.tables.stored_matrix import PairMatrix, is_rounding, refuse_value
from lmsum.readers.text.decoding import Block, line_at
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import InputError

_NO_HIT = "*"
"""The target of a query that DIAMOND could not align."""
_COMMENT_LINE = re.compile(r"\n#(?:[ #].*)?(?=\n)")
_BYTES_TO_SORT_A_PAIR = 80


def read_pairs(source: Source, cells: Cells, options: ReadOptions, notices: Notices) -> Part:
    """The text is never held, so memory follows the number of pairs."""
    reader = _PairReader(cells, options)
    for block in source.blocks():
        if pairs := len(reader.values):
            expected = pairs / source.share_read
            content = f"its pairs, some {float(f'{expected:.2g}'):,.0f},"
            require_room(expected * _BYTES_TO_SORT_A_PAIR, source.name, content)
        reader.add(block)
    ids, (sources, targets), values = reader.finish()
    columns, first = reader.columns, cells.sample[0]
    is_table_of_hits = columns.width > 3
    is_inverted = is_table_of_hits and columns.measure == "bits"
    if is_inverted:
        with np.errstate(divide="ignore", over="ignore"):
            values = 1 / values
    matrix = PairMatrix.of(len(ids), sources, targets, values)
    if not is_table_of_hits and columns.measure not in ("bits", "evalue"):
        if conflicts := _conflicts(matrix, sources, targets, values):
            notices.warn(
                f"{cells.name}: {conflicts:,} lines repeat a pair; its first value counts."
            )
        is_lone = len(ids) > 2 and matrix.starts[2] == 2 and matrix.columns[:2].tolist() == [1, 0]
        if is_lone and first.cells[-1] == "0" and options.header is None and not columns.has_header:
            notices.warn(
                f"{cells.name}, line {first.line}: took {excerpt(' '.join(first.cells))} for a "
                "pair. If it is a header, give --header."
            )
    holds_distances = is_inverted or (is_table_of_hits and columns.measure == "distance")
    matrix = replace(matrix, measure=columns.measure, holds_distances=holds_distances)
    name = source.name
    return Part(ids, matrix, lambda _: name)


def _conflicts(matrix: PairMatrix, sources: Ints, targets: Ints, values: Floats) -> int:
    size = len(matrix)
    positions = np.repeat(np.arange(size) * size, np.diff(matrix.starts)) + matrix.columns
    kept = matrix.values[np.searchsorted(positions, sources.astype(np.int64) * size + targets)]
    return int(np.count_nonzero(kept != values))


def _cut(text: str, separator: str, width: int, wanted: list[int]) -> list[str] | None:
    """The wanted cells, row after row; None unless every row has that width."""
    if not separator.isascii():
        return None
    data = np.frombuffer((text.replace("\t", " ") if separator == " " else text).encode(), np.uint8)
    is_line_end = data == ord("\n")
    ends = np.flatnonzero(is_line_end | (data == ord(separator)))
    rows, lengths = np.count_nonzero(is_line_end), np.diff(ends, prepend=-1)
    if len(ends) != rows * width or not is_line_end[ends[width - 1 :: width]].all():
        return None
    if separator == " " and lengths.min() == 1:  # A run of spaces is one separator.
        return None
    is_kept = np.repeat(np.tile(np.isin(np.arange(width), wanted), rows), lengths)
    return data[is_kept].tobytes().decode().replace(separator, "\n").split("\n")[:-1]


class _PairReader:
    """Takes a tidy block all at once, and any other row by row."""

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        self._cells, self.columns = cells, find_columns(cells, options)
        self._numbers = NumberReader(cells.name, options.decimal)
        self._header = cells.sample[0].cells if self.columns.has_header else None
        self._body_line = cells.sample[self.columns.has_header].line
        self._fields: str | None = None
        self._lowest, self._lowest_at = 0.0, ""
        self._number_of: dict[str, int] = defaultdict(count().__next__)
        if self.columns.width > 3:
            self._number_of[_NO_HIT] = -1
        self._ends, self.values = array("i"), array("d")

    def add(self, block: Block) -> None:
        self._check_fields(block)
        line, text = block
        if (skipped := self._body_line - line) > 0:
            line, text = self._body_line, "".join(text.split("\n", skipped)[skipped:])
        names, values = self._at_once(text) or self._by_row(Block(line, text))
        ends = np.fromiter(map(self._number_of.__getitem__, names), np.intc, len(names))
        is_pair = ends.reshape(-1, 2).min(axis=1, initial=0) >= 0
        self._ends.frombytes(ends.reshape(-1, 2)[is_pair].tobytes())
        self.values.frombytes(values[is_pair].tobytes())

    def finish(self) -> tuple[list[str], Ints, Floats]:
        self._numbers.finish()
        values = np.frombuffer(self.values)
        is_cosine = self.columns.measure == "similarity" and self._lowest >= -1.001
        if self._lowest and not is_cosine:
            if not is_rounding(self._lowest, values.max(initial=0, where=values < np.inf)):
                refuse_value(self._lowest, self._lowest_at)
            values = np.maximum(values, 0)
        ids = [name for name, number in self._number_of.items() if number >= 0]
        if not ids:
            raise InputError(f"{self._cells.name} holds no pair.")
        return ids, np.frombuffer(self._ends, np.intc).reshape(-1, 2).T, values

    def _check_fields(self, block: Block) -> None:
        for found in FIELDS.finditer(block.text) if "Fields:" in block.text else ():
            self._fields = self._fields or found.group(1)
            if found.group(1) != self._fields:
                line = block.line + line_at(block.text, found.start()) - 1
                raise InputError(
                    f"{self._cells.name}, line {line}: the fields differ from the earlier ones. "
                    "Were tables with different columns joined?"
                )

    def _at_once(self, text: str) -> tuple[list[str], Floats] | None:
        """Both ids of each row in turn, and the values; None if any row needs a closer look."""
        if "#" in text:
            text = _COMMENT_LINE.sub("", f"\n{text}\n")
        wanted = sorted([*self.columns.ids, self.columns.value])
        cells = _cut(text.strip("\n") + "\n", self._cells.separator, self.columns.width, wanted)
        if cells is None:
            return None
        value_cells = slice(wanted.index(self.columns.value), None, 3)
        values = self._numbers.read_plain(cells[value_cells])
        del cells[value_cells]
        names = list(map(str.strip, cells))
        joined = "\n" + "\n".join(names)
        if values is None or not all(names) or '"' in joined or "\n#" in joined:
            return None
        odd_targets = (names[2 * row + 1] for row in np.flatnonzero(~(values >= 0)).tolist())
        return (names, values) if all(self._number_of.get(t) == -1 for t in odd_targets) else None

    def _by_row(self, block: Block) -> tuple[list[str], Floats]:
        columns, names, values = self.columns, [], []
        for row in self._cells.rows_in(block):
            if row.cells == self._header:  # Of the next file, where several were joined.
                continue
            place = f"{self._cells.name}, line {row.line}"
            if len(row.cells) != columns.width:
                raise InputError(f"{place}: {len(row.cells)} columns, not {columns.width}.")
            pair = [row.cells[column] for column in columns.ids]
            if not all(pair):
                raise InputError(f"{place}: an id is missing.")
            value = 0.0
            if self._number_of.get(pair[1]) != -1:
                (value,) = self._numbers.read(row, columns.value, columns.value + 1)
            if not value >= self._lowest:
                self._lowest, self._lowest_at = value, f"{place}, column {columns.value + 1}"
                if np.isnan(value):
                    refuse_value(value, self._lowest_at)
            names += pair
            values.append(value)
        return names, np.array(values, np.float64)
