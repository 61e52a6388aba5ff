"""Which of a folder's files are one genome, and which of them it is read from."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from lmsum.readers.layout import file_names
from lmsum.readers.layout.file_names import OWN_GENOME
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.sequences.source_names import format_suffix, stem_of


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
    if OWN_GENOME in groups and len(others := [k for k in annotated if k != OWN_GENOME]) == 1:
        own, other = (_contents(groups[key]) - {Content.DNA} for key in (OWN_GENOME, others[0]))
        if own.isdisjoint(other):
            groups[others[0]] += groups.pop(OWN_GENOME)
            annotated = [others[0]] if not own else [OWN_GENOME]
            groups[annotated[0]] = groups.pop(others[0])
    is_layout = annotated == [OWN_GENOME] or (not annotated and _has_ncbi_genes(groups))
    lacks_contigs = len(annotated) == 1 and _contents(groups[annotated[0]]) == {Content.GFF}
    if is_layout or (lacks_contigs and len(groups) == 2):
        return [files]
    return list(groups.values())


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
    return sorted(others, key=lambda f: (stem_of(f.path) != stem_of(file.path), _rank(f)))
