"""What the names that databases and annotation tools give their files say of them."""

import re
from pathlib import Path

from lmsum.readers.sequences.source_names import format_suffix, stem_of

OWN_GENOME = ""
"""The key of a file whose name, such as protein.faa, says only that it belongs to its folder."""

_SUBSETS = r"hypotheticals|additional|translated_cds|ab_?initio|terL|tmp"
_GENES = (
    r"(?:cds|rna)_from_genomic|(?:mrna|cds)-transcripts|transcripts?|codingseq|cds|cdna|m?rna|ncrna"
)
_ROLES = (
    r"proteins?|proteome|pep|aas?|genomic|genome|genes?|scaffolds|contigs|assembly|annotation|"
    r"transdecoder|prodigal|fasta|fna|fa|gff3?|gtf|(?:dna|dna_[sr]m)(?:\.[\w.]+)?"
)
_LAST_WORD = re.compile(rf"[._](?:{_SUBSETS}|{_GENES}|{_ROLES})(?:\.all)?$", re.IGNORECASE)
_SUBSET = re.compile(rf"(?:^|[._])(?:{_SUBSETS})$")
_NO_ASSEMBLY = re.compile(rf"(?:^|[._])(?:{_GENES}|before_rr)(?:\.all)?$", re.IGNORECASE)
_ENSEMBL_RELEASE = re.compile(r"\.\d+(\.chr\w*(\.\w+)?)?$")
_TOOLS = r"pharokka|phanotate|prodigal(?:-gv)?|terL|braker|galba|augustus(?:\.hints)?|genomic"
_BY_A_TOOL = re.compile(rf"{_TOOLS}|PROKKA_\d{{8}}")
_GENERIC = re.compile(
    rf"{_TOOLS}|{_GENES}|{_ROLES}|final|annot|bakta|prokka|before_rr|out(?:put)?", re.IGNORECASE
)
_FORMATS = (
    r"(?:faa|fna|ffn|fasta|fa|gff3?|gbk|gbff|genbank|pep|cds|protein|proteome|genome|contig|"
    r"annotation)s?(?:[_-]?files)?|assembly|assemblies"
)
_BY_TOOL = r"(?:prokka|bakta|pharokka|braker\d?|prodigal|spades)(?:[_-]?(?:out|output|results))?"
_FORMAT_FOLDER = re.compile(f"{_FORMATS}|{_BY_TOOL}", re.IGNORECASE)
_GENERIC_FOLDER = re.compile(
    rf"{_FORMATS}|{_BY_TOOL}|PROKKA_\d{{8}}|annotator|assembler|main|in|out|output|results?|data|"
    r"ncbi_dataset",
    re.IGNORECASE,
)
ACCESSION = re.compile(r"GC([AF])_(\d{9})\.\d+")
"""Of an assembly at NCBI: A for GenBank's, F for RefSeq's copy of it."""


def genome_key(path: Path) -> str:
    """What the files of one genome have in common: the name, less the words for their content."""
    key = stem_of(path)
    while not _GENERIC.fullmatch(key):
        if (shorter := _LAST_WORD.sub("", key)) in (key, ""):
            return key
        key = shorter
    return OWN_GENOME


def without_release(key: str) -> str:
    """Ensembl numbers its GFF files by release, and not its FASTA files."""
    return _ENSEMBL_RELEASE.sub("", key)


def is_subset(path: Path) -> bool:
    """Whether a file of proteins or annotation is named as a part, or a second form, of another."""
    stem = stem_of(path)
    return bool(
        _SUBSET.search(stem) or (_NO_ASSEMBLY.search(stem) and format_suffix(path) == "gbff")
    )


def holds_genes(path: Path) -> bool:
    """Whether a file of DNA is named as one of genes or transcripts."""
    return format_suffix(path) in ("ffn", "frn") or bool(_NO_ASSEMBLY.search(stem_of(path)))


def is_named_by_a_tool(path: Path) -> bool:
    return _BY_A_TOOL.fullmatch(stem_of(path)) is not None


def home_of(path: Path) -> Path:
    """Where a file's companions are. Folders such as faa/, gff/ and prokka/ are one."""
    return path.parent.parent if _FORMAT_FOLDER.fullmatch(path.parent.name) else path.parent


def genome_folder(names: list[str]) -> str | None:
    """Of a file's folders, the nearest that is not called `prokka`, `data` or the like."""
    return next((name for name in reversed(names) if not _GENERIC_FOLDER.fullmatch(name)), None)
