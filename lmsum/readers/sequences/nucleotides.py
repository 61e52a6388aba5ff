"""Telling DNA from proteins, and an assembly's contigs from a file of genes."""

import re
from collections.abc import Sequence

_NOT_SEQUENCE = re.compile(r"^\s*[>;#].*", re.MULTILINE)
_NOT_LETTERS = bytes(byte for byte in range(256) if not chr(byte).isalpha() or byte > 127)
_SAMPLE, _FEWEST_LETTERS, _DNA_SHARE = 20_000, 50, 0.95
_SEQUENCES_SAMPLED = 100
_OF_AN_ASSEMBLY = re.compile(
    r"chromosome|contig|scaffold|plasmid|genom|assembly|\bNODE_\d|>k\d+_\d", re.IGNORECASE
)
_OF_GENES = re.compile(r"_cds_|cdna|mRNA|transcript|TRINITY_| # \d+ # |\[gene=|rRNA|ribosomal RNA")
_LONGER_THAN_MOST_GENES, _LONGER_THAN_MARKER_GENES = 5_000, 2_000


def starts_with_dna(start: str) -> bool:
    """From the first lines of a FASTA file."""
    return are_dna([_NOT_SEQUENCE.sub("", start[:_SAMPLE])])


def are_dna(sequences: Sequence[str]) -> bool:
    """Whether a sample of them is nearly all A, C, G, T, U and N."""
    sample = sequences[:: 1 + len(sequences) // _SEQUENCES_SAMPLED]
    text = "".join([sequence[:_SAMPLE] for sequence in sample]).encode(errors="replace")
    letters = text.translate(None, _NOT_LETTERS).upper()
    others = len(letters.translate(None, b"ACGTUN"))
    return len(letters) >= _FEWEST_LETTERS and others <= (1 - _DNA_SHARE) * len(letters)


def is_assembly(name: str, start: str) -> bool:
    """From the name and the first lines of a FASTA file of DNA.

    Half of the bases must be in sequences of 5,000 or more. 2,000 will do where the name or the
    headers speak of an assembly, or there is only one sequence.
    """
    records = [record.partition("\n") for record in start.split(">")[1:]]
    lengths = [len(body) - body.count("\n") for _, _, body in records]
    headers = "".join(f">{header}\n" for header, _, _ in records[:_SEQUENCES_SAMPLED])
    if _OF_GENES.search(headers):
        return False
    is_likely = len(records) == 1 or _OF_AN_ASSEMBLY.search(f"{name}\n{headers}")
    least = _LONGER_THAN_MARKER_GENES if is_likely else _LONGER_THAN_MOST_GENES
    return 2 * sum(length for length in lengths if length >= least) > sum(lengths)
