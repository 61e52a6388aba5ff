"""The single-copy genes of the soft core, each aligned, and their concatenation."""

import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.machine import usable_cores
from lmsum.notices import Notices, some_of
from lmsum.results.copies import soft_core_from, sources_of
from lmsum.results.facts import content_of
from lmsum.results.genomes.completeness import fewest_for_universal
from lmsum.results.wording import words_for
from lmsum.results.writers.data import RunData
from lmsum.results.writers.fasta import stand_ins
from lmsum.results.writers.folder import Content
from lmsum_core.arrays import Ints
from lmsum_core.errors import OptionError

ALIGNMENT, PARTITIONS = "core/alignment.faa", "core/partitions.txt"
_MODEL = "LG"
"""A partition needs one, and IQ-TREE, RAxML and RAxML-NG all know this one."""
_UNFIT = re.compile(r"[\s()\[\]':;,]+")
"""In a genome's name, tree programs refuse these or cut the name there."""
_AMBIGUOUS = re.compile(r"[^ACDEFGHIKLMNPQRSTVWY]")
"""Not every tree program reads U, O, J, B, Z or *."""


def check_core(formats: Collection[str], dataset: Dataset) -> None:
    """Before the search: raise if a core alignment is wanted, and cannot be made."""
    if "core" not in formats:
        return
    if content_of(dataset) != "proteins":
        raise OptionError("--format core aligns proteins, and the input holds none.")
    if len(dataset.records.sources) < 2:
        raise OptionError(
            "--format core needs several genomes. Give a file for each, or say with --sources "
            "which genome each protein is from."
        )
    if find_spec("pyfamsa") is None:
        raise OptionError("--format core needs the aligner FAMSA: install lmsum's extra `core`.")


def core_files(run: RunData, notices: Notices) -> dict[str, Content]:
    """None at all, with a warning, if no cluster qualifies.

    A genome that lacks a gene, or has it twice, has gaps there. One that has none of the genes is
    left out, as tree programs refuse a row of gaps.
    """
    if not len(clusters := _chosen_clusters(run, notices)):
        return {}
    sources, source_of = sources_of(run.dataset.records)
    genes = [_single_copies(run, number, source_of) for number in clusters.tolist()]
    names = _taxon_names(sources, notices)
    has_any = np.bincount(source_of[np.concatenate(genes)], minlength=len(sources)) > 0
    if lacking := [sources[genome] for genome in np.flatnonzero(~has_any).tolist()]:
        notices.warn(f"{ALIGNMENT} leaves out {some_of(lacking)}, with none of its genes.")

    threads = run.summary["options"].get("threads")
    unaligned = (list(run.texts[each]) for each in genes)
    files: dict[str, Content] = {}
    blocks: list[dict[int, str]] = []
    partitions, end = [], 0
    for place, rows in enumerate(_each_aligned(unaligned, threads or usable_cores())):
        notices.step("Aligning the core", place + 1, len(genes))
        name, width = f"cluster_{clusters[place]}", len(rows[0])
        blocks.append(dict(zip(source_of[genes[place]].tolist(), rows, strict=True)))
        files[f"core/{name}.faa"] = _gene_file(blocks[-1], names)
        partitions.append(f"{_MODEL}, {name} = {end + 1}-{end + width}\n")
        end += width
    genomes = np.flatnonzero(has_any).tolist()
    return files | {PARTITIONS: partitions, ALIGNMENT: _concatenated(blocks, genomes, names)}


def _chosen_clusters(run: RunData, notices: Notices) -> Ints:
    """Those of which 95% of the genomes have one copy; failing any, the nearly universal ones."""
    copies, words = run.copies, words_for(run.summary)
    once = np.bincount(copies.cluster, copies.count == 1, run.k + 1)[:-1]
    every = len(copies.sources)
    chosen = np.flatnonzero(once >= soft_core_from(every))
    if len(chosen):
        return chosen
    lack = f"No {words.cluster} has one copy in 95% of the {words.sources}"
    fewest = every if run.checks is None else fewest_for_universal(run.checks.completeness)
    if len(chosen := np.flatnonzero(once >= fewest)):
        notices.warn(
            f"{lack}, so {ALIGNMENT} holds the {len(chosen):,} that have one in {fewest:,} or more "
            f"of the {every:,}."
        )
    else:
        notices.warn(
            f"{lack}, so there is no core alignment. Try --level subfamily, or leave out those "
            "that genomes.tsv flags."
        )
    return chosen


def _single_copies(run: RunData, cluster: int, source_of: Ints) -> Ints:
    """A record for each genome that has one gene in the cluster, in the genomes' order."""
    members = run.members_of(cluster)
    members = members[run.counted[members]]
    _, first, copies = np.unique(source_of[members], return_index=True, return_counts=True)
    singles: Ints = members[first[copies == 1]]
    return singles


def _taxon_names(sources: tuple[str, ...], notices: Notices) -> list[str]:
    if renamed := stand_ins(sources, _UNFIT):
        changes = some_of([f"{old!r} is {new}" for old, new in renamed.items()])
        notices.warn(f"Tree programs cannot read some genomes' names, so in core/, {changes}.")
    return [renamed.get(name, name) for name in sources]


def _each_aligned(genes: Iterable[list[str]], threads: int) -> Iterator[list[str]]:
    """In order. Few are under way at a time, so that Ctrl-C need not wait for the rest."""
    under_way: deque[Future[list[str]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for sequences in genes:
            under_way.append(pool.submit(_aligned, sequences))
            if len(under_way) > 2 * threads:
                yield under_way.popleft().result()
        yield from (future.result() for future in under_way)


def _aligned(sequences: list[str]) -> list[str]:
    """Each distinct sequence is aligned once, in an order that is not the input's."""
    from pyfamsa import Aligner, Sequence

    distinct = sorted(set(sequences))
    rows = [_AMBIGUOUS.sub("X", sequence) for sequence in distinct]
    if len(rows) > 1:
        given = [Sequence(b"%d" % place, row.encode()) for place, row in enumerate(rows)]
        # Refining takes five times as long, and moves 7% of the residue pairs of six fungi.
        for row in Aligner(threads=1, refine=False).align(given):
            rows[int(row.id)] = row.sequence.decode()
    row_of = dict(zip(distinct, rows, strict=True))
    return [row_of[sequence] for sequence in sequences]


def _gene_file(rows: dict[int, str], names: list[str]) -> Iterator[str]:
    return (f">{names[genome]}\n{row}\n" for genome, row in rows.items())


def _concatenated(
    blocks: list[dict[int, str]], genomes: list[int], names: list[str]
) -> Iterator[str]:
    gaps = ["-" * len(next(iter(block.values()))) for block in blocks]
    for genome in genomes:
        row = "".join([block.get(genome, gap) for block, gap in zip(blocks, gaps, strict=True)])
        yield f">{names[genome]}\n{row}\n"
