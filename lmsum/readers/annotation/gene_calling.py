"""Finding the genes of a bare assembly with pyrodigal: for bacteria, archaea and phages."""

import warnings
from importlib.util import find_spec
from typing import Any

from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.genetic_codes import BACTERIAL, MYCOPLASMA
from lmsum.readers.annotation.location import Location
from lmsum_core.errors import OptionError

_GENOME_SIZES = range(100_000, 20_000_000)
"""In bases. Less is too little to train on, and more is a mixture: both get ready-made models."""
_USUAL_DENSITY, _CLEAR_GAIN = 0.8, 0.05
"""Shares of the bases that are in genes. Reading TGA as a stop cuts a mycoplasma's genes short."""
LOWEST_DENSITY = 0.6
"""Prokaryotes have about 0.9."""

Contig = tuple[str, str]
"""A name and upper-case bases."""


def can_call_genes() -> bool:
    return find_spec("pyrodigal") is not None


def call_genes(contigs: list[Contig], genetic_code: int | None) -> list[CodingSequence]:
    """The genes, named as Prodigal names them. The contigs' order changes none of them.

    As in Prokka, none runs off a contig or across a gap: its pieces would count as copies.
    Without a `genetic_code`, it is 11, or 4 if that puts clearly more of the bases in genes.
    """
    genes = _genes(contigs, genetic_code)
    density = coding_density(genes, contigs)
    if genetic_code is None and density < _USUAL_DENSITY and _size(contigs) in _GENOME_SIZES:
        others = _genes(contigs, MYCOPLASMA)
        if coding_density(others, contigs) > max(density + _CLEAR_GAIN, LOWEST_DENSITY):
            return others
    return genes


def coding_density(genes: list[CodingSequence], contigs: list[Contig]) -> float:
    """The genes' length over that of the known bases."""
    known = _size(contigs) - sum(bases.count("N") for _, bases in contigs)
    return 3 * sum(len(gene.protein) + 1 for gene in genes) / max(known, 1)


def _size(contigs: list[Contig]) -> int:
    return sum(len(bases) for _, bases in contigs)


def _genes(contigs: list[Contig], genetic_code: int | None) -> list[CodingSequence]:
    finder, found = _finder(contigs, genetic_code), []
    for name, bases in contigs:
        for number, gene in enumerate(finder.find_genes(bases), 1):
            location = Location([(gene.begin, gene.end, gene.strand)])
            feature = CodingSequence(0, name, location, (f"{name}_{number}",))
            feature.protein = gene.translate(include_stop=False)
            feature.genetic_code = gene.translation_table
            found.append(feature)
    return found


def _finder(contigs: list[Contig], genetic_code: int | None) -> Any:
    import pyrodigal

    size = _size(contigs)
    if genetic_code not in (None, *pyrodigal.TRANSLATION_TABLES):
        raise OptionError(f"pyrodigal cannot call genes with genetic code {genetic_code}.")
    has_no_model = genetic_code not in (None, BACTERIAL, MYCOPLASMA)
    if size in _GENOME_SIZES or (has_no_model and size >= pyrodigal.MIN_SINGLE_GENOME):
        # A phage with a code of its own is short, and there is no other way to call its genes.
        warnings.filterwarnings("ignore", "sequence should be at least", UserWarning)
        finder = pyrodigal.GeneFinder(closed=True, mask=True)
        longest_first = sorted((bases for _, bases in contigs), key=lambda b: (-len(b), b))
        code: Any = genetic_code or BACTERIAL
        finder.train(*longest_first, translation_table=code)
        return finder
    bins = [b for b in pyrodigal.METAGENOMIC_BINS if genetic_code in (None, _code_of(b))]
    if not bins:
        raise OptionError(
            f"With genetic code {genetic_code}, calling genes needs at least "
            f"{pyrodigal.MIN_SINGLE_GENOME:,} bases to train on, and an assembly has {size:,}."
        )
    models = pyrodigal.MetagenomicBins(bins)
    return pyrodigal.GeneFinder(meta=True, metagenomic_bins=models, closed=True, mask=True)


def _code_of(model: Any) -> int:
    return int(model.training_info.translation_table)
