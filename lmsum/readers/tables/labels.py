"""Labels by id: from a table, from FASTA headers, or from a run's clusters.tsv."""

import re
from collections.abc import Container
from pathlib import Path

from lmsum.notices import Notices, excerpt
from lmsum.readers.sequences.fasta import read_fasta
from lmsum.readers.sequences.folders import candidates_in, input_files, is_folder
from lmsum.readers.sequences.source_names import (
    FASTA_SUFFIXES,
    format_suffix,
    id_prefix,
    source_names,
)
from lmsum.readers.tables.cells import Cells, Row
from lmsum.readers.text.sniff import is_fasta, refuse_foreign
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

UNKNOWN_LABELS = frozenset({"", "-", "NA", "N/A", "#N/A"})
_LABEL_HEADING = re.compile(r"(true[ _])?(label|class|family|cluster|group|truth)s?", re.IGNORECASE)
_ID_HEADING = re.compile(r"#? ?((.*[ _])?id|name|accession|sequence|protein)", re.IGNORECASE)
_MEMBER_HEADERS = (["centroid", "member"], ["representative", "member"])


def read_labels(
    path: Path, notices: Notices, known_ids: Container[str] = (), encoding: str | None = None
) -> dict[str, str]:
    """From a file, a run's folder, or a folder of labelled files with the ids of a run on it."""
    if not is_folder(path):
        return _read_file(path, notices, known_ids, encoding)
    if (path / "clusters.tsv").exists():
        if any(format_suffix(file) in FASTA_SUFFIXES for file in candidates_in(path)):
            notices.warn(f"{path}: took the labels from clusters.tsv, not from its FASTA files.")
        return _read_file(path / "clusters.tsv", notices, known_ids, encoding)
    files = input_files((path,), "sequences", encoding, notices)
    per_file = [_read_file(file, notices, known_ids, encoding) for file in files]
    plain = {name: label for labels in per_file for name, label in labels.items()}
    prefixed = {
        prefix + name: label
        for prefix, labels in zip(map(id_prefix, source_names(files)), per_file, strict=True)
        for name, label in labels.items()
    }
    # The run may have had more or fewer files, and so other ids.
    if sum(name in known_ids for name in prefixed) > sum(name in known_ids for name in plain):
        return prefixed
    if len(plain) < len(prefixed) and not any(name in known_ids for name in plain):
        return prefixed
    for file, labels in zip(files, per_file, strict=True):
        for name, label in labels.items() if len(plain) < len(prefixed) else ():
            _add(plain, name, label, str(file))
    return plain


def _read_file(
    path: Path, notices: Notices, known_ids: Container[str], encoding: str | None
) -> dict[str, str]:
    """The first column is the id. The label is in the column headed so, or else the second."""
    source = Source(path, encoding, notices)
    refuse_foreign(source)
    if source.start.startswith("id\tcluster\trepresentative"):
        # Our own table has no quoting and no comments, so that any id survives.
        lines = enumerate(source.text.split("\n"), 1)
        rows = [Row(n, line.split("\t")) for n, line in lines if line.strip()]
    elif is_fasta(source):
        return _from_headers(source)
    else:
        rows = list(Cells(source, notices).rows())
    if (members := _by_representative(rows)) is not None:
        return members

    first = rows[0].cells
    headed = [column for column, cell in enumerate(first) if _LABEL_HEADING.fullmatch(cell)]
    has_header = first[0] not in known_ids and bool(headed or _ID_HEADING.fullmatch(first[0]))
    column = headed[0] if has_header and headed else 1
    id_column = int(column == 0)
    if has_header and not first[0] and column > 1:
        id_column = 1  # The first column is a data frame's row numbers.
    labels: dict[str, str] = {}
    width = max(len(first), 2)
    for line, cells in rows[has_header:]:
        place = f"{source.name}, line {line}"
        if len(cells) <= id_column or not cells[id_column]:
            raise InputError(
                f"{place}: expected an id and a label, found {excerpt(' '.join(cells))}."
            )
        if len(cells) > width:
            raise InputError(
                f"{place}: {len(cells)} columns, where the first row has {len(first)}."
            )
        _add(labels, cells[id_column], cells[column] if column < len(cells) else "", place)
    if not any(labels.values()):
        raise InputError(f"{source.name}: expected an id and a label in each row, found no label.")
    return labels


def _by_representative(rows: list[Row]) -> dict[str, str] | None:
    """From the `representative member` table of MMseqs2 and DIAMOND, if it is one."""
    body = [row.cells for row in rows[rows[0].cells in _MEMBER_HEADERS :]]
    if not body or any(len(cells) != 2 for cells in body):
        return None
    labels = {member: representative for representative, member in body}
    is_one = len(labels) == len(body) and all(labels.get(r) == r for r in set(labels.values()))
    return labels if is_one else None


def _from_headers(source: Source) -> dict[str, str]:
    part = read_fasta(source, residues=False)
    labels: dict[str, str] = {}
    for record, (name, rest) in enumerate(
        zip(part.ids or (), part.descriptions or (), strict=True)
    ):
        _add(labels, name, rest.split()[0] if rest else "", part.place(record))
    if not any(labels.values()):
        raise InputError(f"{part.place(0)}: the header has no second word to be a label.")
    return labels


def _add(labels: dict[str, str], name: str, label: str, place: str) -> None:
    if labels.setdefault(name, label) != label:
        raise InputError(
            f"{place}: {excerpt(name)} is labelled {excerpt(label)} here and "
            f"{excerpt(labels[name])} earlier."
        )
