"""Small simulated genomes, written as the databases and annotation tools write them."""

import gzip
import textwrap
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.options import make_options
from support import Proteins

CODONS = dict(
    zip(
        "ACDEFGHIKLMNPQRSTVWY",
        textwrap.wrap("GCTTGCGATGAATTTGGTCATATTAAATTAATGAACCCGCAGCGTAGCACCGTGTGGTAT", 3),
        strict=True,
    )
)
SPACER = "TTAATTAATTAAAGGAGGTTAATT"
PRODUCTS = ["DNA gyrase subunit B", "elongation factor P", "adenylate kinase", "enolase"]


def coding(protein):
    return "".join(map(CODONS.get, protein)) + "TAA"


def other_strand(dna):
    return dna[::-1].translate(str.maketrans("ACGT", "TGCA"))


def fasta(records, width=60):
    lines = (line for name, text in records.items() for line in (f">{name}", *wrap(text, width)))
    return "".join(f"{line}\n" for line in lines)


def wrap(text, width):
    return [text[at : at + width] for at in range(0, len(text), width)]


def feature(kind, location, **qualifiers):
    """Lines of a GenBank feature table. A qualifier that is True has no value."""
    lines = [f"     {kind:16}{location}"]
    for key, value in qualifiers.items():
        is_bare = isinstance(value, int) or key == "transl_except"
        text = f"/{key}" + ("" if value is True else f"={value}" if is_bare else f'="{value}"')
        parts = wrap(text, 58) if key == "translation" else textwrap.wrap(text, 58)
        lines += [" " * 21 + part for part in parts]
    return "".join(f"{line}\n" for line in lines)


def genbank(name, dna, *features, shape="linear"):
    rows = [
        f"{60 * row + 1:9} {' '.join(wrap(bases, 10))}\n"
        for row, bases in enumerate(wrap(dna.lower(), 60))
    ]
    return (
        f"LOCUS       {name:20}{len(dna):8} bp    DNA     {shape:8} BCT 01-JAN-2020\n"
        "DEFINITION  Simulated.\nFEATURES             Location/Qualifiers\n"
        f"{feature('source', f'1..{len(dna)}')}{''.join(features)}ORIGIN\n{''.join(rows)}//\n"
    )


def gff(*lines, contigs=None):
    """Each line is `contig kind start end strand phase attributes`."""
    rows = [line.split(" ", 6) for line in lines]
    text = "".join("\t".join([r[0], "sim", *r[1:4], ".", *r[4:]]) + "\n" for r in rows)
    return f"##gff-version 3\n{text}" + (f"##FASTA\n{fasta(contigs)}" if contigs else "")


@dataclass
class Genome:
    """One contig. Every second gene is on the other strand."""

    name: str
    proteins: dict
    places: dict
    dna: str

    @classmethod
    def of(cls, name, count=4, length=90):
        """The same families whatever the name, with members 90% identical to their ancestor."""
        ancestors, chance = Proteins(0), Proteins(list(name.encode()))
        proteins, places, dna = {}, {}, SPACER
        for number in range(count):
            tag = f"{name}_{number + 1:04}"
            proteins[tag] = "M" + chance.like(ancestors.random(length + number), 0.9)
            gene = coding(proteins[tag])
            places[tag] = len(dna) + 1, len(dna) + len(gene), -1 if number % 2 else 1
            dna += (other_strand(gene) if number % 2 else gene) + other_strand(SPACER) + SPACER
        return cls(name, proteins, places, dna)

    @property
    def products(self):
        return {tag: PRODUCTS[n % len(PRODUCTS)] for n, tag in enumerate(self.proteins)}

    @property
    def faa(self):
        return fasta({f"{tag} {self.products[tag]}": p for tag, p in self.proteins.items()})

    @property
    def ffn(self):
        return fasta({tag: coding(protein) for tag, protein in self.proteins.items()})

    @property
    def fna(self):
        return fasta({f"{self.name}_chr chromosome": self.dna})

    @property
    def subset(self):
        return fasta(dict(list(self.proteins.items())[:1]))

    def gbk(self, translated=True):
        features = []
        for tag, (start, end, strand) in self.places.items():
            location = f"{start}..{end}" if strand > 0 else f"complement({start}..{end})"
            given = {"translation": self.proteins[tag]} if translated else {}
            features.append(feature("gene", location, locus_tag=tag))
            features.append(
                feature("CDS", location, locus_tag=tag, product=self.products[tag], **given)
            )
        return genbank(f"{self.name}_chr", self.dna, *features)

    def gff(self, embedded=True):
        contig = f"{self.name}_chr"
        lines = [
            f"{contig} CDS {start} {end} {'+' if strand > 0 else '-'} 0 "
            f"ID={tag};locus_tag={tag};product={self.products[tag]}"
            for tag, (start, end, strand) in self.places.items()
        ]
        return gff(*lines, contigs={contig: self.dna} if embedded else None)


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        data = content.encode() if isinstance(content, str) else content
        Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return [Path(name) for name in files]


def read(data, after=None, **options):
    """The records, and the notices. A dict stands for files to write and name."""
    notices = Notices()
    data = write(data) if isinstance(data, dict) else data
    return load(data, None, make_options(options), notices, after=after).records, notices


def proteins_of(records):
    return dict(zip(records.ids, records.values, strict=True))


def places_of(records):
    known = records.locations
    columns = np.column_stack([known.starts, known.ends, known.strands]).tolist()
    return dict(zip(records.ids, map(tuple, columns), strict=True))
