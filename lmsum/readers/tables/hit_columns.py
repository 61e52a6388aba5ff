"""Which columns of a list of pairs hold the two ids and the value, and what that value is."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import combinations, islice

from lmsum.notices import excerpt, some_of
from lmsum.readers.tables.cells import Cells, is_number
from lmsum.readers.tables.coverage import coverage_columns
from lmsum.readers.tables.hit_ids import (
    contradicts_layout,
    ids_by_content,
    ids_by_name,
    share_ids,
    text_columns,
)
from lmsum.readers.tables.hit_layouts import STANDARD_NAMES, Sample, holds_tm_scores, names_by_shape
from lmsum.readers.tables.hit_names import (
    best_value,
    id_kinds,
    is_no_id,
    key_of,
    measure_of,
    names_in_option,
    names_its_ids,
)
from lmsum.readers.tables.stored_matrix import Measure
from lmsum.readers.text.decoding import Block
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError, OptionError

FIELDS = re.compile(r"^#\s*Fields:(.*)", re.MULTILINE)
_ID_HEADING = re.compile(r"|(level|var|id|node|item|seq|gene|genome)\d?|index|name|from|to|source")
_SAMPLE_ROWS, _SAMPLE_CELLS = 2000, 50_000
_WIDEST_UNNAMED = 60
NAME_THEM = 'name every column with --columns, as in --columns "query qlen target evalue bitscore"'


@dataclass(frozen=True)
class HitColumns:
    """Columns are counted as they stand in the file, blank ones included."""

    width: int
    used: list[int]
    """The columns that are no padding."""
    ids: tuple[int, int]
    """The query's column and the target's."""
    contigs: tuple[int, int] | None
    """Where the ids are files, the columns that name a sequence in each."""
    value: int
    measure: Measure | None
    has_header: bool
    coverage: dict[str, int]
    """The columns that say how much of each sequence is aligned, by their role."""

    @property
    def is_table_of_hits(self) -> bool:
        return len(self.used) > 3


def is_pair_list(cells: Cells, options: ReadOptions) -> bool:
    """For a file that is known to hold a matrix in some form.

    A list has two columns of names, or rows of 3 or 12 cells that are too many for a square.
    """
    rows = _body(cells)
    width = len(rows[0])
    texts = text_columns(rows, list(range(min(width, _WIDEST_UNNAMED))))
    if _is_declared(cells, options) or (width >= 3 and (1 in texts or len(texts) > 1)):
        return True
    numbered = all(cell.isdigit() or not is_number(cell) for row in rows for cell in row[:2])
    is_long = width in (3, len(STANDARD_NAMES)) and len(rows) > width
    return (is_long and numbered) or names_by_shape(rows, width, is_sure=True) is not None


def looks_like_hits(cells: Cells, options: ReadOptions) -> bool:
    """For a file that may as well hold vectors, or ids with their properties."""
    rows = _body(cells)
    width = len(rows[0])
    if _is_declared(cells, options) or names_by_shape(rows, width, is_sure=True):
        return True
    texts = text_columns(rows, list(range(min(width, _WIDEST_UNNAMED))))
    if width < 3 or texts in ([], [0]):
        return False
    first = cells.sample[0].cells
    if len(texts) > 1 and ids_by_name(list(map(key_of, first[:_WIDEST_UNNAMED]))):
        return True
    with_first = [*rows, (first + [""] * width)[:width]] if any(map(is_number, first)) else rows
    if any(share_ids(with_first, *pair) for pair in combinations(sorted({0, *texts}), 2)):
        return True
    # The first queries of a long list may all be ahead of their targets. A property would repeat.
    queries, targets = ({row[column] for row in rows} for column in (0, 1))
    is_list = 0 in texts and len(queries) < len(rows) < 2 * len(targets)
    return 1 in texts and (is_list or bool(names_by_shape(rows, width)))


def find_columns(cells: Cells, options: ReadOptions) -> HitColumns:
    """By the options, a `# Fields:` line or the header, or else by a known tool's layout."""
    given = options.columns
    stated = _names_in_comments(cells) if given is None else names_in_option(given)
    rows = _sample(cells)
    place, width = f"{cells.name}, line {cells.sample[-1].line}", len(rows[-1])
    used = [column for column in range(width) if any(row[column] for row in rows)]
    if stated:
        stated, used = _fitted(stated, used, width, place)
    rows = [[row[column] for column in used] for row in rows]
    has_header = options.header
    if has_header is None:
        has_header = len(cells.sample[0].cells) >= 3 and _is_header(rows)
    names, rows = stated or (rows[0] if has_header else []), rows[has_header:]
    if not rows:
        raise InputError(f"{cells.name} holds a header and no pair.")

    keys = [key_of(name) for name in names] or [""] * len(used)
    if options.columns is None and not any(map(measure_of, keys)) and not names_its_ids(keys):
        known = names_by_shape(rows, len(used))
        if known and not contradicts_layout(rows):
            keys = list(map(key_of, known))
    _rename_tm_scores(keys, rows)
    is_indexed = has_header and len(used) > 3 and keys[0] in ("", "unnamed0")
    columns = list(range(is_indexed, len(used)))
    if len(columns) < 3:
        raise InputError(f"{place}: a list of pairs needs 3 columns (id, id, value).")
    ids = ids_by_name(keys) or ids_by_content(keys, rows, columns)
    if ids is None and len(columns) == 3 and not any(map(is_no_id, keys[:-1])):
        ids = columns[0], columns[1]
    if ids is None:
        raise InputError(
            f"{place}: cannot tell which two columns hold the ids. Please {NAME_THEM}."
        )

    rest = [column for column in columns if column not in ids]
    if options.value_column is not None:
        value = _picked(str(options.value_column), keys, rest, used, cells.name)
    elif (found := rest[0] if len(rest) == 1 else best_value(keys, rest)) is not None:
        value = found
    else:
        raise InputError(
            f"{place}: a list of pairs needs 3 columns (id, id, value) or a known tool's layout, "
            f"and these {len(used)} are neither. Pick the value with --value-column NUMBER, or "
            f"{NAME_THEM}."
        )
    query, target = id_kinds(keys)
    has_contigs = ids == (query.get("file"), target.get("file")) and "name" in query.keys() & target
    return HitColumns(
        width=width,
        used=used,
        ids=(used[ids[0]], used[ids[1]]),
        contigs=(used[query["name"]], used[target["name"]]) if has_contigs else None,
        value=used[value],
        measure=measure_of(keys[value]),
        has_header=has_header,
        coverage={role: used[column] for role, column in coverage_columns(keys).items()},
    )


