"""Lists of pairs: `id id value`, or the tables of hits that search tools write."""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from lmsum.notices import Notices, excerpt
from lmsum.readers.part import Part
from lmsum.readers.room import require_room
from lmsum.readers.tables.cells import Cells, number_or_nan
from lmsum.readers.tables.coverage import Alignments
from lmsum.readers.tables.grid import Grid
from lmsum.readers.tables.hit_columns import FIELDS, find_columns
from lmsum.readers.tables.hit_values import checked_measure
from lmsum.readers.tables.id_spellings import contig_ids, respelt
from lmsum.readers.tables.numbers import NumberReader
from lmsum.readers.tables.stored_matrix import (
    Measure,
    PairMatrix,
    best_lines,
    is_rounding,
    refuse_value,
)
from lmsum.readers.text.decoding import Block, line_at
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import InputError

_NO_HIT = "*"
"""The target of a query that DIAMOND could not align."""
_COMMENT_LINE = re.compile(r"\n#(?:[ #].*)?(?=\n)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\s]\d{3})+")
_PADDED_WHOLE = re.compile(r"\d+[.,]0+")
"""A length of 1.000 has a thousands separator, unless the whole column ends in zeros."""
_BYTES_TO_SORT_A_PAIR = 80
_Lines = tuple[list[str], Floats, Callable[[int, bool], Floats]]
"""Of a block: both ids of each line in turn, the values, and a reader of any other column."""


def read_pairs(source: Source, cells: Cells, options: ReadOptions, notices: Notices) -> Part:
    """The text is never held, so memory follows the number of pairs."""
    reader = _PairReader(cells, options)
    for block in source.blocks():
        if lines := len(reader.values):
            expected = lines / source.share_read
            content = f"its pairs, some {float(f'{expected:.2g}'):,.0f},"
            require_room(expected * _BYTES_TO_SORT_A_PAIR, source.name, content)
        reader.add(block)
    ids, pairs, values = reader.finish()
    columns, first, alignments = reader.columns, cells.sample[0], reader.alignments
    are_alignments = columns.measure in ("bits", "evalue") or alignments is not None
    ids = contig_ids(ids) if columns.contigs else ids
    if merged := respelt(ids, pairs, cells.name, notices, are_alignments=are_alignments):
        ids, pairs = merged[0], merged[1][pairs]
        if alignments:
            alignments.renumber(merged[1])
    best, further = best_lines(len(ids), pairs, _rank(values, columns.measure, alignments))
    coverage = alignments.coverage(len(ids), pairs, best, further) if alignments else None
    conflicts = np.count_nonzero(values[best[further[:, 0]]] != values[further[:, 1]])
    pairs, values = pairs[best], values[best]
    del reader, alignments, best, further
    place = f"{cells.name}, column {columns.value + 1}"
    measure = checked_measure(columns.measure, len(ids), pairs, values, place, notices)
    is_inverted = columns.is_table_of_hits and measure == "bits"
    if is_inverted:
        with np.errstate(divide="ignore", over="ignore"):
            values = 1 / values
    matrix = PairMatrix.of(len(ids), pairs[:, 0], pairs[:, 1], values, coverage)
    if conflicts and not are_alignments:
        notices.warn(f"{cells.name}: {conflicts:,} lines repeat a pair; its first value counts.")
    is_lone = len(ids) > 2 and matrix.starts[2] == 2 and matrix.columns[:2].tolist() == [1, 0]
    may_be_header = options.header is None and not (columns.has_header or columns.measure)
    if is_lone and may_be_header and first.cells[2:] == ["0"]:
        notices.warn(
            f"{cells.name}, line {first.line}: took {excerpt(' '.join(first.cells))} for a "
            "pair. If it is a header, give --header."
        )
    holds_distances = is_inverted or (columns.is_table_of_hits and measure == "distance")
    matrix = replace(matrix, measure=measure, holds_distances=holds_distances)
    name = source.name
    return Part(ids, matrix, lambda _: name)


def _rank(values: Floats, measure: Measure | None, alignments: Alignments | None) -> Floats | None:
    """Lowest for the line that counts among those of one pair: its strongest alignment."""
    if measure in ("bits", "evalue"):
        return -values if measure == "bits" else values
    # A short stretch can be identical by chance, so the highest identity is not the best.
    return -alignments.sizes() if alignments else None


def _lenient(cells: list[str], are_whole: bool) -> Floats:
    """With NaN for a cell that is no number: a hit without coordinates is still a hit."""
    cells = [cell.strip('" ') for cell in cells]
    if are_whole and not all(map(_PADDED_WHOLE.fullmatch, cells)):
        cells = [re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else cell for cell in cells]
    return np.fromiter(map(number_or_nan, cells), np.float64, len(cells))


