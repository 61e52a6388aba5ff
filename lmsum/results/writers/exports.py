"""The formats of other tools. Most have no "unassigned", so each such record stands alone."""

from collections.abc import Iterator

import numpy as np

from lmsum.results.copies import PRESENCE, sources_of
from lmsum.results.writers.data import RunData
from lmsum.results.writers.tsv import count_blocks, heading, number_rows, table_lines
from lmsum_core.arrays import Flags


def mmseqs(run: RunData) -> Iterator[str]:
    ids = run.dataset.records.ids
    for _, head, records in _groups(run):
        yield "".join([f"{head}\t{ids[record]}\n" for record in records])


def mcl(run: RunData) -> Iterator[str]:
    ids = run.dataset.records.ids
    for _, _, records in _groups(run):
        yield "\t".join([ids[record] for record in records]) + "\n"


def cdhit(run: RunData) -> Iterator[str]:
    """Where CD-HIT has the identity, this has the similarity; 0 if that is not known."""
    ids, sequences = run.dataset.records.ids, run.dataset.records.values
    percent = (100 * np.nan_to_num(run.similarity)).tolist()
    is_dna = run.summary["content"] == "sequences"
    unit, strand = ("nt", "+/") if is_dna else ("aa", "")
    for number, _, records in _groups(run):
        yield f">Cluster {number}\n"
        for place, record in enumerate(records):
            mark = f"at {strand}{percent[record]:.2f}%" if place else "*"
            yield f"{place}\t{len(sequences[record])}{unit}, >{ids[record]}... {mark}\n"


def orthogroups(run: RunData) -> Iterator[str]:
    return _orthogroup_rows(run, alone=False)


def unassigned_genes(run: RunData) -> Iterator[str]:
    return _orthogroup_rows(run, alone=True)


def gene_counts(run: RunData) -> Iterator[str]:
    yield heading(["Orthogroup", *run.copies.sources, "Total"])
    for clusters, counts in count_blocks(run, np.flatnonzero(_is_orthogroup(run))):
        with_total = np.column_stack([counts, counts.sum(axis=1)])
        yield number_rows(map(_orthogroup, clusters.tolist()), with_total)


def single_copy_orthogroups(run: RunData) -> Iterator[str]:
    is_single = (run.copies.presence == PRESENCE.index("single-copy core")) & _is_orthogroup(run)
    return (f"{_orthogroup(number)}\n" for number in np.flatnonzero(is_single).tolist())


def cytoscape(run: RunData) -> Iterator[str]:
    first, second, link = run.relatives
    once = first < second
    return table_lines({"source": first[once], "target": second[once], "link": link[once]})


def _groups(run: RunData) -> Iterator[tuple[int, str, list[int]]]:
    """The number, the representative's id, and the records with that one first.

    The unassigned are numbered on from the last cluster.
    """
    ids = run.dataset.records.ids
    heads = run.model.representatives
    for number, (head, records) in enumerate(zip(heads, run.members, strict=True)):
        if records:
            yield number, head, sorted(records, key=lambda record: ids[record] != head)
    for number, record in enumerate(run.unassigned, run.k):
        yield number, ids[record], [record]


def _is_orthogroup(run: RunData) -> Flags:
    """For OrthoFinder, a cluster of one gene is none. One that `assign` added to has more."""
    is_group: Flags = run.genes > (run.clustering is not None)
    return is_group


def _orthogroup(number: int) -> str:
    return f"OG{number:07}"


def _orthogroup_rows(run: RunData, *, alone: bool) -> Iterator[str]:
    sources, places = sources_of(run.dataset.records)
    ids, source_of = run.dataset.records.ids, places.tolist()
    is_group, counted = _is_orthogroup(run).tolist(), run.dataset.records.counted.tolist()
    yield heading(["Orthogroup", *sources])
    for number, _, members in _groups(run):
        records = [record for record in members if counted[record]]
        if records and (number < run.k and is_group[number]) != alone:
            genes: list[list[str]] = [[] for _ in sources]
            for record in records:
                genes[source_of[record]].append(ids[record])
            yield "\t".join([_orthogroup(number), *map(", ".join, map(sorted, genes))]) + "\n"
