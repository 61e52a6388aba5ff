"""Telling what a text is, so that a wrong file gets the right message."""

import re

from lmsum.readers.source import Source
from lmsum_core.errors import InputError

_SAMPLE = 100_000
_CONVERT = "Convert it to FASTA first."
_FOREIGN = {
    r"@[^\n]*\n[A-Za-z.*-]+\n\+": f"FASTQ, which holds sequencing reads. {_CONVERT}",
    r"LOCUS +\S+ +\d+ (aa|bp)|LOCUS {5,}": f"a GenBank file. {_CONVERT}",
    r"ID {3}\S[^\n]*[;.]\n": f"an EMBL or UniProt text file. {_CONVERT}",
    r"(?i:<!doctype html|<html|<head|<body|<!--)": (
        "a saved web page (HTML). Download the raw file instead."
    ),
    r"<\?xml": f"XML. {_CONVERT}",
    r"\{\\rtf": "rich text (RTF). Save it as plain text.",
    r"\{\s*\"|\[\s*[\[{]": "JSON. Convert it to FASTA or a table first.",
    r"%PDF-": "a PDF document.",
    r"# STOCKHOLM": f"a Stockholm alignment. {_CONVERT}",
    r"CLUSTAL[ W]": f"a Clustal alignment. {_CONVERT}",
    r"##gff-version": "a GFF annotation. Extract its proteins as FASTA first.",
    r">[PDRFN][1LC3];\w+\n": f"PIR, whose titles would be read as residues. {_CONVERT}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the real file with `git lfs pull`.",
}


def refuse_foreign(source: Source) -> None:
    """Raise if the text is empty, or of a known kind that lmsum does not read."""
    if not (first := re.search(r"\S", source.text)):
        raise InputError(f"{source.name} is empty.")
    start = source.text[first.start() : first.start() + _SAMPLE]
    for pattern, verdict in _FOREIGN.items():
        if re.match(pattern, start):
            raise InputError(f"{source.name} looks like {verdict}")


def is_fasta(source: Source) -> bool:
    """Whether any early line is a FASTA header; the FASTA reader explains what precedes it."""
    if source.array_format:
        return False
    first = re.search(r"^[^\S\n]*[^\s;#]", source.text, re.MULTILINE)
    start = source.text[first.start() : first.start() + _SAMPLE] if first else ""
    return re.search(r"^[^\S\n]*>", start, re.MULTILINE) is not None
