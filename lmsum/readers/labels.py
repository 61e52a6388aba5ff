"""Labels by id: from a table, from FASTA headers, or from a run's clusters.tsv."""

import re
from collections.abc import Container
from pathlib import Path

from lmsum.notices import Notices, excerpt
from lmsum.readers.cells import Cells, Row
from lmsum.readers.fasta import read_fasta
from lmsum.readers.sniff import is_fasta, refuse_foreign
from lmsum.readers.source import Source
from lmsum_core.errors import InputError

_LABEL_HEADING = re.compile(r"(true[ _])?(label|class|family|cluster|group|truth)s?", re.IGNORECASE)
_ID_HEADING = re.compile(r"#? ?((.*[ _])?id|name|accession|sequence|protein)", re.IGNORECASE)


def read_labels(
    path: Path, notices: Notices, known_ids: Container[str] = (), encoding: str | None = None
) -> dict[str, str]:
    """The first column is the id. The label is in the column headed so, or else the second."""
    source = Source(path / "clusters.tsv" if path.is_dir() else path, encoding, notices)
    refuse_foreign(source)
    if source.text.startswith("id\tcluster\trepresentative"):
        # Our own table has no quoting and no comments, so that any id survives.
        lines = enumerate(source.text.split("\n"), 1)
        rows = [Row(n, line.split("\t")) for n, line in lines if line.strip()]
    elif is_fasta(source):
        return _from_headers(source)
    else:
        rows = list(Cells(source, notices).rows())

    first = rows[0].cells
    headed = [column for column, cell in enumerate(first) if _LABEL_HEADING.fullmatch(cell)]
    has_header = first[0] not in known_ids and bool(headed or _ID_HEADING.fullmatch(first[0]))
    column = headed[0] if has_header and headed else 1
    id_column = int(column == 0)
    if has_header and not first[0] and column > 1:
        id_column = 1  # The first column is a data frame's row numbers.
    labels: dict[str, str] = {}
    for line, cells in rows[has_header:]:
        place = f"{source.name}, line {line}"
        if len(cells) <= max(column, id_column) or not (cells[column] and cells[id_column]):
            raise InputError(
                f"{place}: expected an id and a label, found {excerpt(' '.join(cells))}."
            )
        if len(cells) > len(first):
            raise InputError(
                f"{place}: {len(cells)} columns, where the first row has {len(first)}."
            )
        _add(labels, cells[id_column], cells[column], place)
    return labels


def _from_headers(source: Source) -> dict[str, str]:
    part = read_fasta(source, residues=False)
    labels: dict[str, str] = {}
    for record, (name, rest) in enumerate(
        zip(part.ids or (), part.descriptions or (), strict=True)
    ):
        if not rest:
            raise InputError(f"{part.place(record)}: the header has no second word to be a label.")
        _add(labels, name, rest.split()[0], part.place(record))
    return labels


def _add(labels: dict[str, str], name: str, label: str, place: str) -> None:
    if labels.setdefault(name, label) != label:
        raise InputError(
            f"{place}: {excerpt(name)} is labelled {excerpt(label)} here and "
            f"{excerpt(labels[name])} earlier."
        )
