"""A list or sample sheet of the paths of genomes, with or without their names."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from lmsum.notices import Notices, Silence, excerpt
from lmsum.readers.sequences.sequence_table import sequence_column
from lmsum.readers.sequences.source_names import GENOME_SUFFIXES, format_suffix, id_prefix
from lmsum.readers.tables.cells import Cells, Row, is_number
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_PATH_HEADING = re.compile(
    r"[\w #-]*(path|file|fasta|faa|fna|gff|gbk|gbff|genbank|genome|assembly|protein|proteome|"
    r"folder|dir|annotation|location|input)[\w ()-]*",
    re.IGNORECASE,
)
_NAME_HEADINGS = (
    r"#? ?((sample|genome|strain|isolate)[ _.-]?)?name",
    r"#? ?(sample|genome|strain|isolate|source)?[ _.-]?(id)?",
    r"accession|label|species|organism",
)
"""By preference."""
_LINES_LOOKED_AT, _LONGEST_LINE = 20, 10_000
_WORD_ENDS = re.compile(r'[\t,;|"]')


class Listed(NamedTuple):
    place: str
    name: str | None
    paths: list[Path]
    """The files or the folder of one genome, or without a name of any number."""


def may_list_paths(start: str, list_path: Path) -> bool:
    """A quick look at a text's first lines, which rules out nearly every other table."""
    lines = start.split("\n", _LINES_LOOKED_AT)[:_LINES_LOOKED_AT]
    if max(map(len, lines)) > _LONGEST_LINE:
        return False
    cells = {c.strip() for line in lines for c in (line, *_WORD_ENDS.split(line), *line.split())}
    return any(_is_path(cell, list_path) for cell in cells)


def read_path_list(source: Source, header: bool | None, notices: Notices) -> list[Listed] | None:
    """None if it is another table, such as vectors or hits whose ids are the names of files."""
    sample = _whole_lines(source.start, source.path)
    if is_plain := sample is not None:
        sample = sample or []
    elif sequence_column(cells := Cells(source, Silence())) is not None:
        return None
    else:
        sample = cells.sample
    columns = _path_columns(sample, source.path)
    if not columns or _is_data(sample, columns):
        return None
    rows = _lines(source.text) if is_plain else list(Cells(source, notices).rows())
    first = [rows[0].cells[column] for column in columns if column < len(rows[0].cells)]
    if header is None:
        is_heading = any(map(_PATH_HEADING.fullmatch, first))
        header = is_heading and not any(
            _is_path(cell, source.path) for cell in first[: len(rows) < 3]
        )
        header = header and not any(_has_suffix(cell) for cell in first)
    names = _name_column(
        rows[0].cells if header else None, max(len(r.cells) for r in rows), columns
    )
    listed = [_listed(row, names, columns, source) for row in rows[header:]]
    if not listed:
        raise InputError(f"{source.name} holds a header and no path.")
    _refuse_repeats(listed)
    return listed


def _lines(text: str) -> list[Row]:
    lines = enumerate((line.strip().rstrip(",;").strip('" ') for line in text.split("\n")), 1)
    return [Row(number, [line]) for number, line in lines if line and line[0] != "#"]


def _whole_lines(start: str, list_path: Path) -> list[Row] | None:
    """The lines, if they are bare paths, which may hold spaces and commas."""
    rows = _lines(start)[:_LINES_LOOKED_AT]
    found = sum(_located(row.cells[0], list_path) is not None for row in rows)
    return rows if found and 2 * found >= len(rows) and not is_number(rows[-1].cells[0]) else None


def _path_columns(rows: list[Row], list_path: Path) -> list[int]:
    """Those that mostly hold the names of genome files, or else the last that leads somewhere."""
    body = rows[1:] or rows
    width = max(len(row.cells) for row in rows)
    columns = [[c for row in body for c in row.cells[n : n + 1] if c] for n in range(width)]

    def mostly(flags: list[bool]) -> bool:
        return 2 * sum(flags) >= len(flags) > 0

    if named := [n for n, cells in enumerate(columns) if mostly([*map(_has_suffix, cells)])]:
        return named
    found = (
        n for n, cells in enumerate(columns) if mostly([_is_path(c, list_path) for c in cells])
    )
    return list(found)[-1:]


def _is_data(rows: list[Row], columns: list[int]) -> bool:
    """Whether there are numbers after the paths, and no name or other text before them."""
    body = rows[1:] or rows
    after = [cell for row in body for cell in row.cells[columns[-1] + 1 :]]
    has_numbers = any(map(is_number, after))
    are_pairs = columns[:2] == [0, 1] and any(is_number(c) for r in body for c in r.cells[2:3])
    return are_pairs or (
        columns[0] == 0 and has_numbers and all(map(is_number, filter(None, after)))
    )


def _name_column(headings: list[str] | None, width: int, paths: list[int]) -> int | None:
    others = [column for column in range(width) if column not in paths]
    if headings is None:
        return next(iter(others), None)
    for heading in _NAME_HEADINGS:
        for column in others:
            cell = "".join(headings[column : column + 1])
            if cell and re.fullmatch(heading, cell, re.IGNORECASE):
                return column
    # A first column without a heading is a data frame's row numbers.
    return 0 if 0 in others and headings[0] else None


def _listed(row: Row, names: int | None, columns: list[int], source: Source) -> Listed:
    place, cells = f"{source.name}, line {row.line}", dict(enumerate(row.cells))
    paths = []
    for cell in (cells[c] for c in columns if cells.get(c, "") not in ("", "NA", "-")):
        if (path := _located(cell, source.path)) is None:
            raise InputError(
                f"{place}: there is no file or folder {cell!r}. A relative path counts from the "
                "list's own folder, or else from the current one."
            )
        paths.append(path)
    name = None if names is None else cells.get(names, "")
    if not paths or name == "":
        raise InputError(f"{place}: the {'name' if paths else 'path'} is missing.")
    return Listed(place, name, paths)


def _refuse_repeats(listed: list[Listed]) -> None:
    first: dict[object, Listed] = {}
    for entry in listed:
        keys: dict[object, str] = {path.resolve(): str(path) for path in entry.paths}
        if entry.name is not None:
            keys[id_prefix(entry.name)] = f"the name {excerpt(entry.name)}"
        for key, what in keys.items():
            if first.setdefault(key, entry) is not entry:
                raise InputError(f"{entry.place}: {what} is also at {first[key].place}.")


def _has_suffix(cell: str) -> bool:
    return "." in cell and format_suffix(Path(cell)) in (*GENOME_SUFFIXES, "zip")


def _is_path(cell: str, list_path: Path) -> bool:
    return _has_suffix(cell) or (not is_number(cell) and _located(cell, list_path) is not None)


def _located(cell: str, list_path: Path) -> Path | None:
    for text in (cell, cell.replace("\\", "/")) if cell.strip("./") else ():
        path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path raises for an unknown user.
        for candidate in (list_path.parent / path, path):
            if os.path.exists(candidate):  # noqa: PTH110 - Path raises on long texts.
                return candidate
    return None