def _sample(cells: Cells) -> Sample:
    """The first rows with all their cells, blank or not, less those of an odd width."""
    most = max(len(cells.sample), min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(cells.sample[-1].cells)))
    rows = [row.cells for row in islice(cells.padded_rows_in(Block(1, cells.start)), most)]
    width = Counter(map(len, reversed(rows))).most_common(1)[0][0]
    fitted = [(row + [""] * width)[:width] for row in rows]
    # The first may be a header, or the only sound one.
    return [fitted[n] for n, row in enumerate(rows) if n == 0 or len(row) == width]


def _body(cells: Cells) -> Sample:
    """The sample less its padding, and less its first row, which may be a header."""
    rows = _sample(cells)
    used = [column for column, found in enumerate(zip(*rows, strict=True)) if any(found)]
    return [[row[column] for column in used] for row in rows[1:] or rows]


def _fitted(
    names: list[str], used: list[int], width: int, place: str
) -> tuple[list[str], list[int]]:
    """The names, and their columns. A named column may be blank in all the first rows."""
    for candidate in (names, list(dict.fromkeys(names))):  # BLAST writes a repeated field once.
        if len(candidate) == len(used):
            return candidate, used
        if used[-1] < len(candidate) <= width:
            return candidate, list(range(len(candidate)))
    raise InputError(f"{place}: {len(used)} columns, but {len(names)} are named: {some_of(names)}.")


def _rename_tm_scores(keys: list[str], rows: Sample) -> None:
    measures = list(map(measure_of, keys))
    if "evalue" in measures and "bits" in measures:
        evalue, bits = measures.index("evalue"), measures.index("bits")
        if holds_tm_scores(rows, evalue, bits):
            keys[evalue], keys[bits] = "tmscore", "qtmscore"
            keys[:] = [key.replace("alntmscore", "qtmscore") for key in keys]


def _is_declared(cells: Cells, options: ReadOptions) -> bool:
    is_told = options.columns is not None or options.value_column is not None
    header, second = cells.sample[0].cells, cells.sample[:2][-1].cells
    # A square matrix may have items called Query and Reference.
    is_headed = names_its_ids(header) and second[0] not in header[:2]
    return is_told or is_headed or bool(_names_in_comments(cells))


def _names_in_comments(cells: Cells) -> list[str]:
    if fields := FIELDS.search(cells.start):
        # Spreadsheets pad a comment to the table's width.
        return [name.strip() for name in fields.group(1).strip(' \t;,"').split(",")]
    comments = (c.replace(",", " ").split() for c in re.findall(r"^#\s(.*)", cells.start, re.M))
    named = [names for names in islice(comments, _SAMPLE_ROWS) if names_its_ids(names)]
    width = len(_body(cells)[0]) if named else 0
    return next((names for names in named if len(names) == width), [])


def _is_header(rows: Sample) -> bool:
    """A first row with a bad value must not pass for a header."""
    first, *body = rows
    if names_its_ids(first):
        return True
    texts = text_columns(body, list(range(len(first))))
    names = {row[column] for row in body for column in {0, 1, *texts}}
    if first[-1] == "0":  # What pandas calls a column that has no name.
        is_named = all(_ID_HEADING.fullmatch(key_of(cell)) for cell in first[:-1])
    else:
        is_word = re.fullmatch(r"[^\W\d][\w ()%./-]*", first[-1]) is not None
        is_named = is_word and not any(map(is_number, first[0 if texts[-1:] > [1] else 2 :]))
    return is_named and names.isdisjoint(filter(None, first[:2]))


def _picked(wanted: str, keys: list[str], allowed: list[int], used: list[int], name: str) -> int:
    for column in allowed:
        measure = measure_of(wanted)
        is_synonym = measure in ("bits", "evalue") and measure == measure_of(keys[column])
        is_named = keys[column] == key_of(wanted) and not wanted.isdigit()
        if wanted == str(used[column] + 1) or is_synonym or is_named:
            return column
    choices = some_of([f"{used[column] + 1} {keys[column]}".strip() for column in allowed])
    raise OptionError(f"{name} has no column of values {excerpt(wanted)}. Choose from: {choices}.")
