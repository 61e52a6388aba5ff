"""Splitting a delimited text into rows of cells, whatever its separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from lmsum.notices import Notices, excerpt
from lmsum.readers.text.decoding import Block
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_SEPARATORS = ("\t", ";", ",", "|", " ")
"""By preference: a table split by tabs or semicolons may also hold decimal commas."""
_SAMPLE_ROWS = 40
_COMMENT = re.compile(r'\s*#(\s|#|$)|"# Fields:|```\w*\s*$')
_CONTENT_LINE = re.compile(r"^[^#\w\n]*\w", re.MULTILINE)
_NUMBER = re.compile(
    r"[-+\u2212]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?|[-+]?(inf|infinity|nan)|na|n/a|#n/a|null",
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """Whether the cell stands in a number's place, if only as a missing value."""
    return _NUMBER.fullmatch(cell) is not None


def number_or_nan(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return float("nan")


class Cells:
    """The rows of a table, trimmed. Empty rows, comments and titles are left out."""

    def __init__(self, source: Source, notices: Notices, *, decimal: str | None = None) -> None:
        self.name, self._source, self._first_line = source.name, source, 1
        is_enough = len(_CONTENT_LINE.findall(source.start, 0, 1 << 20)) > 2 * _SAMPLE_ROWS
        self.start = source.start if is_enough else source.text
        """The lines that the sample comes from."""
        self._blank_columns: list[int] = []
        if declared := re.match(r'"?sep=(.)"?\n', self.start):
            self.separator, self._first_line = declared.group(1), 2
        else:
            candidates = [s for s in _SEPARATORS if s != decimal]
            self.separator = max(candidates, key=self._fit)
        self.sample = self._sample()
        if not self.sample:
            raise InputError(f"{self.name} holds no table: only comments or empty rows.")
        self._skip_titles(notices)
        self._drop_blank_columns()

    def _sample(self) -> list[Row]:
        return list(islice(self.rows_in(Block(1, self.start)), _SAMPLE_ROWS))

    def rows(self) -> Iterator[Row]:
        return self.rows_in(Block(1, self._source.text))

    def rows_in(self, block: Block, separator: str | None = None) -> Iterator[Row]:
        for row in self.padded_rows_in(block, separator):
            cells = row.cells
            for column in self._blank_columns:
                if cells[column : column + 1] == [""]:
                    del cells[column]
            while not cells[-1]:
                cells.pop()
            yield row

    def padded_rows_in(self, block: Block, separator: str | None = None) -> Iterator[Row]:
        """With their blank cells, wherever those stand."""
        matches = re.finditer(r"^.*$", block.text, re.MULTILINE)
        lines = enumerate((match.group() for match in matches), block.line)
        for number, line in lines:
            if number < self._first_line or _COMMENT.match(line):
                continue
            if any(cells := self._split(line, separator or self.separator, number, lines)):
                yield Row(number, cells)

    def _split(
        self, line: str, separator: str, number: int, later: Iterator[tuple[int, str]]
    ) -> list[str]:
        """A quoted cell may go on in the `later` lines. Its line breaks become spaces."""
        if '"' not in line:
            return [cell.strip() for cell in line.split(None if separator == " " else separator)]
        line = (" ".join(line.split()) if separator == " " else line) + "\n"
        try:
            (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
            if cells[-1].endswith("\n"):
                lines = chain([line], (text + "\n" for _, text in later))
                cells = next(
                    csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
                )
        except csv.Error as error:
            raise InputError(
                f"{self.name}, line {number}: a quoted cell is not closed, or too long ({error})."
            ) from error
        return [cell.replace("\n", " ").strip() for cell in cells]

    def _fit(self, separator: str) -> tuple[bool, float]:
        """Whether it cuts most rows alike and, if so, what share of the cells are numbers."""
        rows = []
        with suppress(InputError):  # With the wrong separator, a quote may seem to be unclosed.
            for row in islice(self.rows_in(Block(1, self.start), separator), _SAMPLE_ROWS):
                rows.append(row.cells)
        width = _usual_width(rows)
        if width < 2 or sum(len(cells) > 1 for cells in rows) < len(rows) / 2:
            # Most rows may end in an empty cell, as where few labels are known.
            ends_rows = separator != " " and self.start.count(f"{separator}\n") > len(rows) / 2
            return False, 2.0 * ends_rows + (separator == "\t")
        if separator in "\t;":
            return True, 2.0
        cells = [cell for row in rows if len(row) == width for cell in row[:20]]
        return True, sum(map(is_number, cells)) / len(cells)

    def _skip_titles(self, notices: Notices) -> None:
        """A title is a leading row that is too narrow to be the header or a record."""
        width = _usual_width([row.cells for row in self.sample])
        padded = islice(self.padded_rows_in(Block(1, self.start)), _SAMPLE_ROWS)
        full_widths = {row.line: len(row.cells) for row in padded}
        full_width = Counter(full_widths.values()).most_common(1)[0][0]
        while len(self.sample) > 1 and self._is_title(first := self.sample[0].cells, width):
            # Where the last columns are mostly blank, a header or a record may fill more or fewer.
            is_record = len(first) > width or (len(first) > 2 and any(map(is_number, first)))
            if is_record and width > 1 and full_widths[self.sample[0].line] == full_width:
                break
            title = self.sample.pop(0)
            self._first_line = title.line + 1
            text = excerpt(" ".join(title.cells))
            notices.warn(f"{self.name}, line {title.line}: skipped {text} as a title.")

    def _drop_blank_columns(self) -> None:
        """Padding, if even the first row leaves it blank. A later value there is an error."""
        columns = zip(*(row.cells for row in self.sample), strict=False)
        blank = [number for number, cells in enumerate(columns) if not any(cells)]
        if blank and len(self.sample) > 1:
            self._blank_columns = blank[::-1]
            self.sample = self._sample()

    def _is_title(self, cells: list[str], width: int) -> bool:
        if len(cells) == 1:
            return width > 1 and not is_number(cells[0]) and not self._is_triangular()
        is_prose = sum(map(is_number, cells)) <= len(cells) / 2 and not is_number(cells[0])
        if (len(cells) == 2 and is_number(cells[1])) or (width == 1 and self.separator != " "):
            return False
        if [row.cells[0] for row in self.sample[1:3]] in (cells[:2], cells[1:3]):
            return False  # It heads a triangle, whose rows have any width.
        return is_prose and len(cells) not in (width, width - 1)

    def _is_triangular(self) -> bool:
        widths = [len(row.cells) for row in self.sample[:4]]
        return len(widths) > 2 and widths == list(range(1, len(widths) + 1))


def _usual_width(rows: list[list[str]]) -> int:
    """The commonest; on a tie the later, since titles come first."""
    return Counter(map(len, reversed(rows))).most_common(1)[0][0] if rows else 0
