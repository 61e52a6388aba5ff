"""Which proteins are isoforms of one gene, as far as their headers say."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from lmsum.dataset import Locations
from lmsum.notices import Notices, some_of
from lmsum.readers.ids import maybe_alike
from lmsum.readers.part import Part
from lmsum_core.arrays import Ints
from lmsum_core.texts import Texts
from lmsum_core.texts.comparing import distinct, lowest_of_groups, maybe_repeated
from lmsum_core.texts.pool import pooled

_UNIPROT = r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})"
_Rules = dict[re.Pattern[str], re.Pattern[str]]


def _rules(*pairs: tuple[str, str]) -> _Rules:
    """Each is a quick sign that a file may have such headers, and the pattern of the gene."""
    return {re.compile(sign): re.compile(gene) for sign, gene in pairs}


_IN_IDS = _rules(
    (r"\.t\d", r"^(.*g\d+)\.t\d+$"),  # AUGUSTUS and BRAKER
    (r"_i\d", r"^(?:Gene\.\d+::)?((?:.*[_|])?c\d+_g\d+)_i\d+(?:$|\.p\d+$|[|:])"),  # Trinity
    (r"_seq\d", r"^((?:.*[_|])?comp\d+_c\d+)_seq\d+(?:$|\.p\d+$|[|:])"),  # Its first releases
    (r"\|ENS", r"^ENS\w*P\d.*?\|(ENS[A-Z]*G\d[^|]*)\|"),  # GENCODE
    (r"p\|[A-Z]", rf"(?:^|\|)sp\|({_UNIPROT})(?:-\d+)?\|"),  # Swiss-Prot
    (r"r\|[A-Z]", rf"(?:^|\|)tr\|({_UNIPROT})(?:-\d+)?\|"),  # TrEMBL
)
_BARE_ISOFORM = re.compile(rf"({_UNIPROT})-\d+")
_ISOFORM_NUMBER = re.compile(r"-(?<=\d-)\d+$", re.MULTILINE)
_IN_DESCRIPTIONS = _rules(
    (r" transcript:", r"(?:^| )gene:(\S+) transcript:"),  # Ensembl
    (r"~~", r"(?:^| )(?:GENE\.)?(\S+?)~~\S"),  # TransDecoder
    (r"\[GeneID=", r"\[GeneID=(\d+)\]"),  # NCBI's gene packages
    (r"parent=FBgn", r"parent=(FBgn\d+)"),  # FlyBase
    (r"gene=WBGene", r"gene=(WBGene\d+)"),  # WormBase
)
_PRODIGAL_SIGN = re.compile(r"# \d")
_PRODIGAL = re.compile(r"# (\d{1,12}) # (\d{1,12}) # (-?1) # ")


def with_header_facts(part: Part) -> Part:
    """The proteins with the genes, and Prodigal's locations, that their headers give.

    What the part already has from an annotation stays. Ids that only look alike, such as WP_1.1
    and WP_1.2, or contig_1 and contig_2, are different genes.
    """
    if part.ids is None:
        return part
    ids, descriptions = Texts.of(part.ids), Texts.of(part.descriptions or [])
    genes = None if part.genes is None else Texts.of(part.genes)
    seen = _signs_in(descriptions, _PRODIGAL_SIGN, *_IN_DESCRIPTIONS)
    if genes is None or not genes.sizes.all():
        seen |= _signs_in(ids, _ISOFORM_NUMBER, *_IN_IDS)
        for texts, rules in ((ids, _IN_IDS), (descriptions, _IN_DESCRIPTIONS)):
            for pattern in (pattern for sign, pattern in rules.items() if sign in seen):
                found = pooled(match[1] if match else "" for match in map(pattern.search, texts))
                genes = _either(genes, found)
        if _ISOFORM_NUMBER in seen:
            genes = _with_bare_accessions(genes, ids)
    if genes is not None and len(twice := maybe_alike(ids)):
        # Files that were joined may each have a g1.t1, so those ids tell nothing.
        sequences = Texts.of(part.values)[twice]
        uses = Counter(name for name, _ in set(zip(ids[twice], sequences, strict=True)))
        pairs = zip(genes[twice], ids[twice], strict=True)
        unsure = {gene for gene, name in pairs if uses[name] > 1}
        genes = pooled("" if gene in unsure else gene for gene in genes)
    locations = part.locations
    if locations is None and _PRODIGAL_SIGN in seen:
        locations = _prodigal_locations(ids, descriptions)
    return replace(part, genes=genes, locations=locations)


def without_repeats(part: Part, notices: Notices) -> Part:
    """Less each record that repeats another whole, where a database's header names its gene.

    It is one protein listed twice, and no clash of ids for the user to settle.
    """
    ids, genes, descriptions = part.ids or [], part.genes, part.descriptions
    if not (genes and descriptions) or not len(twice := maybe_alike(Texts.of(ids))):
        return part
    first: dict[tuple[str, ...], int] = {}
    columns = (Texts.of(column)[twice] for column in (ids, descriptions, part.values))
    records = zip(twice.tolist(), zip(*columns, strict=True), strict=True)
    repeats = [at for at, r in records if first.setdefault(r, at) != at and genes[at] and r[1]]
    if not repeats:
        return part
    notices.warn(
        f"{part.place(repeats[0])}: left out {len(repeats):,} records that repeat another's header "
        f"and sequence: {some_of([ids[at] for at in repeats])}."
    )
    return part.only(np.delete(np.arange(len(ids)), repeats))


def longest_isoforms(genes: Texts, ids: Texts, sequences: Texts) -> Ints | None:
    """Per record, its gene's longest, with a tie going to the lowest id. None if no gene has two.

    An empty gene is one of its own.
    """
    isoforms = maybe_repeated(genes)
    names, gene = distinct(genes[isoforms])
    if len(names) == len(isoforms):
        return None
    lengths, most = sequences[isoforms].lengths, np.zeros(len(names), np.int64)
    np.maximum.at(most, gene, lengths)
    is_longest = lengths == most[gene]
    _, lowest = lowest_of_groups(ids[isoforms[is_longest]], gene[is_longest])
    longest = np.arange(len(genes))
    longest[isoforms] = isoforms[is_longest][lowest][gene]
    return longest


def _signs_in(texts: Texts, *signs: re.Pattern[str]) -> set[re.Pattern[str]]:
    blocks = (block.lines() for block in texts.stored()[0].blocks())
    return {sign for lines in blocks for sign in signs if sign.search(lines)}


def _with_bare_accessions(genes: Texts | None, ids: Texts) -> Texts | None:
    """P12345-2 is an isoform of P12345, if that is there too. Else it may be any id with a dash."""
    entries = {n: found[1] for n in ids if "-" in n and (found := _BARE_ISOFORM.fullmatch(n))}
    present = set(entries.values()).intersection(ids)
    found_genes = pooled(entry if (entry := entries.get(n, n)) in present else "" for n in ids)
    return _either(genes, found_genes)


def _either(genes: Texts | None, found: Texts) -> Texts | None:
    if not found.sizes.any():
        return genes
    return found if genes is None else pooled(a or b for a, b in zip(genes, found, strict=True))


def _prodigal_locations(ids: Texts, descriptions: Texts) -> Locations | None:
    found = map(_PRODIGAL.match, descriptions)
    numbers = (int(n) for match in found for n in (match.groups() if match else "000"))
    starts, ends, strands = np.fromiter(numbers, np.int64).reshape(-1, 3).T
    if not strands.any():
        return None
    located = zip(ids, strands != 0, strict=True)
    contigs = pooled(name.rpartition("_")[0] or name if known else "" for name, known in located)
    return Locations(contigs, starts, ends, strands)