class _PairReader:
    """Takes a tidy block all at once, and any other row by row."""

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        self._cells, self.columns = cells, find_columns(cells, options)
        self._numbers = NumberReader(cells.name, options.decimal)
        first = next(cells.padded_rows_in(Block(1, cells.start)))
        self._header = first.cells if self.columns.has_header else None
        self._padding = sorted(set(range(self.columns.width)) - set(self.columns.used))
        self._body_line = cells.sample[self.columns.has_header].line
        self._fields: str | None = None
        self._lowest, self._lowest_at = 0.0, ""
        self._number_of: dict[str, int] = defaultdict(count().__next__)
        if self.columns.is_table_of_hits:
            self._number_of[_NO_HIT] = -1
        self._ends, self.values = array("i"), array("d")
        self.alignments = Alignments(self.columns.coverage) if self.columns.coverage else None

    def add(self, block: Block) -> None:
        self._check_fields(block)
        line, text = block
        if (skipped := self._body_line - line) > 0:
            line, text = self._body_line, "".join(text.split("\n", skipped)[skipped:])
        names, values, numbers_in = self._at_once(text) or self._by_row(Block(line, text))
        ends = np.fromiter(map(self._number_of.__getitem__, names), np.intc, len(names))
        is_pair = ends.reshape(-1, 2).min(axis=1, initial=0) >= 0
        self._ends.frombytes(ends.reshape(-1, 2)[is_pair].tobytes())
        self.values.frombytes(values[is_pair].tobytes())
        if self.alignments:
            self.alignments.add(
                ends.reshape(-1, 2)[is_pair], lambda *which: numbers_in(*which)[is_pair]
            )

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
        return ids, np.frombuffer(self._ends, np.intc).reshape(-1, 2), values

    def _check_fields(self, block: Block) -> None:
        for found in FIELDS.finditer(block.text) if "Fields:" in block.text else ():
            self._fields = self._fields or found.group(1)
            if found.group(1) != self._fields:
                line = block.line + line_at(block.text, found.start()) - 1
                raise InputError(
                    f"{self._cells.name}, line {line}: the fields differ from the earlier ones. "
                    "Were tables with different columns joined?"
                )

    def _at_once(self, text: str) -> _Lines | None:
        """None if any row needs a closer look."""
        if "#" in text:
            text = _COMMENT_LINE.sub("", f"\n{text}\n")
        grid = Grid.of(text.strip("\n") + "\n", self._cells.separator, self.columns.width)
        if grid is None or (
            not self.columns.is_table_of_hits and grid.lengths[:, self._padding].any()
        ):
            return None

        def numbers_in(column: int, are_whole: bool) -> Floats:
            whole = grid.whole_numbers(column)
            return _lenient(grid.texts(column), are_whole) if whole is None else whole

        values = self._numbers.read_plain(grid.texts(self.columns.value))
        names = list(map(str.strip, grid.texts(*self.columns.ids)))
        joined = "\n" + "\n".join(names)
        if values is None or not all(names) or '"' in joined or "\n#" in joined:
            return None
        if self.columns.contigs:
            contigs = grid.texts(*self.columns.contigs)
            if any('"' in contig or not contig.strip() for contig in contigs):
                return None
            names = [f"{file}\t{name.strip()}" for file, name in zip(names, contigs, strict=True)]
        odd_targets = (names[2 * row + 1] for row in np.flatnonzero(~(values >= 0)).tolist())
        is_plain = all(self._number_of.get(target) == -1 for target in odd_targets)
        return (names, values, numbers_in) if is_plain else None

    def _by_row(self, block: Block) -> _Lines:
        columns, names, values, rows = self.columns, [], [], []
        for row in self._cells.padded_rows_in(block):
            if row.cells == self._header:  # Of the next file, where several were joined.
                continue
            place = f"{self._cells.name}, line {row.line}"
            self._check_width(row.cells, place)
            pair = [row.cells[column] for column in columns.ids]
            if not all(row.cells[column] for column in columns.ids + (columns.contigs or ())):
                raise InputError(f"{place}: an id is missing.")
            if columns.contigs:
                pair = [f"{pair[side]}\t{row.cells[columns.contigs[side]]}" for side in (0, 1)]
            value = 0.0
            if self._number_of.get(pair[1]) != -1:
                (value,) = self._numbers.read(row, columns.value, columns.value + 1)
            if not value >= self._lowest:
                self._lowest, self._lowest_at = value, f"{place}, column {columns.value + 1}"
                if np.isnan(value):
                    refuse_value(value, self._lowest_at)
            names += pair
            values.append(value)
            rows.append(row.cells)

        def numbers_in(column: int, are_whole: bool) -> Floats:
            return _lenient([cells[column] for cells in rows], are_whole)

        return names, np.array(values, np.float64), numbers_in

    def _check_width(self, cells: list[str], place: str) -> None:
        """A blank cell needs its separator: without it, a lost cell would shift the others."""
        columns = self.columns
        filled = max(column for column, cell in enumerate(cells) if cell) + 1
        if columns.is_table_of_hits and len(cells) == columns.width:
            return
        if filled != columns.used[-1] + 1 or any(cells[c] for c in self._padding if c < filled):
            padding = sum(not cells[column] for column in self._padding if column < filled)
            raise InputError(f"{place}: {filled - padding} columns, not {len(columns.used)}.")
