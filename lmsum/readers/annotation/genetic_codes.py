"""NCBI's genetic codes, and translation by them."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np

BACTERIAL, MYCOPLASMA = 11, 4
_CODONS = ["".join(codon) for codon in product("TCAG", repeat=3)]
_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
_CODES = {
    1: ("", "TTG CTG"),
    2: ("TGA:W ATA:M AGA:* AGG:*", "ATT ATC ATA GTG"),
    3: ("TGA:W CTT:T CTC:T CTA:T CTG:T ATA:M", "ATA GTG"),
    4: ("TGA:W", "TTA TTG CTG ATT ATC ATA GTG"),
    5: ("TGA:W ATA:M AGA:S AGG:S", "TTG ATT ATC ATA GTG"),
    6: ("TAA:Q TAG:Q", ""),
    9: ("TGA:W AAA:N AGA:S AGG:S", "GTG"),
    10: ("TGA:C", ""),
    11: ("", "TTG CTG ATT ATC ATA GTG"),
    12: ("CTG:S", "CTG"),
    13: ("TGA:W ATA:M AGA:G AGG:G", "TTG ATA GTG"),
    14: ("TAA:Y TGA:W AAA:N AGA:S AGG:S", ""),
    15: ("TAG:Q", ""),
    16: ("TAG:L", ""),
    21: ("TGA:W ATA:M AAA:N AGA:S AGG:S", "GTG"),
    22: ("TCA:* TAG:L", ""),
    23: ("TTA:*", "ATT GTG"),
    24: ("TGA:W AGA:S AGG:K", "TTG CTG GTG"),
    25: ("TGA:G", "TTG GTG"),
    26: ("CTG:A", "CTG"),
    27: ("TAA:Q TAG:Q TGA:W", ""),
    28: ("TAA:Q TAG:Q TGA:W", ""),
    29: ("TAA:Y TAG:Y", ""),
    30: ("TAA:E TAG:E", ""),
    31: ("TAA:E TAG:E TGA:W", ""),
    32: ("TAG:W", "TTG CTG ATT ATC ATA GTG"),
    33: ("TAA:Y TGA:W AGA:S AGG:K", "TTG CTG GTG"),
}
"""By number: the codons that differ from the standard code, and the starts other than ATG."""
NUMBERS = tuple(_CODES)
_STOPS_AT_THE_END = {27: ("TGA",), 28: ("TAA", "TAG", "TGA"), 31: ("TAA", "TAG")}
"""In these ciliates, a codon means stop only as the last of a gene."""
_BASES = {"T": "T", "C": "C", "A": "A", "G": "G", "U": "T", "R": "AG", "Y": "CT", "S": "CG"}
_BASES |= {"W": "AT", "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"}
_BASES["N"] = "ACGT"
_BASE_NUMBERS = bytes(
    list(_BASES).index(chr(byte) if chr(byte) in _BASES else "N") for byte in range(256)
)
_EITHER = {"DN": "B", "EQ": "Z", "IL": "J"}
_COMPLEMENT = str.maketrans("ACGTURYKMBDHV", "TGCAAYRMKVHDB")


def reverse_complement(dna: str) -> str:
    return dna.translate(_COMPLEMENT)[::-1]


def is_start(codon: str, code: int) -> bool:
    return codon.replace("U", "T") in ("ATG", *_CODES[code][1].split())


def translate(dna: str, code: int) -> str:
    """Upper-case DNA to residues, with `*` for a stop. The last stop is dropped.

    A codon with an ambiguous base, or a last codon of two bases, gives its residue if all its
    readings agree. Otherwise it is X, or is dropped if it is that last one.
    """
    left_over = len(dna) % 3
    whole = dna + "N" if left_over == 2 else dna[: len(dna) - left_over]
    bases = np.frombuffer(whole.encode("ascii", "replace").translate(_BASE_NUMBERS), np.uint8)
    protein: str = _table(code)[bases[::3], bases[1::3], bases[2::3]].tobytes().decode()
    if left_over == 2 and protein[-1] in "XBZJ":
        protein = protein[:-1]
    ends_at_stop = protein.endswith("*") or whole[-3:] in _STOPS_AT_THE_END.get(code, ())
    return protein[:-1] if ends_at_stop else protein


@cache
def _table(code: int) -> Any:
    """The residue of each codon, indexed by its three bases' places in `_BASES`."""
    residue_of = dict(zip(_CODONS, _STANDARD, strict=True))
    residue_of.update((change[:3], change[-1]) for change in _CODES[code][0].split())
    residues = []
    for choices in product(_BASES.values(), repeat=3):
        readings = "".join(sorted({residue_of["".join(codon)] for codon in product(*choices)}))
        residues.append(readings if len(readings) == 1 else _EITHER.get(readings, "X"))
    return np.frombuffer("".join(residues).encode(), np.uint8).reshape((len(_BASES),) * 3)
