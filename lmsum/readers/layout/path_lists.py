"""A list or sample sheet of the paths of genomes, with or without their names."""

import csv
import os
import re
from pathlib import Path
from typing import NamedTuple

from lmsum.notices import Notices, Silence, excerpt
from lmsum.readers.sequences.sequence_table import sequence_column
from lmsum.readers.sequences.source_names import GENOME_SUFFIXES, format_suffix, id_prefix
from lmsum.readers.tables.cells import Cells, Row, is_number
from lmsum.readers.tables.hit_names import names_its_ids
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
_SEPARATORS = "\t;,|"
_NO_ROW = re.compile(r'[\s,;|"]*$|\s*"?(#(\s|#|$)|sep=."?$|```\w*\s*$)')


class Listed(NamedTuple):
    place: str
    name: str | None
    paths: list[Path]
    """The files or the folder of one genome, or without a name of any number."""


def may_list_paths(start: str, list_path: Path) -> bool:
    """A quick look at a text's first lines, which rules out nearly every other table."""
    lines = _first_lines(start)
    if not lines or max(map(len, lines)) > _LONGEST_LINE:
        return False
    cells = {c for line in lines for c in (line, *re.split(r'[\t,;|"]', line), *line.split())}
    return any(_is_path(cell.strip(), list_path) for cell in cells)


def read_path_list(source: Source, header: bool | None, notices: Notices) -> list[Listed] | None:
    """None if it is another table, such as vectors or hits whose ids are the names of files."""
    separator = _separator(_first_lines(source.start), source.path)
    sample = _rows(source.start, separator, source.name)[:_LINES_LOOKED_AT]
    columns = _path_columns(sample, source.path)
    if not columns or _is_data(sample, columns) or names_its_ids(sample[0].cells):
        return None
    if separator and sequence_column(Cells(source, Silence())) is not None:
        return None
    rows = _rows(source.text, separator, source.name)
    while separator and len(rows) > 1 and _is_title(rows[0], source.path):
        title = rows.pop(0)
        notices.warn(
            f"{source.name}, line {title.line}: skipped {excerpt(title.cells[0])} as a title."
        )
    if header is None:
        header = _is_header(rows[0], columns, source.path)
    width = max(len(row.cells) for row in rows)
    names = _name_column(rows[0].cells if header else None, width, columns)
    # A line that was commented out has no space after its mark.
    body = [row for row in rows[header:] if not row.cells[0].startswith("#")]
    if not (listed := [_listed(row, names, columns, source) for row in body]):
        raise InputError(f"{source.name} holds a header and no path.")
    _refuse_repeats(listed)
    return listed


def _first_lines(start: str) -> list[str]:
    lines = start.split("\n", 5 * _LINES_LOOKED_AT)[: 5 * _LINES_LOOKED_AT]
    return [line for line in lines if not _NO_ROW.match(line)][:_LINES_LOOKED_AT]


def _separator(lines: list[str], list_path: Path) -> str | None:
    """None if the lines are bare paths, which may hold spaces and commas."""
    cut = [line for line in lines if _located(_bare(line), list_path) is None]
    uses = {s: sum(s in line.rstrip(f"{_SEPARATORS} ") for line in cut) for s in _SEPARATORS}
    if any(uses.values()):
        return max(uses, key=uses.__getitem__)
    has_words = any(_is_path(word, list_path) for line in cut for word in line.split()[1:])
    return " " if has_words and len(cut) == len(lines) else None


def _bare(line: str) -> str:
    return line.strip().rstrip(_SEPARATORS).strip('" ')


def _rows(text: str, separator: str | None, name: str) -> list[Row]:
    """The rows may differ in length, as where some list their circular contigs."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        if _NO_ROW.match(line):
            continue
        cells = [_bare(line)]
        if separator is not None:
            line = line.strip() if separator == " " else line
            try:
                (cells,) = csv.reader([line], delimiter=separator, skipinitialspace=True)
            except csv.Error as error:
                raise InputError(f"{name}, line {number}: {error}.") from error
        cells = [cell.strip() for cell in cells]
        while len(cells) > 1 and not cells[-1]:
            cells.pop()
        rows.append(Row(number, cells))
    return rows


def _is_title(row: Row, list_path: Path) -> bool:
    return len(row.cells) == 1 and not _is_path(row.cells[0], list_path)


def _is_header(row: Row, columns: list[int], list_path: Path) -> bool:
    cells = [row.cells[column] for column in columns if column < len(row.cells)]
    if any(map(_has_suffix, cells)) or not any(map(_PATH_HEADING.fullmatch, cells)):
        return False
    # The heading `faa` may also be a folder beside the list, but then the names have one too.
    is_named = any(re.fullmatch(h, c, re.I) for h in _NAME_HEADINGS for c in row.cells if c)
    return (is_named and len(row.cells) > 1) or not any(_is_path(c, list_path) for c in cells)


def _path_columns(rows: list[Row], list_path: Path) -> list[int]:
    """Those that mostly hold the names of genome files, or else the last that leads somewhere."""
    width = max(len(row.cells) for row in rows)
    columns = [[c for row in rows for c in row.cells[n : n + 1] if c] for n in range(width)]

    def mostly(flags: list[bool]) -> bool:
        """A title and a heading may be among them."""
        return any(flags) and 2 * sum(flags) >= len(flags) - 2

    if named := [n for n, cells in enumerate(columns) if mostly([*map(_has_suffix, cells)])]:
        return named
    lead_somewhere = [mostly([_is_path(cell, list_path) for cell in cells]) for cells in columns]
    return [column for column in range(width) if lead_somewhere[column]][-1:]


def _is_data(rows: list[Row], columns: list[int]) -> bool:
    """Whether the rows start with one or two paths, and go on with numbers."""
    body = rows[1:] or rows
    if columns[:2] == [0, 1]:
        return any(is_number(cell) for row in body for cell in row.cells[2:3])
    if len(columns) > 1 and columns[0] == 0:  # As qseqid, qlen, sseqid.
        return any(is_number(cell) for row in body for cell in row.cells[1:2])
    after = [cell for row in body for cell in row.cells[1:] if cell]
    return columns[0] == 0 and bool(after) and all(map(is_number, after))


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
