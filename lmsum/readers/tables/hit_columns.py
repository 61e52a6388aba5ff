"""Which columns of a list of pairs hold the two ids and the value, and what that value is."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from lmsum.notices import excerpt, some_of
from lmsum.readers.tables.cells import Cells, is_number, number_or_nan
from lmsum.readers.tables.coverage import coverage_columns
from lmsum.readers.tables.stored_matrix import Measure
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError, OptionError

FIELDS = re.compile(r"^#\s*Fields:(.*)", re.MULTILINE)
STANDARD = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_STANDARD = STANDARD.split()
_MASH = ["query", "target", "distance", "p-value", "shared-hashes"]
_FASTANI = ["query", "target", "ani", "matched", "fragments"]
# Names as BLAST, DIAMOND, MMseqs2, Foldseek and skani write them, in letters and digits alone.
_QUERY = re.compile(r"q(seqid|acc(ver)?)|query(id|acc(ver)?|file)?")
_TARGET = re.compile(r"s(seqid|acc(ver)?)|(subject|target|ref(erence)?)(id|acc(ver)?|file)?")
_MEASURES: dict[str, Measure] = {
    r"bits|bitscore": "bits",
    r"evalue|expectedvalue": "evalue",
    r"(mash|snp)?dist(ance)?": "distance",
    r"similarity|ani|aai|correlation|(aln)?tmscore": "similarity",
    r"[pf]ident|(percent)?identity|percentageofidenticalmatches": "similarity",
}
"""By preference."""
_ID_HEADING = re.compile(r"|(level|var|id|node|item|seq|gene|genome)\d?|index|name|from|to|source")
_PICK = (
    "Pick the value with --value-column NUMBER, or name every column with --columns, as in "
    '--columns "qseqid sseqid evalue bitscore".'
)


@dataclass(frozen=True)
class HitColumns:
    width: int
    ids: tuple[int, int]
    """The query's column and the target's."""
    value: int
    measure: Measure | None
    has_header: bool
    coverage: dict[str, int]
    """The columns that say how much of each sequence is aligned, by their role."""


def is_pair_list(cells: Cells, options: ReadOptions) -> bool:
    """For a file that is known to hold a matrix in some form.

    A list has two columns of names, or rows of 3 or 12 cells that are too many for a square.
    """
    rows = _body(cells)
    width = len(rows[-1])
    if _is_declared(cells, options) or (width >= 3 and _second_is_text(rows)):
        return True
    numbered = all(cell.isdigit() or not is_number(cell) for row in rows for cell in row[:2])
    is_long = width in (3, len(_STANDARD)) and len(rows) > width
    return (is_long and numbered) or _names_by_shape(rows, width, is_sure=True) is not None


def looks_like_hits(cells: Cells, options: ReadOptions) -> bool:
    """For a file that may as well hold vectors, or ids with their properties."""
    rows = _body(cells)
    width = len(rows[-1])
    if _is_declared(cells, options) or _names_by_shape(rows, width, is_sure=True):
        return True
    if width < 3 or not _second_is_text(rows):
        return False
    firsts = {row.cells[0] for row in cells.sample}
    is_among_themselves = any(firsts.intersection(row.cells[1:2]) for row in cells.sample)
    return is_among_themselves or bool(_names_by_shape(rows, width))


def find_columns(cells: Cells, options: ReadOptions) -> HitColumns:
    """By the options, a `# Fields:` line or the header, or else by a known tool's layout."""
    first = cells.sample[0].cells
    width = Counter(len(row.cells) for row in reversed(cells.sample)).most_common(1)[0][0]
    has_header = _is_header(cells, width) if options.header is None else options.header
    if options.columns is not None:
        names = options.columns.replace(",", " ").split()
        names = " ".join(names[names[:1] == ["6"] :]).replace("std", STANDARD).split()
    else:
        names = _names_in_comments(cells) or (first if has_header else [])
    rows = [row.cells for row in cells.sample[has_header:]]
    if not rows:
        raise InputError(f"{cells.name} holds a header and no pair.")
    if names and len(names) != width:
        raise InputError(
            f"{cells.name}, line {cells.sample[-1].line}: {width} columns, but {len(names)} are "
            f"named: {some_of(names)}."
        )
    if not any(map(_measure_of, names)) and options.columns is None:
        known = _names_by_shape(rows, width)
        names = known if known and not _names_its_ids(names) else names
    keys = [_key(name) for name in names] or [""] * width
    ids = _id_columns(keys, is_indexed=has_header and width > 3 and keys[0] in ("", "unnamed0"))
    rest = [column for column in range(width) if column not in ids]
    if options.value_column is not None:
        value = _picked(str(options.value_column), keys, rest, cells.name)
    elif len(rest) == 1 or (len(rest) == 2 and ids == (1, 2) and keys[0] in ("", "unnamed0")):
        value = rest[-1]
    elif known_values := [c for name in _MEASURES for c in rest if re.fullmatch(name, keys[c])]:
        value = known_values[0]
    else:
        raise InputError(
            f"{cells.name}, line {cells.sample[-1].line}: a list of pairs needs 3 columns (id, id, "
            f"value) or a known tool's layout, and these {width} are neither. {_PICK}"
        )
    return HitColumns(
        width, ids, value, _measure_of(keys[value]), has_header, coverage_columns(keys)
    )


