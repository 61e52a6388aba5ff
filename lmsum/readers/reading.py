"""Reading each input with the reader for its kind."""

from collections import Counter
from dataclasses import dataclass, field

from lmsum.notices import Notices
from lmsum.readers import genomes
from lmsum.readers.annotation.genbank import is_genbank
from lmsum.readers.annotation.gff import is_gff
from lmsum.readers.assemblies import called_genes, holds_assembly
from lmsum.readers.in_memory import OBJECTS
from lmsum.readers.layout.files import Content, InputFile, Origin
from lmsum.readers.layout.grouping import Input
from lmsum.readers.part import Part
from lmsum.readers.pools import Pools
from lmsum.readers.sequences.fasta import read_fasta, read_strings
from lmsum.readers.sequences.nucleotides import starts_with_dna
from lmsum.readers.sequences.sequence_table import read_sequence_table, sequence_column
from lmsum.readers.tables.cells import Cells
from lmsum.readers.tables.hit_columns import looks_like_hits
from lmsum.readers.tables.matrix import read_matrix
from lmsum.readers.tables.phylip import is_named_phylip
from lmsum.readers.tables.vectors import read_vectors
from lmsum.readers.tally import Remark, Tally, a_few
from lmsum.readers.text.sniff import is_fasta, refuse_foreign
from lmsum.readers.text.source import Source
from lmsum.settings.reading import ReadOptions
from lmsum_core.errors import InputError

_PLAIN, _TRANSLATED = "protein FASTA", "GFF3"
_NO_SEQUENCE = Remark(
    "Left out {places}: GFF with no sequences, and no FASTA file of the same name beside it.",
    is_warning=True,
)


