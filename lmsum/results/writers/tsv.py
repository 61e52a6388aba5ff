"""The tab-separated tables. They have no quoting: ids are exact, and free text is made inert."""

from collections.abc import Callable, Iterable, Iterator, Sequence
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
from lmsum_core.texts import Texts
from lmsum_core.texts.pool import mapped, pooled
from lmsum_core.texts.rows import row_blocks

_ROWS_PER_WRITE = 1 << 17
_CELLS_PER_WRITE = 250_000
_FREE_TEXT = ("source", "description", "name", "contig", "nearest")
_DECIMALS = {"confidence": 3, "completeness": 3, "similarity": 3, "length": 0, "start": 0, "end": 0}


def clusters_table(run: RunData) -> Iterator[str]:
    heads = Texts.of([*run.model.representatives, ""])  # The last serves the label -1.
    columns = {
        "id": run.dataset.records.ids,
        "cluster": run.labels,
        "representative": heads[run.labels],
        "confidence": run.confidence,
    }
    if run.clustering is None:  # This is the table that `assign` prints.
        columns["name"] = Texts.of([*run.names.texts, ""])[run.labels]
        columns |= {str(level): groups for level, groups in run.levels.items()}
    yield from table_lines(columns)


def members_table(run: RunData) -> Iterator[str]:
    columns, records = member_columns(run), run.dataset.records
    if records.genes is not None:
        # Where the gene is the record's own id, it is as exact as that.
        genes = zip(mapped(inert, records.genes), records.genes, records.ids, strict=True)
        columns["gene"] = pooled(own if gene in ("", own) else cell for cell, gene, own in genes)
    yield from table_lines(columns)


def families_table(run: RunData) -> Iterator[str]:
    yield from table_lines(family_columns(run))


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
    """A line for each name, with its row of counts."""
    texts = Texts.of(f"\t{count}" for count in range(counts.max(initial=0) + 1))
    data, offsets = texts[counts.reshape(-1)].flat()
    rows = Texts.of_flat(data, offsets[:: counts.shape[1]])
    return "".join([f"{name}{row}\n" for name, row in zip(names, rows, strict=True)])


def table_lines(columns: Columns) -> Iterator[str]:
    yield heading(list(columns))
    makers = [_cell_maker(name, values) for name, values in columns.items()]
    for start in range(0, len(next(iter(columns.values()))), _ROWS_PER_WRITE):
        cells = [cells_in(slice(start, start + _ROWS_PER_WRITE)) for cells_in in makers]
        yield from (rows.text() for rows in row_blocks(cells, b"\t", b"\n"))


def _cell_maker(name: str, values: Any) -> Callable[[slice], Texts]:
    """A function that gives the cells of some rows of this column."""
    if not isinstance(values, np.ndarray):
        texts = mapped(inert, Texts.of(values)) if name in _FREE_TEXT else Texts.of(values)
        return texts.__getitem__
    if values.dtype.kind != "f":
        low, high = int(values.min(initial=0)), int(values.max(initial=0))
        if high - low <= len(values):
            numerals = Texts.of(map(str, range(low, high + 1)))
            return lambda rows: numerals[values[rows] - low]
    return lambda rows: _numerals(values[rows], _DECIMALS.get(name))


def _numerals(values: Any, decimals: int | None) -> Texts:
    """Each distinct number is formatted once. An unknown one leaves its cell empty."""
    if values.dtype.kind == "f" and decimals is not None:
        # Adding 0 turns -0 into 0.
        style, values = f".{decimals}f", values.astype(float).round(decimals) + 0.0
    else:
        style = ".3g" if values.dtype.kind == "f" else "d"
    distinct, place = np.unique(values, return_inverse=True)
    return Texts.of(format(n, style) if n == n else "" for n in distinct.tolist())[place]