def _body(cells: Cells) -> list[list[str]]:
    return [row.cells for row in cells.sample[1:] or cells.sample]


def _second_is_text(rows: list[list[str]]) -> bool:
    return sum(len(row) > 1 and not is_number(row[1]) for row in rows) > len(rows) / 2


def _is_declared(cells: Cells, options: ReadOptions) -> bool:
    is_told = options.columns is not None or options.value_column is not None
    header = cells.sample[0].cells
    # A square matrix may have items called Query and Reference.
    is_headed = _names_its_ids(header) and _body(cells)[0][0] not in header[:2]
    return is_told or is_headed or bool(_names_in_comments(cells))


def _key(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def _measure_of(name: str) -> Measure | None:
    return next((m for names, m in _MEASURES.items() if re.fullmatch(names, _key(name))), None)


def _names_its_ids(names: list[str]) -> bool:
    keys = [_key(name) for name in names[:100]]
    return any(map(_QUERY.fullmatch, keys)) and any(map(_TARGET.fullmatch, keys))


def _names_in_comments(cells: Cells) -> list[str]:
    if fields := FIELDS.search(cells.start):
        # Spreadsheets pad a comment to the table's width.
        return [name.strip() for name in fields.group(1).strip(' \t;,"').split(",")]
    comments = (c.replace(",", " ").split() for c in re.findall(r"^#\s(.*)", cells.start, re.M))
    width = len(cells.sample[-1].cells)
    return next((names for names in comments if len(names) == width and _names_its_ids(names)), [])


def _is_header(cells: Cells, width: int) -> bool:
    """A first row with a bad value must not pass for a header."""
    first = cells.sample[0].cells
    if len(first) != width or len(first) < 3:
        return False
    if _names_its_ids(first):
        return True
    names = {name for row in cells.sample[1:] for name in row.cells[:2]}
    if first[-1] == "0":  # What pandas calls a column that has no name.
        is_named = all(_ID_HEADING.fullmatch(_key(cell)) for cell in first[:-1])
    else:
        is_word = re.fullmatch(r"[^\W\d][\w ()%.-]*", first[-1]) is not None
        is_named = is_word and not any(map(is_number, first[2:]))
    return is_named and names.isdisjoint(first[:2])


def _id_columns(keys: list[str], *, is_indexed: bool) -> tuple[int, int]:
    if not _names_its_ids(keys):
        return (1, 2) if is_indexed else (0, 1)
    found = (
        next(c for c, key in enumerate(keys) if each.fullmatch(key)) for each in (_QUERY, _TARGET)
    )
    query, target = found
    return query, target


def _picked(wanted: str, keys: list[str], allowed: list[int], name: str) -> int:
    for column in allowed:
        is_synonym = _measure_of(wanted) in ("bits", "evalue") and _measure_of(
            wanted
        ) == _measure_of(keys[column])
        if (
            wanted == str(column + 1)
            or is_synonym
            or (keys[column] == _key(wanted) and not wanted.isdigit())
        ):
            return column
    choices = some_of([f"{column + 1} {keys[column]}".strip() for column in allowed])
    raise OptionError(f"{name} has no column of values {excerpt(wanted)}. Choose from: {choices}.")


def _names_by_shape(
    rows: list[list[str]], width: int, *, is_sure: bool = False
) -> list[str] | None:
    """With `is_sure`, only on signs that no table of plain numbers would show by chance."""
    rows = [row for row in rows if len(row) == width and row[1:2] != ["*"]] or rows[-1:]
    is_standard = width >= len(_STANDARD) and _most(rows, _is_standard_hit)
    if is_standard and (not is_sure or any(map(_is_telling_hit, rows))):
        return _STANDARD + [""] * (width - len(_STANDARD))
    if width == len(_MASH) and all(re.fullmatch(r"\d+/\d+", row[4]) for row in rows):
        return _MASH
    if width == len(_FASTANI) and not is_sure and _most(rows, _is_fastani_hit):
        return _FASTANI
    return None


def _most(rows: list[list[str]], test: Callable[[list[str]], bool]) -> bool:
    """Not all: a bad row gets its own message later."""
    return sum(map(test, rows)) > len(rows) / 2


def _is_standard_hit(row: list[str]) -> bool:
    """An E-value falls as the bit score rises, which tells the two from other numbers."""
    identity, evalue, bits = (number_or_nan(row[column]) for column in (2, 10, 11))
    are_counts = all(number_or_nan(cell) % 1 == 0 for cell in row[3:10])
    is_pair_sound = evalue < bits and (evalue < 1 or bits < 50)
    return row[1] == "*" or (are_counts and 0 <= identity <= 100 and bits >= 1 and is_pair_sound)


def _is_telling_hit(row: list[str]) -> bool:
    """A sequence against itself, or a tiny E-value."""
    is_own = row[0] == row[1] and row[2].startswith("1") and row[4:6] == ["0", "0"]
    return (is_own and number_or_nan(row[11]) > 50) or 0 < number_or_nan(row[10]) < 1e-10


def _is_fastani_hit(row: list[str]) -> bool:
    are_counts = (
        row[3].isdigit() and row[4].isdigit() and number_or_nan(row[3]) <= number_or_nan(row[4])
    )
    return are_counts and 70 <= number_or_nan(row[2]) <= 100