@dataclass
class Reader:
    kind: str | None
    """None until the first input shows it."""
    options: ReadOptions
    notices: Notices
    compares_proteins: bool
    """Whether the oracle is known to, so that an assembly's genes are wanted and not its bases."""
    follows_a_run: bool = False
    threads: int = 1
    pools: Pools = field(default_factory=Pools)
    _tally: Tally = field(default_factory=Tally)
    _forms: Counter[str] = field(default_factory=Counter)

    def read(self, inputs: list[Input]) -> list[tuple[Input, Part]]:
        """Those that are not left out, in their order, and what each holds."""
        parts: dict[Input, Part] = {}
        bare = []
        has_proteins = any(each.file.content is Content.PROTEINS for each in inputs)
        for number, each in enumerate(inputs):
            if len(inputs) > 1:
                self.notices.step("Reading", number, len(inputs))
            try:
                if part := self._read(each, is_alone=len(inputs) == 1 and not self.follows_a_run):
                    parts[each] = self.pools.flattened(part, self.kind)
                else:
                    bare.append(each)
            except genomes.NoSequenceError:
                # It may describe one of those FASTA files under another name.
                if not has_proteins or each.file.origin is not Origin.IN_FOLDER:
                    raise
                self._tally.add(_NO_SEQUENCE, str(each.file.path))
        parts |= self._read_dna(bare, is_among_proteins=bool(parts))
        if not parts:
            raise InputError(f"Found no gene in {a_few([str(each.file.path) for each in inputs])}.")
        if set(self._forms) - {_PLAIN} or any(each.name for each in parts):
            forms = ", ".join(f"{count:,} from {form}" for form, count in self._forms.most_common())
            count = self._forms.total()
            if count:
                self.notices.note(f"Read {count:,} genome{'s' * (count != 1)}: {forms}.")
        self._tally.report(self.notices)
        return [(each, parts[each]) for each in inputs if each in parts]

    def _read(self, each: Input, *, is_alone: bool) -> Part | None:
        """None for DNA with no annotation, whose fate depends on the other inputs."""
        takes_genomes = self.kind in (None, "sequences")
        if takes_genomes and not each.file.is_pipe and each.file.content is Content.DNA:
            self.kind = "sequences"
            return None
        source = each.file.open(self.notices)
        if takes_genomes and _is_annotation(each.file, source):
            self.kind = "sequences"
            return self._read_annotation(source, each)
        if not source.array_format:
            refuse_foreign(source)
        if self.kind in (None, OBJECTS):
            self.kind = _kind_of(source, self.options, self.notices)
        if self.kind != "sequences":
            return _read_other(source, str(self.kind), self.options, self.notices, is_alone)
        if each.file.is_pipe and is_fasta(source) and starts_with_dna(source.start):
            each.file.hand_back(source)
            return None
        part = _read_sequences(source, self.pools, self.options, self.notices)
        if each.annotation is not None:
            part = genomes.with_annotation(part, each.annotation, self._tally, self.notices)
        self._forms[_PLAIN if part.genes is None else f"{_PLAIN} with its annotation"] += 1
        return part

    def _read_annotation(self, source: Source, each: Input) -> Part | None:
        code = self.options.genetic_code
        if is_gff(source.start):
            self._forms[_TRANSLATED] += 1
            return genomes.from_gff(source, each, code, self._tally, self.notices)
        if part := genomes.from_genbank(source, code, self._tally):
            self._forms["GenBank"] += 1
        elif each.file.is_pipe:
            raise InputError(f"{source.name} has no CDS. To call its genes, give it as a file.")
        return part

    def _read_dna(self, inputs: list[Input], *, is_among_proteins: bool) -> dict[Input, Part]:
        assemblies, calls = [each for each in inputs if not each.is_spare], self.options.call_genes
        if calls is None and self.compares_proteins and not is_among_proteins:
            calls = any(holds_assembly(each, self.notices) for each in assemblies)
        if not (calls or is_among_proteins):
            return {each: self._read_bases(each) for each in inputs}
        if spare := [str(each.file.path) for each in inputs if each.is_spare]:
            self.notices.warn(f"Left out {len(spare):,} more files of DNA: {a_few(spare)}.")
        if not assemblies:
            return {}
        if not calls:
            self.notices.warn(
                f"Left out {len(assemblies):,} of the inputs, as DNA with no annotation: "
                f"{a_few([str(each.file.path) for each in assemblies])}. To find the genes of "
                "bacteria, archaea or phages, add --call-genes."
            )
            return {}
        code = self.options.genetic_code
        called = called_genes(assemblies, code, self.threads, self._tally, self.notices)
        parts = {each: self.pools.flattened(part, self.kind) for each, part in called}
        self._forms["DNA with no annotation"] += len(parts)
        return parts

    def _read_bases(self, each: Input) -> Part:
        source = each.file.open(self.notices)
        if is_genbank(source.start):
            raise InputError(f"{source.name} has no CDS. To find its genes, add --call-genes.")
        refuse_foreign(source)
        return read_fasta(source, self.pools)


def _is_annotation(file: InputFile, source: Source) -> bool:
    if source.array_format or not (file.is_pipe or file.content in (Content.GENBANK, Content.GFF)):
        return False
    return is_genbank(source.start) or is_gff(source.start)


def _kind_of(source: Source, options: ReadOptions, notices: Notices) -> str:
    if source.array_format:
        return "vectors"
    if is_fasta(source):
        return "sequences"
    if is_named_phylip(source):
        return "matrix"
    cells = Cells(source, notices, decimal=options.decimal)
    if sequence_column(cells) is not None:
        return "sequences"
    return "matrix" if looks_like_hits(cells, options) else "vectors"


def _read_sequences(source: Source, pools: Pools, options: ReadOptions, notices: Notices) -> Part:
    if not (is_fasta(source) or source.array_format):
        cells = Cells(source, notices)
        if (column := sequence_column(cells)) is not None:
            return read_sequence_table(cells, column, options)
    return read_fasta(source, pools)


def _read_other(
    source: Source, kind: str, options: ReadOptions, notices: Notices, is_alone: bool
) -> Part:
    fasta = is_fasta(source)
    if kind == "strings":
        return read_fasta(source, residues=False) if fasta else read_strings(source)
    if fasta:
        needed = "vectors" if kind == "vectors" else "a matrix"
        raise InputError(f"{source.name} is FASTA, but this run's oracle takes {needed}.")
    if kind == "vectors":
        return read_vectors(source, options, notices, is_alone=is_alone)
    return read_matrix(source, options, notices)
