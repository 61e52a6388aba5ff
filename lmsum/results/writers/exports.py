"""The formats of other tools. Most have no "unassigned", so each such record stands alone."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from lmsum.results.copies import PRESENCE, sources_of
from lmsum.results.writers.data import RunData
from lmsum.results.writers.tsv import count_blocks, heading, number_rows, table_lines
from lmsum_core.arrays import UNASSIGNED, Flags


def mmseqs(run: RunData) -> Iterator[str]:
    for number, _, ids in _groups(run):
        head = run.model.representatives[number] if number < run.k else ids[0]
        yield "".join([f"{head}\t{name}\n" for name in ids])


def mcl(run: RunData) -> Iterator[str]:
    return ("\t".join(ids) + "\n" for _, _, ids in _groups(run))


def cdhit(run: RunData) -> Iterator[str]:
    """Where CD-HIT has the identity, this has the similarity; 0 if that is not known."""
    lengths, percents = run.texts.lengths, 100 * np.nan_to_num(run.similarity)
    is_dna = run.summary["content"] == "sequences"
    unit, strand = ("nt", "+/") if is_dna else ("aa", "")
    for number, records, ids in _groups(run):
        yield f">Cluster {number}\n"
        members = zip(ids, lengths[records].tolist(), percents[records].tolist(), strict=True)
        for place, (name, length, percent) in enumerate(members):
            mark = f"at {strand}{percent:.2f}%" if place else "*"
            yield f"{place}\t{length}{unit}, >{name}... {mark}\n"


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


def _groups(run: RunData) -> Iterator[tuple[int, list[int], list[str]]]:
    """The number, the records and their ids, with the representative first if it is among them.

    The unassigned are numbered on from the last cluster.
    """
    for number, members, ids in run.groups():
        records, head = members.tolist(), run.model.representatives[number]
        if head in ids:
            records.insert(0, records.pop(place := ids.index(head)))
            ids.insert(0, ids.pop(place))
        yield number, records, ids
    alone = run.members_of(UNASSIGNED)
    for place, name in enumerate(run.dataset.records.ids[alone]):
        yield run.k + place, [int(alone[place])], [name]


def _is_orthogroup(run: RunData) -> Flags:
    """For OrthoFinder, a cluster of one gene is none. One that `assign` added to has more."""
    is_group: Flags = run.genes > (run.clustering is not None)
    return is_group


def _orthogroup(number: int) -> str:
    return f"OG{number:07}"


def _orthogroup_rows(run: RunData, *, alone: bool) -> Iterator[str]:
    sources, source_of = sources_of(run.dataset.records)
    is_group = _is_orthogroup(run).tolist()
    yield heading(["Orthogroup", *sources])
    for number, records, ids in _groups(run):
        counted = run.counted[records].tolist()
        if any(counted) and (number < run.k and is_group[number]) != alone:
            genes: list[list[str]] = [[] for _ in sources]
            members = zip(source_of[records].tolist(), ids, strict=True)
            for source, name in compress(members, counted):
                genes[source].append(name)
            yield "\t".join([_orthogroup(number), *map(", ".join, map(sorted, genes))]) + "\n"
