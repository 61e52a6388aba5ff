"""Roary's tables of presence and absence. Each unassigned gene has a row of its own."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from lmsum.results.copies import sources_of
from lmsum.results.descriptions import COPY_NUMBER
from lmsum.results.spreadsheets import inert
from lmsum.results.writers.data import RunData
from lmsum.results.writers.tsv import count_blocks, heading, number_rows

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
    for record in run.singletons:
        before = int(source_of[record])
        cells = "\t0" * before + "\t1" + "\t0" * (len(sources) - before - 1)
        yield f"unassigned_{run.dataset.records.ids[record]}{cells}\n"


def annotated(run: RunData) -> Iterator[str]:
    """The rows of `rtab`, with each genome's genes by their ids, between tabs."""
    records = run.dataset.records
    sources, places = sources_of(records)
    source_of, counted = places.tolist(), records.counted.tolist()
    yield _line([*_HEADINGS, *inert(sources)])
    for row, name, members in _rows(run):
        genes = [record for record in members if counted[record]]
        held: dict[int, list[str]] = {}
        for record in genes:
            held.setdefault(source_of[record], []).append(records.ids[record])
        cells = [""] * len(sources)
        for source, ids in held.items():
            cell = "\t".join(sorted(ids))
            cells[source] = cell + "\t" if cell in _ABSENT else cell
        counts = str(len(held)), str(len(genes)), f"{round(len(genes) / len(held), 2):g}"
        described = inert([_symbol(run, genes), name])
        yield _line(
            [row, *described, *counts, *[""] * _UNUSED_COLUMNS, *_sizes(run, genes), *cells]
        )


def _rows(run: RunData) -> Iterator[tuple[str, str, list[int]]]:
    for number, members in enumerate(run.members):
        if members:
            yield f"cluster_{number}", run.names.texts[number], members
    for record in run.singletons:
        product = run.products.texts[run.products.of_record[record]]
        yield f"unassigned_{run.dataset.records.ids[record]}", product, [record]


def _symbol(run: RunData, genes: list[int]) -> str:
    """The commonest gene symbol; of several, the first in the alphabet."""
    if (known := run.dataset.records.gene_names) is None:
        return ""
    votes = Counter(COPY_NUMBER.sub("", known[record]) for record in genes if known[record])
    return min(votes, key=lambda symbol: (-votes[symbol], symbol), default="")


def _sizes(run: RunData, genes: list[int]) -> list[str]:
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
