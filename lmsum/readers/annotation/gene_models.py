"""From the lines of a GFF file to coding sequences: which lines are one, and whose it is."""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote

from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.location import Location
from lmsum.readers.annotation.translation import checked_code

_ATTRIBUTE = re.compile(
    r"; *(ID|Parent|Name|locus_tag|gene|gene_id|gene_name|product|description|protein_id|"
    r"transcript_id|transl_table|transl_except|pseudo|pseudogene|gene_biotype|partial|"
    r"start_range|end_range|exception|part)=([^;]*)"
)
_GTF_ATTRIBUTE = re.compile(r'(\w+) +"([^"]*)"')
_TYPE_PREFIX = re.compile(r"^(?:cds-|rna-|gene-|CDS:|transcript:|gene:)")
_PRODIGAL_ID = re.compile(r"\d+(_\d+)")
_CONTAINERS = ("operon", "region", "contig", "chromosome", "prophage", "mobile_genetic_element")
_DEEPEST = 5
_SLIPPAGE = 5
"""The bases that two parts of one coding sequence may share, where the ribosome steps back."""


class Feature(NamedTuple):
    """One line of the file."""

    line: int
    contig: str
    kind: str
    start: int
    end: int
    strand: int
    phase: int
    attributes: str


Attributes = dict[str, str]
_Line = tuple[Feature, Attributes]
_Key = tuple[str, str]
"""A contig and an id."""


def coding_sequences(
    lines: list[Feature],
    parents: dict[str, list[Feature]],
    lengths: dict[str, int],
    circular: set[str],
    name: str,
) -> list[CodingSequence]:
    """From the CDS `lines` of the file `name`, and its other features by id."""
    groups: dict[tuple[str, ...], list[_Line]] = defaultdict(list)
    for feature in lines:
        values = _attributes(feature.attributes)
        contig = "" if "trans-splicing" in values.get("exception", "") else feature.contig
        protein_id, tag = values.get("protein_id", ""), values.get("locus_tag", "")
        for parent in values.get("Parent", "").split(","):
            if parent and not _is_container(parents.get(unquote(parent))):
                groups[contig, parent, protein_id, tag].append((feature, values))
            else:
                own = values.get("ID") or f" {feature.line}"
                groups[contig, "", own, tag].append((feature, values))
    found, genes = [], []
    for (_, parent, protein_id, _), group in groups.items():
        lineage = _lineage(unquote(parent), group[0][0].contig, parents)
        is_transcript = bool(parent) and not (lineage and _is_gene(lineage[0][0]))
        is_one = len(group) == 1 or protein_id or (is_transcript and not _overlap(group))
        for parts in [group] if is_one else _by_id(group):
            contig = parts[0][0].contig
            parts = _in_reading_order(parts, lengths.get(contig, 0), contig in circular)
            transcript = unquote(parent) if is_transcript else ""
            found.append(_coding_sequence(parts, transcript, lineage, name))
            genes.append(_gene_of(parts[0], lineage))
    _name_genes(found, genes)
    return found


def _attributes(text: str) -> Attributes:
    """Those that we use. Parent is a list, so it stays escaped."""
    if not (values := dict(_ATTRIBUTE.findall(";" + text))):
        values = {key: value for key, value in _GTF_ATTRIBUTE.findall(text) if value}
        if "transcript_id" in values:
            values["Parent"] = values["transcript_id"]
    if "%" in text or " ;" in text:
        return {k: (v if k == "Parent" else unquote(v)).strip() for k, v in values.items()}
    return values


def _lineage(parent: str, contig: str, parents: dict[str, list[Feature]]) -> list[_Line]:
    """A coding sequence's parent, that one's parent and so on, as far as its gene."""
    lineage: list[_Line] = []
    while (known := parents.get(parent)) and len(lineage) < _DEEPEST:
        if _is_container(known):
            break
        feature = next((each for each in known if each.contig == contig), known[0])
        lineage.append((feature, values := _attributes(feature.attributes)))
        if _is_gene(feature):
            break
        parent = unquote(values.get("Parent", "").partition(",")[0])
    return lineage


def _is_container(features: list[Feature] | None) -> bool:
    """Whether an id is that of something that holds several genes."""
    return features is not None and features[0].kind in _CONTAINERS


def _is_gene(feature: Feature) -> bool:
    return feature.kind.endswith("gene")


def _overlap(group: list[_Line]) -> bool:
    spans = sorted((feature.start, feature.end) for feature, _ in group)
    return any(start <= end - _SLIPPAGE for (_, end), (start, _) in pairwise(spans))


def _by_id(group: list[_Line]) -> list[list[_Line]]:
    parts = defaultdict(list)
    for feature, values in group:
        parts[values.get("ID")].append((feature, values))
    return list(parts.values())


