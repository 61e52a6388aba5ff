"""Which proteins are isoforms of one gene, as far as their headers say."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from lmsum.dataset import Locations
from lmsum.notices import Notices, some_of
from lmsum.readers.part import Part
from lmsum_core.arrays import Ints

_UNIPROT = r"(?:[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})"
_Rules = tuple[tuple[re.Pattern[str], re.Pattern[str]], ...]


def _rules(*pairs: tuple[str, str]) -> _Rules:
    """Each is a quick sign that a file may have such headers, and the pattern of the gene."""
    return tuple((re.compile(sign), re.compile(gene)) for sign, gene in pairs)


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
_PRODIGAL = re.compile(r"# (\d{1,12}) # (\d{1,12}) # (-?1) # ")


def with_header_facts(part: Part) -> Part:
    """The proteins with the genes, and Prodigal's locations, that their headers give.

    What the part already has from an annotation stays. Ids that only look alike, such as WP_1.1
    and WP_1.2, or contig_1 and contig_2, are different genes.
    """
    if part.ids is None:
        return part
    genes = part.genes
    if genes is None or not all(genes):
        for texts, rules in ((part.ids, _IN_IDS), (part.descriptions or [], _IN_DESCRIPTIONS)):
            genes = _filled(genes, texts, rules)
        genes = _with_bare_accessions(genes, part.ids)
    if genes is not None and len(set(part.ids)) < len(part.ids):
        # Files that were joined may each have a g1.t1, so those ids tell nothing.
        uses = Counter(name for name, _ in set(zip(part.ids, part.values, strict=True)))
        unsure = {gene for gene, name in zip(genes, part.ids, strict=True) if uses[name] > 1}
        genes = ["" if gene in unsure else gene for gene in genes]
    return replace(part, genes=genes, locations=part.locations or _prodigal_locations(part))


def without_repeats(part: Part, notices: Notices) -> Part:
    """Less each record that repeats another whole, where a database's header names its gene.

    It is one protein listed twice, and no clash of ids for the user to settle.
    """
    ids, genes, descriptions = part.ids or [], part.genes, part.descriptions
    if not (genes and descriptions) or len(set(ids)) == len(ids):
        return part
    first: dict[tuple[str, str, str], int] = {}
    records = enumerate(zip(ids, descriptions, part.values, strict=True))
    repeats = [at for at, r in records if first.setdefault(r, at) != at and genes[at] and r[1]]
    if not repeats:
        return part
    notices.warn(
        f"{part.place(repeats[0])}: left out {len(repeats):,} records that repeat another's header "
        f"and sequence: {some_of([ids[at] for at in repeats])}."
    )
    return part.only(np.delete(np.arange(len(ids)), repeats).tolist())


def longest_isoforms(genes: list[str], ids: list[str], sequences: list[str]) -> Ints | None:
    """Per record, its gene's longest, with a tie going to the lowest id. None if no gene has two.

    An empty gene is one of its own.
    """
    named = len(genes) - genes.count("")
    if len(set(genes) - {""}) == named:
        return None
    best: dict[str, int] = {}
    for record, gene in enumerate(genes):
        other = best.setdefault(gene, record) if gene else record
        if (-len(sequences[record]), ids[record]) < (-len(sequences[other]), ids[other]):
            best[gene] = record
    return np.array([best.get(gene, record) for record, gene in enumerate(genes)], np.int64)


def _filled(genes: list[str] | None, texts: list[str], rules: _Rules) -> list[str] | None:
    everything = "\n".join(texts)
    for pattern in (pattern for sign, pattern in rules if sign.search(everything)):
        found = [match[1] if match else "" for match in map(pattern.search, texts)]
        genes = _either(genes, found)
    return genes


def _with_bare_accessions(genes: list[str] | None, ids: list[str]) -> list[str] | None:
    """P12345-2 is an isoform of P12345, if that is there too. Else it may be any id with a dash."""
    if not _ISOFORM_NUMBER.search("\n".join(ids)):
        return genes
    entries = {n: found[1] for n in ids if "-" in n and (found := _BARE_ISOFORM.fullmatch(n))}
    present = set(entries.values()).intersection(ids)
    found_genes = [entry if (entry := entries.get(n, n)) in present else "" for n in ids]
    return _either(genes, found_genes)


def _either(genes: list[str] | None, found: list[str]) -> list[str] | None:
    if not any(found):
        return genes
    return found if genes is None else [a or b for a, b in zip(genes, found, strict=True)]


def _prodigal_locations(part: Part) -> Locations | None:
    descriptions = part.descriptions or []
    if not any(description.startswith("# ") for description in descriptions):
        return None
    found = list(map(_PRODIGAL.match, descriptions))
    if not any(found):
        return None
    ids = zip(part.ids or (), found, strict=True)
    names = [name.rpartition("_")[0] or name if match else "" for name, match in ids]
    shared = {name: name for name in names}
    numbers = (int(n) for match in found for n in (match.groups() if match else "000"))
    starts, ends, strands = np.fromiter(numbers, np.int64).reshape(-1, 3).T
    return Locations([shared[name] for name in names], starts, ends, strands)
