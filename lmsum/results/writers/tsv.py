"""The tab-separated tables. They have no quoting: ids are exact, and free text is made inert."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from lmsum.results.spreadsheets import inert
from lmsum.results.tables import (
    Columns,
    count_headings,
    family_columns,
    genome_columns,
    member_columns,
)
from lmsum.results.writers.data import RunData
from lmsum_core.arrays import UNASSIGNED, Ints

_ROWS_PER_WRITE = 50_000
_CELLS_PER_WRITE = 1_000_000
_FREE_TEXT = ("source", "description", "name", "contig", "nearest")
_DECIMALS = {"confidence": 3, "completeness": 3, "similarity": 3, "length": 0, "start": 0, "end": 0}


def clusters_table(run: RunData) -> Iterator[str]:
    heads = np.array([*run.model.representatives, ""], object)  # The last serves the label -1.
    columns = {
        "id": run.dataset.records.ids,
        "cluster": run.labels,
        "representative": heads[run.labels].tolist(),
        "confidence": run.confidence,
    }
    if run.clustering is None:  # This is the table that `assign` prints.
        columns["name"] = np.array([*run.names.texts, ""], object)[run.labels].tolist()
        columns |= {str(level): groups for level, groups in run.levels.items()}
    return table_lines(columns)


def members_table(run: RunData) -> Iterator[str]:
    columns, records = member_columns(run), run.dataset.records
    if records.genes is not None:
        # Where the gene is the record's own id, it is as exact as that.
        genes = zip(inert(records.genes), records.genes, records.ids, strict=True)
        columns["gene"] = [own if gene in ("", own) else cell for cell, gene, own in genes]
    return table_lines(columns)


def families_table(run: RunData) -> Iterator[str]:
    return table_lines(family_columns(run))


def genomes_table(run: RunData) -> Iterator[str]:
    return table_lines(genome_columns(run))


def counts_table(run: RunData) -> Iterator[str]:
    """The last row, -1, counts the unassigned."""
    yield heading(count_headings(run))
    for clusters, counts in count_blocks(run, np.append(run.clusters, run.k)):
        yield number_rows(
            map(str, np.where(clusters == run.k, UNASSIGNED, clusters).tolist()), counts
        )


def count_blocks(run: RunData, clusters: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Some of the clusters at a time, with their counts: the whole table may not fit in memory."""
    step = 1 + _CELLS_PER_WRITE // len(run.copies.sources)
    for start in range(0, len(clusters), step):
        yield clusters[start : start + step], run.copies.table(clusters[start : start + step])


def heading(names: Sequence[str]) -> str:
    return "\t".join(inert(names)) + "\n"


def number_rows(names: Iterable[str], counts: Ints) -> str:
    texts = np.array([str(count) for count in range(counts.max(initial=0) + 1)], object)
    rows = zip(names, map("\t".join, texts[counts].tolist()), strict=True)
    return "".join([f"{name}\t{row}\n" for name, row in rows])


def table_lines(columns: Columns) -> Iterator[str]:
    yield heading(list(columns))
    for start in range(0, len(next(iter(columns.values()))), _ROWS_PER_WRITE):
        cells = [_cells(name, v[start : start + _ROWS_PER_WRITE]) for name, v in columns.items()]
        yield "\n".join(map("\t".join, zip(*cells, strict=True))) + "\n"


def _cells(name: str, values: Any) -> list[str]:
    """Each distinct number is formatted once. An unknown one leaves its cell empty."""
    if isinstance(values, list):
        return inert(values) if name in _FREE_TEXT else values
    if values.dtype.kind == "f" and name in _DECIMALS:
        # Adding 0 turns -0 into 0.
        style, values = f".{_DECIMALS[name]}f", values.astype(float).round(_DECIMALS[name]) + 0.0
    else:
        style = ".3g" if values.dtype.kind == "f" else "d"
    distinct, place = np.unique(values, return_inverse=True)
    texts = [format(number, style) if number == number else "" for number in distinct.tolist()]
    cells: list[str] = np.array(texts, object)[place].tolist()
    return cells