def _in_reading_order(parts: list[_Line], length: int, is_circular: bool) -> list[_Line]:
    """Along the strand, but for parts that are numbered, trans-spliced or around an origin."""
    if len(parts) == 1:
        return parts
    parts = list({feature[1:6]: (feature, values) for feature, values in parts}.values())
    numbers = [values.get("part", "").partition("/")[0] for _, values in parts]
    if all(re.fullmatch("[0-9]{1,6}", number) for number in numbers):
        return [parts[at] for at in sorted(range(len(parts)), key=lambda at: int(numbers[at]))]
    strands = {feature.strand for feature, _ in parts}
    if len(strands) > 1 or "trans-splicing" in parts[0][1].get("exception", ""):
        return parts
    parts.sort(key=lambda part: part[0].start)
    gaps = [after.start - before.end for (before, _), (after, _) in pairwise(parts)]
    spans_contig = len(parts) == 2 and parts[0][0].start == 1 and parts[1][0].end == length
    if length and (is_circular or spans_contig) and max(gaps, default=0) > length / 2:
        cut = gaps.index(max(gaps)) + 1
        parts = parts[cut:] + parts[:cut]
    return parts if strands == {1} else parts[::-1]


def _coding_sequence(
    parts: list[_Line], transcript: str, lineage: list[_Line], name: str
) -> CodingSequence:
    first, values = parts[0]
    get = values.get
    local = [feature for feature, _ in parts if feature.contig == first.contig]
    segments = [(feature.start, feature.end, feature.strand) for feature in local]
    # Prodigal writes `partial=10` for a gene that runs off the contig's left end.
    edge, side = ("start_range", 0) if first.strand > 0 else ("end_range", 1)
    lacks_start = edge in values or get("partial", "")[side : side + 1] == "1"
    own = get("ID", "")
    if "partial" in values and (numbered := _PRODIGAL_ID.fullmatch(own)):
        own = first.contig + numbered[1]
    inherited = lineage[0][1].get("locus_tag", "") if lineage and not transcript else ""
    ids = [get("locus_tag", inherited), get("protein_id", "")]
    ids += [_TYPE_PREFIX.sub("", each) for each in (transcript, own) if each]
    if transcript:
        ids += [transcript, *(lineage[0][1].get("Name", "") for _ in lineage[:1])]
    feature = CodingSequence(
        first.line, first.contig, Location(segments, lacks_start, len(local) < len(parts))
    )
    feature.ids, feature.phase = (*ids, own), first.phase
    feature.exceptions = get("transl_except", "")
    if code := get("transl_table"):
        feature.genetic_code = checked_code(code, f"{name}, line {first.line}")
    for line, facts in (parts[0], *lineage):
        feature.product = feature.product or facts.get("product") or facts.get("description", "")
        feature.gene_name = feature.gene_name or facts.get("gene") or facts.get("gene_name", "")
        feature.is_pseudo = feature.is_pseudo or _is_pseudo(line, facts)
    if lineage and _is_gene(lineage[-1][0]) and "gene_id" in lineage[-1][1]:  # As at Ensembl.
        feature.gene_name = feature.gene_name or lineage[-1][1].get("Name", "")
    feature.product = " ".join(feature.product.split())
    return feature


def _is_pseudo(feature: Feature, values: Attributes) -> bool:
    return (
        feature.kind.startswith("pseudogen")
        or "pseudogene" in values
        or values.get("pseudo", "false").lower() != "false"
        or values.get("gene_biotype") == "pseudogene"
    )


def _gene_of(first: _Line, lineage: list[_Line]) -> tuple[_Key, str]:
    """What tells the gene from all others, and what its user calls it. Empty if it has none."""
    feature, own = first
    values = lineage[-1][1] if lineage else {}
    if lineage and _is_gene(lineage[-1][0]):
        contig, gene = lineage[-1][0].contig, values.get("ID", "")
    else:
        # gffread and `grep` leave transcripts whose genes have no line.
        contig = feature.contig
        gene = unquote(values.get("Parent", "")) or values.get("gene_id") or own.get("gene_id", "")
    tag = values.get("locus_tag") or own.get("locus_tag", "")
    if re.fullmatch(r"gene\d+", gene):
        tag = tag or values.get("gene", "")
    return (contig, gene or tag), tag or _TYPE_PREFIX.sub("", gene)


def _name_genes(found: list[CodingSequence], genes: list[tuple[_Key, str]]) -> None:
    """A label that two genes have gives way to their contigs and ids."""
    uses = Counter(label for _, label in set(genes))
    for feature, ((contig, gene), label) in zip(found, genes, strict=True):
        feature.gene = label if uses[label] == 1 or not label else f"{contig}:{gene}"
