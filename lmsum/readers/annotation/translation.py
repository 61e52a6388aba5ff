"""From the locations of coding sequences and their contig to their proteins."""

import re

from lmsum.notices import excerpt
from lmsum.readers.annotation import genetic_codes
from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.genetic_codes import BACTERIAL, MYCOPLASMA
from lmsum.readers.annotation.location import Segment, parse_location
from lmsum.readers.tally import Remark, Tally
from lmsum_core.errors import InputError

_OTHER_CODES = (MYCOPLASMA, 15, 6)
"""Those in which TGA, TAG, or TAA and TAG are no stops: mycoplasmas, some phages, ciliates."""
_NOTABLE_SHARE, _FEWEST_TO_JUDGE = 0.1, 3
"""So many genes with a stop inside speak of another genetic code, or of the wrong sequence."""
_EXCEPTION = re.compile(r"pos:(.+?),aa:(\w+)")
_NAMES = "ala arg asn asp cys gln glu gly his ile leu lys met phe pro ser thr trp tyr val sec pyl"
_RESIDUES = dict(zip(_NAMES.split(), "ARNDCQEGHILKMFPSTWYVUO", strict=True), term="*")
_SPLIT = Remark(
    "Left out {count} coding sequences that span several contigs and have no translation: see "
    "{places}.",
    is_warning=True,
)
_TOO_SHORT = Remark("Left out {count} coding sequences of no whole codon: see {places}.", True)
_INNER_STOPS = Remark(
    "{count} coding sequences have a stop codon inside, which became X: see {places}.", True
)


def cut_out(feature: CodingSequence, contig: str, is_circular: bool, name: str) -> None:
    """Set the feature's `dna` from its upper-case contig. `name` is the annotation's."""
    pieces = []
    for start, end, strand in feature.location.segments:
        if is_circular and end < start:
            end += len(contig)
        # On a circular contig, GFF3 counts on past the origin.
        is_inside = 1 <= start <= end <= len(contig) * (2 if is_circular else 1)
        if not is_inside or end - start >= len(contig):
            raise InputError(
                f"{name}, line {feature.line}: the coding sequence at {start:,} to {end:,} does "
                f"not fit {excerpt(feature.contig)}, which has {len(contig):,} bases. Is the "
                "sequence cut short, or of another assembly?"
            )
        first = (start - 1) % len(contig)
        piece = contig[first : first + end - start + 1]
        piece += contig[: end - start + 1 - len(piece)]
        pieces.append(piece if strand > 0 else genetic_codes.reverse_complement(piece))
    feature.dna = "".join(pieces)


def translate_all(
    features: list[CodingSequence], genetic_code: int | None, name: str, tally: Tally
) -> None:
    """Set the `protein` of a file's features that are not pseudogenes and lack one.

    Their `dna` must be cut out. `genetic_code` is for those that name none. Without it, they get
    the bacterial code, which translates as the standard one does, unless another fits far better.
    """
    wanted = [feature for feature in features if not (feature.protein or feature.is_pseudo)]
    tally.add(_SPLIT, name, sum(feature.location.is_split for feature in wanted))
    wanted = [feature for feature in wanted if not feature.location.is_split]
    proteins = [_protein(feature, genetic_code or BACTERIAL, name) for feature in wanted]
    for code in () if genetic_code else _OTHER_CODES:
        if not _has_many_stops(proteins):
            break
        if _broken(other := [_protein(f, code, name) for f in wanted]) <= _broken(proteins) / 10:
            proteins = other
            text = (
                f"Translated {{places}} with genetic code {code}, as 11 leaves stops in the genes."
            )
            tally.add(Remark(f"{text} If that is wrong, give --genetic-code.", True), name)
    broken = [f for f, protein in zip(wanted, proteins, strict=True) if "*" in protein]
    if _has_many_stops(proteins) and len(broken) > len(features) / 2:
        raise InputError(
            f"{name}, line {broken[0].line}: this and most other coding sequences have stop codons "
            "inside. Is the sequence of another assembly? For another genetic code, give "
            "--genetic-code."
        )
    if broken:
        tally.add(_INNER_STOPS, f"{name}, line {broken[0].line}", len(broken))
    tally.add(_TOO_SHORT, name, proteins.count(""))
    for feature, protein in zip(wanted, proteins, strict=True):
        feature.protein, feature.dna = protein.replace("*", "X"), ""


def checked_code(text: str, place: str) -> int:
    """The genetic code that the value of `transl_table` names."""
    if text not in map(str, genetic_codes.NUMBERS):
        raise InputError(f"{place}: {excerpt(text)} is not the number of a genetic code.")
    return int(text)


def _broken(proteins: list[str]) -> int:
    return sum("*" in protein for protein in proteins)


def _has_many_stops(proteins: list[str]) -> bool:
    return _broken(proteins) >= max(_FEWEST_TO_JUDGE, _NOTABLE_SHARE * len(proteins))


def _protein(feature: CodingSequence, default_code: int, name: str) -> str:
    code, dna = feature.genetic_code or default_code, feature.dna[feature.phase :]
    protein = genetic_codes.translate(dna, code)
    is_whole = not (feature.phase or feature.location.lacks_start)
    if protein and is_whole and genetic_codes.is_start(dna[:3], code):
        protein = "M" + protein[1:]
    for where, residue in _EXCEPTION.findall(feature.exceptions.replace(" ", "")):
        try:
            codon = parse_location(where).segments[0]
        except (ValueError, IndexError) as error:
            raise InputError(
                f"{name}, line {feature.line}: {excerpt(where)} is not the location of a codon."
            ) from error
        at = (_offset(codon, feature.location.segments) - feature.phase) // 3
        if 0 <= at < len(protein):
            protein = protein[:at] + _RESIDUES.get(residue.lower(), "X") + protein[at + 1 :]
            protein = protein.removesuffix("*")
    return protein


def _offset(codon: Segment, segments: list[Segment]) -> int:
    """The number of spliced bases before the codon; -1 if it is in none of the segments."""
    base, before = codon[codon[2] < 0], 0
    for start, end, strand in segments:
        if start <= base <= end:
            return before + (base - start if strand > 0 else end - base)
        before += end - start + 1
    return -1
