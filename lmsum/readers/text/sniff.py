"""Telling what a text is, so that a wrong file gets the right message."""

import re

from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_SAMPLE = 100_000
_CONTENT = re.compile(r"^[^\S\n]*[^\s;#]", re.MULTILINE)
_SAVE_AS_TABLE = "Save it as CSV, with an id and then a column per number."
PYTORCH = (
    "a PyTorch file, which could run code when loaded. Save the tensor with "
    "numpy.save(path, tensor.numpy()), or one per id with numpy.savez."
)
_FOREIGN_BINARY = {
    rb"PAR1[\x00-\x1f]": f"a Parquet file. {_SAVE_AS_TABLE}",
    rb"ARROW1\0": f"an Arrow or Feather file. {_SAVE_AS_TABLE}",
    rb"(RD[XA]\d\n)?X\n\0\0\0": f"an R data file. {_SAVE_AS_TABLE}",
    rb"\xd0\xcf\x11\xe0": f"an Excel or Word file. {_SAVE_AS_TABLE}",
    rb"\x80\x02\x8a\nl\xfc\x9cF": PYTORCH,
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code. Save it with numpy.save.",
    rb'.{4}\0{4}\{"': "a safetensors file. Save the tensor with numpy.save.",
}
_CONVERT = "Convert it to FASTA first."
_FOREIGN = {
    r"@[^\n]*\n[A-Za-z.*-]+\n\+": f"FASTQ, which holds sequencing reads. {_CONVERT}",
    r"LOCUS +\S+ +\d+ (aa|bp)|LOCUS {5,}": "a GenBank file, which holds sequences, not a table.",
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
    r"##gff-version": "a GFF annotation, which holds genes, not a table.",
    r">[PDRFN][1LC3];\w+\n": f"PIR, whose titles would be read as residues. {_CONVERT}",
    r"version https://git-lfs": "a Git LFS pointer. Fetch the real file with `git lfs pull`.",
}


def refuse_foreign(source: Source) -> None:
    """Raise if the text is empty, or of a known kind that lmsum does not read."""
    for magic, verdict in _FOREIGN_BINARY.items():
        if re.match(magic, source.head, re.DOTALL):
            raise InputError(f"{source.name} is {verdict}")
    if not (first := re.search(r"\S", source.start) or re.search(r"\S", source.text)):
        raise InputError(f"{source.name} is empty.")
    start = first.string[first.start() : first.start() + _SAMPLE]
    for pattern, verdict in _FOREIGN.items():
        if re.match(pattern, start):
            raise InputError(f"{source.name} looks like {verdict}")


def is_fasta(source: Source) -> bool:
    """Whether any early line is a FASTA header; the FASTA reader explains what precedes it."""
    if source.array_format:
        return False
    first = _CONTENT.search(source.start) or _CONTENT.search(source.text)
    start = first.string[first.start() : first.start() + _SAMPLE] if first else ""
    return re.search(r"^[^\S\n]*>", start, re.MULTILINE) is not None
