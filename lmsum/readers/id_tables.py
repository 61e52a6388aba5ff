"""The tables that say something of each record: its genome, or its gene."""

import re
from collections.abc import Set
from itertools import islice
from pathlib import Path

from lmsum.notices import Notices, excerpt
from lmsum.readers.tables.cells import Cells, Row
from lmsum.readers.text.sniff import is_fasta, refuse_foreign
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

GENOME = r"(genome|source|strain|species|organism|sample|isolate|assembly|bin)([ _.]?(id|name))?"
GENE = r"(gene|locus)([ _.]?(stable id|id|tag))?( version)?"
_ID = re.compile(r"#? ?(id|(protein|transcript|isoform|sequence|contig).*|accession|name)", re.I)
_UNKNOWN = ("", "NA", "N/A", "#N/A", "-")


def read_id_table(
    path: Path, heading: str, ids: Set[str], encoding: str | None, notices: Notices
) -> dict[str, str]:
    """The value of each of the `ids` that the table has.

    The ids are in the column that holds most of them. The values are in the column whose heading
    matches the pattern `heading`, or else in the other of two.
    """
    source = Source(path, encoding, notices)
    refuse_foreign(source)
    if is_fasta(source):
        raise InputError(f"{source.name} is FASTA, where a table of ids is expected.")
    rows = list(Cells(source, notices).rows())
    first, width = rows[0].cells, max(len(row.cells) for row in rows)
    headed = [n for n, cell in enumerate(first) if re.fullmatch(heading, cell, re.IGNORECASE)]
    has_header = ids.isdisjoint(first) and bool(headed or any(map(_ID.fullmatch, first)))
    column = headed[0] if has_header and headed else None
    others = [n for n in range(width) if n != column]
    if column is None and width != 2:
        raise InputError(
            f"{source.name}, line {rows[0].line}: expected two columns, or one headed "
            f"`{heading[1:].partition('|')[0]}` among more, found {width}."
        )
    id_column = max(others, key=lambda n: len(ids & {_cell(row, n) for row in rows}), default=0)
    column = 1 - id_column if column is None else column
    values: dict[str, str] = {}
    for row in islice(rows, int(has_header), None):
        # A no-break or a double space looks like any other, and must not make a second genome.
        name, value = _cell(row, id_column), " ".join(_cell(row, column).split())
        if name in ids and value not in _UNKNOWN and values.setdefault(name, value) != value:
            raise InputError(
                f"{source.name}, line {row.line}: {excerpt(name)} has {excerpt(value)} here and "
                f"{excerpt(values[name])} earlier."
            )
    return values


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""
