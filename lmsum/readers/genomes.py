"""Reading one genome's proteins, from whichever files it comes in."""

from collections import defaultdict
from collections.abc import Iterator

from lmsum.notices import Notices, excerpt
from lmsum.readers.annotation.coding import CodingSequence, annotated, as_part
from lmsum.readers.annotation.genbank import is_genbank, read_genbank
from lmsum.readers.annotation.gff import Gff, is_gff, read_gff
from lmsum.readers.annotation.translation import cut_out, translate_all
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.layout.grouping import Input
from lmsum.readers.part import Part
from lmsum.readers.sequences.fasta import read_contigs, read_fasta
from lmsum.readers.tally import Remark, Tally
from lmsum.readers.text.sniff import refuse_foreign
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_UNUSABLE = Remark("Read the proteins without the annotation beside them: {places}", True)
_MAY_BE_CUT = Remark(
    "{places}: the last line has no line break, or NCBI's end mark ### is missing. If the file was "
    "cut short, so are its genes.",
    is_warning=True,
)


class NoSequenceError(InputError):
    """A GFF file has neither bases of its own nor a FASTA file beside it."""


def from_genbank(source: Source, code: int | None, tally: Tally) -> Part | None:
    """None if the file has no coding sequence, and so is a bare assembly."""
    if not (features := read_genbank(source)):
        return None
    translate_all(features, code, source.name, tally)
    return _nonempty(as_part(features, source.name, tally), source.name)


def from_gff(source: Source, each: Input, code: int | None, tally: Tally, notices: Notices) -> Part:
    """Translated from its own ##FASTA section, or else from the files beside it."""
    name, gff = source.name, read_gff(source)
    if not gff.features:
        raise InputError(f"{name}, line {gff.last_line}: the features end, and none was a CDS.")
    if gff.fasta is None and not each.sequences:
        raise NoSequenceError(
            f"{name}, line {gff.last_line}: the GFF annotation ends without its sequences. Is it "
            "cut short? If not, put the FASTA file of its contigs or proteins beside it, under the "
            "same name."
        )
    if gff.fasta is None and each.sequences[0].content is Content.PROTEINS:
        return annotated(read_fasta(each.sequences[0].open(notices)), gff.located(), name, tally)
    waiting: dict[str, list[CodingSequence]] = defaultdict(list)
    for feature in gff.features:
        waiting[feature.contig].append(feature)
    for place, contig, bases in _contigs_of(gff, each, name, waiting, notices):
        if len(bases) < gff.lengths.get(contig, 0):
            raise InputError(
                f"{place}: {excerpt(contig)} has {len(bases):,} bases, but the annotation says "
                f"{gff.lengths[contig]:,}. Is the file cut short?"
            )
        for feature in waiting.pop(contig, ()):
            if not feature.is_pseudo:
                cut_out(feature, bases, contig in gff.circular, name)
    for contig, (feature, *_) in waiting.items():
        where = "its sequences" if gff.fasta is not None else each.sequences[0].path
        raise InputError(
            f"{name}, line {feature.line}: the contig {excerpt(contig)} is not in {where}. Is that "
            "cut short, or of another assembly?"
        )
    tally.add(_MAY_BE_CUT, f"{name}, line {gff.last_line}", gff.may_be_cut)
    translate_all(gff.features, code, name, tally)
    return _nonempty(as_part(gff.located(), name, tally), name)


def with_annotation(proteins: Part, file: InputFile, tally: Tally, notices: Notices) -> Part:
    """A damaged annotation is an error, unless the user did not give it."""
    try:
        source = file.open(notices)
        if is_gff(source.start):
            return annotated(proteins, read_gff(source).located(), source.name, tally)
        if is_genbank(source.start):
            features = read_genbank(source, bases_for="none")
            return annotated(proteins, features, source.name, tally)
        refuse_foreign(source)
        tally.add(_UNUSABLE, f"{source.name} is neither GFF3 nor GenBank.")
    except InputError as error:
        if file.origin is not Origin.BESIDE:
            raise
        tally.add(_UNUSABLE, str(error))
    return proteins


def _contigs_of(
    gff: Gff, each: Input, name: str, waiting: dict[str, list[CodingSequence]], notices: Notices
) -> Iterator[tuple[str, str, str]]:
    """The place, name and bases of each. A further file is read only while features are waiting."""
    if gff.fasta is not None:
        yield from read_contigs(gff.fasta, name)
        return
    for file in each.sequences:
        if waiting:
            source = file.open(notices)
            yield from read_contigs(source.blocks(), source.name)


def _nonempty(part: Part, name: str) -> Part:
    if not part.values:
        raise InputError(f"{name} has no protein: none of its coding sequences can be translated.")
    return part
