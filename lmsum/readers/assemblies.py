"""What becomes of DNA that has no annotation: its genes are called, or it is left out."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from lmsum.notices import Notices
from lmsum.readers.annotation import gene_calling
from lmsum.readers.annotation.coding import CodingSequence, as_part
from lmsum.readers.annotation.genbank import genbank_contigs, is_genbank
from lmsum.readers.annotation.gene_calling import Contig
from lmsum.readers.annotation.genetic_codes import BACTERIAL
from lmsum.readers.layout import file_names
from lmsum.readers.layout.grouping import Input
from lmsum.readers.part import Part
from lmsum.readers.sequences.fasta import read_contigs
from lmsum.readers.sequences.nucleotides import is_assembly
from lmsum.readers.tally import Remark, Tally, a_few
from lmsum_core.errors import InputError

_CALLED = Remark(
    "Called {count} genes with pyrodigal, which is for bacteria, archaea and phages, and not for "
    "eukaryotes."
)
_SPARSE = Remark(
    "Under 60% of the bases of {places} are in genes, where prokaryotes have about 90%. A "
    "eukaryote's genes cannot be called this way: give its proteins or its annotation.",
    is_warning=True,
)
_NO_GENES = Remark("Left out {places}, in which pyrodigal found no gene.", is_warning=True)


def holds_assembly(each: Input, notices: Notices) -> bool:
    """Whether its DNA is contigs, and not genes or transcripts."""
    each.file.hand_back(source := each.file.open(notices))
    if is_genbank(source.start):
        return True
    return not file_names.holds_genes(source.path) and is_assembly(source.path.name, source.start)


def called_genes(
    inputs: list[Input], code: int | None, threads: int, tally: Tally, notices: Notices
) -> Iterator[tuple[Input, Part]]:
    """Each assembly with its proteins. A thread holds one assembly's DNA at a time."""
    if not gene_calling.can_call_genes():
        raise InputError(
            f"{a_few([str(each.file.path) for each in inputs])}: DNA with no annotation. To call "
            "the genes of bacteria, archaea and phages, install lmsum's extra `genes` (pyrodigal). "
            "For a eukaryote, give its proteins or its annotation. To compare the DNA itself, use "
            "--oracle blast -O program=blastn."
        )

    def call(contigs: list[Contig]) -> tuple[list[CodingSequence], float]:
        genes = gene_calling.call_genes(contigs, code)
        return genes, gene_calling.coding_density(genes, contigs)

    running: deque[tuple[Input, Future[tuple[list[CodingSequence], float]]]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for number, each in enumerate(inputs, 1):
            running.append((each, pool.submit(call, _contigs_of(each, notices))))
            while running and (len(running) >= threads or number == len(inputs)):
                notices.step("Calling genes", number - len(running), len(inputs))
                done, future = running.popleft()
                if part := _part_of(*future.result(), str(done.file.path), code, tally):
                    yield done, part
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _contigs_of(each: Input, notices: Notices) -> list[Contig]:
    source = each.file.open(notices)
    if is_genbank(source.start):
        return list(genbank_contigs(source))
    return [(name, bases) for _, name, bases in read_contigs(source.blocks(), source.name)]


def _part_of(
    genes: list[CodingSequence], density: float, name: str, code: int | None, tally: Tally
) -> Part | None:
    tally.add(_CALLED, name, len(genes))
    if not genes:
        tally.add(_NO_GENES, name)
        return None
    if density < gene_calling.LOWEST_DENSITY:
        tally.add(_SPARSE, name)
    used = {gene.genetic_code for gene in genes}
    if code is None and used != {BACTERIAL}:
        text = f"Called genes of {{places}} with genetic code {min(used - {BACTERIAL}, key=str)}"
        tally.add(Remark(f"{text}, which fits better than 11. --genetic-code overrules it."), name)
    part = as_part(genes, name, tally)
    return Part(part.ids, part.values, lambda _: name, part.descriptions, locations=part.locations)
