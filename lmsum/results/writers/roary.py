"""Roary's tables of presence and absence. Each unassigned gene has a row of its own."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from lmsum.results.copies import sources_of
from lmsum.results.descriptions import COPY_NUMBER
from lmsum.results.spreadsheets import inert
from lmsum.results.writers.data import RunData
from lmsum.results.writers.tsv import count_blocks, heading, number_rows
from lmsum_core.arrays import Ints

_HEADINGS = (
    "Gene",
    "Non-unique Gene name",
    "Annotation",
    "No. isolates",
    "No. sequences",
    "Avg sequences per isolate",
    "Genome Fragment",
    "Order within Fragment",
    "Accessory Fragment",
    "Accessory Order with Fragment",
    "QC",
    "Min group size nuc",
    "Max group size nuc",
    "Avg group size nuc",
)
_UNUSED_COLUMNS = 5
"""Those about gene order, and QC."""
_ABSENT = ("0", "-")
"""To Scoary, as is an empty cell."""


def rtab(run: RunData) -> Iterator[str]:
    sources, source_of = sources_of(run.dataset.records)
    yield heading(["Gene", *sources])
    for clusters, counts in count_blocks(run, np.flatnonzero(run.sizes)):
        yield number_rows((f"cluster_{n}" for n in clusters.tolist()), np.minimum(counts, 1))
    alone = run.singletons
    for name, before in zip(run.dataset.records.ids[alone], source_of[alone].tolist(), strict=True):
        cells = "\t0" * before + "\t1" + "\t0" * (len(sources) - before - 1)
        yield f"unassigned_{name}{cells}\n"


def annotated(run: RunData) -> Iterator[str]:
    """The rows of `rtab`, with each genome's genes by their ids, between tabs."""
    sources, source_of = sources_of(run.dataset.records)
    yield _line([*_HEADINGS, *inert(sources)])
    for row, name, genes, gene_ids in _rows(run):
        held: dict[int, list[str]] = {}
        for source, gene in zip(source_of[genes].tolist(), gene_ids, strict=True):
            held.setdefault(source, []).append(gene)
        cells = [""] * len(sources)
        for source, ids in held.items():
            cell = "\t".join(sorted(ids))
            cells[source] = cell + "\t" if cell in _ABSENT else cell
        counts = str(len(held)), str(len(genes)), f"{round(len(genes) / len(held), 2):g}"
        described = inert([_symbol(run, genes), name])
        yield _line(
            [row, *described, *counts, *[""] * _UNUSED_COLUMNS, *_sizes(run, genes), *cells]
        )


def _rows(run: RunData) -> Iterator[tuple[str, str, Ints, list[str]]]:
    """Each row's heading and annotation, and its genes' records and ids."""
    for number, members, ids in run.groups():
        counted = run.counted[members]
        genes = members[counted], list(compress(ids, counted.tolist()))
        yield f"cluster_{number}", run.names.texts[number], *genes
    alone = run.singletons
    for record, name in zip(alone.tolist(), run.dataset.records.ids[alone], strict=True):
        product = run.products.texts[run.products.of_record[record]]
        yield f"unassigned_{name}", product, np.array([record]), [name]


def _symbol(run: RunData, genes: Ints) -> str:
    """The commonest gene symbol; of several, the first in the alphabet."""
    if (known := run.dataset.records.gene_names) is None:
        return ""
    votes = Counter(COPY_NUMBER.sub("", symbol) for symbol in known[genes] if symbol)
    return min(votes, key=lambda symbol: (-votes[symbol], symbol), default="")


def _sizes(run: RunData, genes: Ints) -> list[str]:
    """The least, greatest and mean length in nucleotides, with a protein's stop codon."""
    if run.lengths is None:
        return [""] * 3
    sizes = run.lengths[genes].tolist()
    if run.summary["content"] == "proteins":
        sizes = [3 * (residues + 1) for residues in sizes]
    return [str(size) for size in (min(sizes), max(sizes), sum(sizes) // len(sizes))]


def _line(cells: Iterable[str]) -> str:
    """Every cell in quotes, as Roary writes them. No cell holds a line break."""
    return '"' + "\n".join(cells).replace('"', '""').replace("\n", '","') + '"\n'
