"""Sorting records into genomes by the user's table, and into genes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from lmsum.dataset import Records
from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.id_tables import GENE, GENOME, read_id_table
from lmsum.readers.part import Part
from lmsum.readers.sequences.isoforms import longest_isoforms
from lmsum.readers.sequences.source_names import printable_name
from lmsum_core.errors import InputError
from lmsum_core.texts import Texts


def with_sources(
    parts: list[Part], table: Path, encoding: str | None, notices: Notices, *, is_update: bool
) -> list[Part]:
    """Each record gets the genome of its id, or else of its contig.

    A file that the table does not mention stays one genome. One that it covers in part is an
    error, as the rest would make a genome with hardly any genes, and so empty the core.
    """
    names = {name for part in parts for name in chain(part.ids or (), _contigs(part))} - {""}
    genome_of = read_id_table(table, GENOME, names, encoding, notices)
    genome_of = {name: printable_name(genome) for name, genome in genome_of.items()}
    if not genome_of:
        if not is_update:
            raise _no_match(table, parts)
        notices.warn(f"{table} has none of the new ids, so each new file is one genome.")
    regrouped = []
    for part in parts:
        keys = zip(part.ids or (), _contigs(part), strict=False)
        found = [genome_of.get(name) or genome_of.get(contig, "") for name, contig in keys]
        if any(found) and not all(found):
            missing = [
                name for name, genome in zip(part.ids or (), found, strict=True) if not genome
            ]
            raise InputError(
                f"{part.place(found.index(''))}: {table} gives no genome for {len(missing):,} of "
                f"the {len(found):,} records of this input: {some_of(missing)}. Add them to the "
                "table, or take them out of the input."
            )
        regrouped.append(replace(part, sources=found) if any(found) else part)
    return regrouped


def with_genes(
    parts: list[Part], table: Path, encoding: str | None, notices: Notices
) -> list[Part]:
    """The table overrules annotation and headers. A protein that it lacks keeps what they say."""
    ids = {name for part in parts for name in part.ids or ()}
    if not (gene_of := read_id_table(table, GENE, ids, encoding, notices)):
        raise _no_match(table, parts)
    if len(gene_of) < len(ids):
        notices.note(f"{table} gives the genes of {len(gene_of):,} of {len(ids):,} ids.")
    regrouped = []
    for part in parts:
        own = zip(part.ids or (), part.genes or [""] * len(part.values), strict=False)
        genes = [gene_of.get(name, gene) for name, gene in own]
        regrouped.append(replace(part, genes=Texts.of(genes)) if any(genes) else part)
    return regrouped


def unfolded(part: Part) -> Part:
    """Without the gene ids that several records share, so that each is a gene of its own."""
    if part.genes is None:
        return part
    uses = Counter(part.genes)
    return replace(part, genes=Texts.of(gene if uses[gene] == 1 else "" for gene in part.genes))


def folded(records: Records, earlier: Records | None, notices: Notices) -> Records:
    """The records with each gene's longest isoform. Those of `earlier`, the first, keep theirs."""
    old, longest = len(earlier.ids) if earlier else 0, None
    if records.genes is not None:
        longest = longest_isoforms(
            records.genes[old:], records.ids[old:], Texts.of(records.values)[old:]
        )
    if earlier and earlier.genes is None and longest is not None:
        notices.warn(
            "The run knows of no isoforms among its own proteins, and the new ones have some. If "
            "an earlier lmsum made it, it counts isoforms as genes: cluster all the genomes again."
        )
    before = earlier.longest_isoform if earlier else None
    if longest is None and before is None:
        return records
    everyone = np.arange(len(records.ids))
    if before is not None:
        everyone[:old] = before
    if longest is not None:
        everyone[old:] = old + longest
        count = len(longest) - len(np.unique(longest))
        notices.note(
            f"Folded {count:,} isoform{'s' * (count > 1)} into the longest of each gene: "
            f"{len(longest):,} proteins count as {len(longest) - count:,} genes. "
            "--no-fold-isoforms turns this off."
        )
    return replace(records, longest_isoform=everyone)


def _contigs(part: Part) -> Sequence[str]:
    return [""] * len(part.values) if part.locations is None else part.locations.contigs


def _no_match(table: Path, parts: list[Part]) -> InputError:
    example = next((f", such as {excerpt(part.ids[0])}" for part in parts if part.ids), "")
    return InputError(f"{table} has none of the input's ids{example}, or no value for them.")
