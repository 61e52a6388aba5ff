"""Which of a folder's files are one genome, and which of them it is read from."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from lmsum.readers.layout import file_names
from lmsum.readers.layout.file_names import OWN_GENOME
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.sequences.source_names import format_suffix, stem_of

_FASTA_ID = re.compile(r"^>(\S*[A-Za-z]\S*)", re.MULTILINE)
_VALUE = re.compile(r'[="]([^\s;"=]+)')


@dataclass(frozen=True)
class Input:
    """One source, and the files that it takes to read it."""

    file: InputFile
    annotation: InputFile | None = None
    """For proteins: the GFF or GenBank file that gives their genes and locations."""
    sequences: tuple[InputFile, ...] = ()
    """For a GFF file: the FASTA files to turn to, if it holds no sequence itself."""
    name: str | None = None
    """None if the file's own name is the source's."""
    is_spare: bool = False
    """For DNA: whether another file is the assembly of its genome."""

    @property
    def files(self) -> list[InputFile]:
        return [self.file, *filter(None, [self.annotation]), *self.sequences]


def genomes_among(files: list[InputFile]) -> list[list[InputFile]]:
    """Files of one folder that hold sequences or annotation, grouped by genome."""
    groups: dict[str, list[InputFile]] = defaultdict(list)
    for file in files:
        groups[file_names.genome_key(file.path)].append(file)
    for key in [key for key, group in groups.items() if _contents(group) == {Content.GFF}]:
        shorter = file_names.without_release(key)
        if shorter != key and _contents(groups.get(shorter, [])) - {Content.GFF}:
            groups[shorter] += groups.pop(key)
    annotated = [key for key, group in groups.items() if _contents(group) != {Content.DNA}]
    if len(annotated) == 2 and _are_one_genome({key: groups[key] for key in annotated}):
        annotated.sort()
        groups[annotated[0]] += groups.pop(annotated.pop())
    if len(annotated) == 1 and OWN_GENOME in groups.keys() - annotated:
        groups[annotated[0]] += groups.pop(OWN_GENOME)
    if len(annotated) == 1 and _owns_the_dna(groups[annotated[0]], len(groups) - 1):
        return [files]
    return [files] if not annotated and _has_ncbi_genes(groups) else list(groups.values())


def inputs_of(group: list[InputFile]) -> list[Input]:
    """One genome's files give one input, unless several are of the best kind, as a.fa and a.faa."""
    given = [file for file in group if file.origin is not Origin.BESIDE]
    whole = [f for f in given if f.content is not Content.DNA and not file_names.is_subset(f.path)]
    whole = whole or [file for file in given if file.content is not Content.DNA]
    if not whole:
        best = [file for file in given if not file_names.holds_genes(file.path)]
        chosen = _one_per_name(best, by_key=True)
        return [Input(file, is_spare=file not in chosen) for file in given]
    # GenPept repeats the proteins of a GenBank file, without their places.
    whole = [file for file in whole if format_suffix(file.path) != "gpff"] or whole
    content = next(each for each in Content if each in _contents(whole))
    files = [file for file in whole if file.content is content]
    if content is Content.PROTEINS:
        return [Input(file, _annotation_of(file, group)) for file in _without_repeats(files)]
    sequences: list[InputFile] = []
    if content is Content.GFF:
        sequences = [f for f in group if f.content is Content.DNA]
        sequences = [f for f in sequences if not file_names.holds_genes(f.path)]
        proteins = (f for f in group if f.content is Content.PROTEINS)
        sequences = sequences or [f for f in proteins if not file_names.is_subset(f.path)][:1]
    chosen = _one_per_name(files, by_key=content is Content.GFF)
    return [Input(file, sequences=tuple(_nearest_first(file, sequences))) for file in chosen]


def _contents(files: list[InputFile]) -> set[Content | None]:
    return {file.content for file in files}


def _are_one_genome(pair: dict[str, list[InputFile]]) -> bool:
    """Whether one group is the annotation of the other's proteins, though the names differ."""
    files = [file for group in pair.values() for file in group]
    others = [group for group in pair.values() if Content.PROTEINS not in _contents(group)]
    if len(others) != 1 or not (OWN_GENOME in pair or _contents(others[0]) == {Content.GFF}):
        return False
    proteins = "".join(file.start() for file in files if file.content is Content.PROTEINS)
    annotation = "".join(file.start() for file in others[0] if file.content is not Content.DNA)
    return not set(_FASTA_ID.findall(proteins)).isdisjoint(_VALUE.findall(annotation))


def _owns_the_dna(group: list[InputFile], other_groups: int) -> bool:
    """Whether the only annotated genome of a folder is that of its DNA, whatever the names."""
    if _contents(group) == {Content.GFF} and other_groups == 1:
        return True
    return any(file_names.is_named_by_a_tool(f.path) or stem_of(f.path) == "protein" for f in group)


def _has_ncbi_genes(groups: dict[str, list[InputFile]]) -> bool:
    """An assembly beside cds_from_genomic.fna or rna.fna."""
    generic = groups.get(OWN_GENOME, [])
    return (
        len(groups) == 2 and bool(generic) and all(file_names.holds_genes(f.path) for f in generic)
    )


def _one_per_name(files: list[InputFile], *, by_key: bool) -> list[InputFile]:
    """Of a.gff3 and a.gtf the first, and `by_key` also of contigs.fa and scaffolds.fa."""
    best: dict[tuple[Path, str], InputFile] = {}
    for file in sorted(files, key=_rank):
        key = file_names.genome_key(file.path) if by_key else stem_of(file.path)
        best.setdefault((file_names.home_of(file.path), file_names.without_release(key)), file)
    # A file that is named twice stays so, and is refused later.
    paths = {file.path for file in best.values()}
    return [file for file in files if file.path in paths]


def _rank(file: InputFile) -> tuple[bool, int, str]:
    return format_suffix(file.path) == "gtf", len(stem_of(file.path)), file.path.name


def _without_repeats(files: list[InputFile]) -> list[InputFile]:
    """Less a.faa.gz beside an equal a.faa, and the draft that BRAKER leaves beside its result."""
    by_path = {file.path: file for file in files}
    stems = {stem_of(path) for path in by_path}

    def is_repeat(file: InputFile) -> bool:
        if stem_of(file.path) == "augustus.hints" and "braker" in stems:
            return True
        plain = by_path.get(file.path.with_suffix("")) if file.path.suffix else None
        if plain is None or stem_of(plain.path) != stem_of(file.path):
            return False
        first, second = sorted((plain.start(), file.start()), key=len)
        return bool(first) and second.startswith(first)

    return [file for file in files if not is_repeat(file)]


def _annotation_of(proteins: InputFile, group: list[InputFile]) -> InputFile | None:
    for content in (Content.GFF, Content.GENBANK):
        files = [f for f in group if f.content is content and not file_names.is_subset(f.path)]
        if files := [file for file in files if format_suffix(file.path) != "gpff"]:
            return _nearest_first(proteins, files)[0]
    return None


def _nearest_first(file: InputFile, others: list[InputFile]) -> list[InputFile]:
    folder, stem = file.path.parent, stem_of(file.path)
    return sorted(
        others, key=lambda f: (f.path.parent != folder, stem_of(f.path) != stem, _rank(f))
    )
