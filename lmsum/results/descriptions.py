"""What a record's description says the protein is, less where it came from.

Headers mix a product's name with organisms, coordinates, scores and ids. Only the product is
kept or, failing that, the gene's symbol.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.texts import Texts

_LONGEST = 1000
_REMEMBERED = 100_000
# The commonest layouts. Each pattern works on many descriptions at once, a line each, and starts
# with a literal, for speed.
_LAYOUTS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\n# \d+ # .*", "\n"),  # Prodigal
        (r" OS=.*", ""),  # UniProt
        (r" n=\d+ Tax=.*", ""),  # UniRef
        (r"\npep (?:.*? description:|.*? gene_symbol:|.*)", "\n"),  # Ensembl
        (r" \[\[?[^[=\n]*\](?=\n)", ""),  # NCBI's organism, Ensembl's source
        (r"\n-(?: |(?=\n))", "\n"),  # The mark of an unknown label
    )
]
_TRANSDECODER = re.compile(r"\n.*type:\w+ len:\d.*")
_PRODUCT_KEYS = "protein|product|gene_product|description|desc|annotation"
_PRODUCTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"\[(?:{_PRODUCT_KEYS})=(.*?)\](?= \[\w+=|$)",  # NCBI's coding sequences
        rf'\b(?:{_PRODUCT_KEYS})[=:]"([^"]*)"',  # WormBase
        rf"\b(?:{_PRODUCT_KEYS})=(.*?)(?=;| \| | \w+=|$)",  # GFF attributes, VEuPathDB
        r'\bName:"Similar to (?:\S+: )?([^"]*?)(?: \([^()]*(?:\([^()]*\))?[^()]*\))?"',  # MAKER
        r"^\| Symbols?:[^|]*\| ([^|]*)",  # TAIR
        r"^(\S+) SGDID:",  # SGD, whose quoted text is a paragraph
    )
]
_SYMBOL = re.compile(r"\b(?:gene|gene_name|gene_symbol|symbol|locus|name|GN)=([^\s;,\]]+)", re.I)
COPY_NUMBER = re.compile(r"(?<=[A-Za-z])_\d\d?$")
"""Prokka numbers the genes that share a symbol."""
VAGUE = re.compile(r"hypothetical|uncharacteri[sz]ed|unnamed|unknown|predicted protein")
_BETWEEN_PRODUCTS = re.compile(
    r"(?<=\w\w[\w)])(?<!alpha)(?<!beta)(?<!cis)(?<!trans),(?=[A-Za-z]{2})"
)
"""GFF3 lists several with no space. "N,N-dimethyl" and "cis,cis-muconate" are no lists."""
_FIELDS = re.compile(r"\[?\b\w+=.*|\b_?e?AED:.*")
"""From the first `key=value` on, or from MAKER's scores."""
_REMARKS = re.compile(
    r"^(?:(?:MULTISPECIES|PREDICTED|LOW QUALITY PROTEIN): |Isoform \S+ of )+"
    r"| \([Ff]ragments?\)| \((?:plasmid|chloroplast|mitochondrion)\)|, partial$"
    r"|,? isoform \w{1,3}$|^\[\d+ - \d+\].*"
)
_ID = re.compile(
    r"""
    (?!\(?(?:DUF|UPF|TIGR|PF|PTHR|IPR|NF|K|[A-Z]?OG|arCOG)\d+\b)  # These name families.
    (?: \S*\d{4}(?!\)-)\S*                                # Locus tags and accessions
      | \S+_[A-Za-z]*\d{3}\S*
      | (?i:\S*(?:contig|scaffold|node|ctg|chr|trinity|gene|mrna|transcript|cds|orf|peg)[_.-]?\d\S*)
      | (?:\S+[._])?g\d+(?:\.t\d+)?                     # AUGUSTUS and BRAKER
      | \S+[:(\[]\d+(?:-|\.\.|:)\d+\S* | \d+\.\.\d+\S*  # Coordinates
      | [A-Za-z_]{3,}:[\d.+-]+                          # Scores and lengths
      | \([+-]\)
    )""",
    re.VERBOSE,
)
_NOTHING = re.compile(
    r"(?:[\W\d_]|\b(?:protein|peptide|CDS|ORF|mRNA|gene|transcript|length|aa|bp|forward|reverse"
    r"|NA|N/A|none|null|unknown description)\b)*",
    re.IGNORECASE,
)
"""What is left of a header that had only ids and coordinates."""


@dataclass(frozen=True)
class Products:
    """The distinct products of some records."""

    texts: list[str]
    """Sorted, so that nothing depends on the records' order. The first is the empty one."""
    of_record: Ints
    """Per record, its place in `texts`."""

    @classmethod
    def of(cls, descriptions: Sequence[str]) -> "Products":
        stored, places = Texts.of(descriptions).stored()
        numbers = {"": 0}
        """Of the products, in the order in which they are found."""

        @lru_cache(_REMEMBERED)
        def number_of(shortened: str) -> int:
            return numbers.setdefault(_product(shortened), len(numbers))

        found = [np.zeros(0, np.int64)]
        for block in map(list, stored.blocks()):
            distinct = list(dict.fromkeys(block))
            number = dict(zip(distinct, map(number_of, _without_layout(distinct)), strict=True))
            found.append(np.fromiter(map(number.__getitem__, block), np.int64, len(block)))
        texts, place = sorted(numbers), np.empty(len(numbers), np.int32)
        place[list(map(numbers.__getitem__, texts))] = np.arange(len(texts))
        return cls(texts, place[np.concatenate(found)][places])


def _without_layout(descriptions: list[str]) -> list[str]:
    text = "\n".join(["", *(each[:_LONGEST].replace("\n", " ") for each in descriptions), ""])
    for pattern, replacement in _LAYOUTS:
        text = pattern.sub(replacement, text)
    if " len:" in text:
        text = _TRANSDECODER.sub("\n", text)
    return text.split("\n")[1:-1]


def _product(description: str) -> str:
    text, symbol = description.strip(), None
    if "=" in text or ":" in text:
        symbol = _SYMBOL.search(text)
        stated = next(filter(None, (pattern.search(text) for pattern in _PRODUCTS)), None)
        text = stated[1] if stated else _FIELDS.sub("", text)
    if "," in text:
        listed = _BETWEEN_PRODUCTS.split(text)
        text = next((each for each in listed if not VAGUE.search(each.lower())), listed[0])
    return _without_ids(text) or (_without_ids(COPY_NUMBER.sub("", symbol[1])) if symbol else "")


def _without_ids(text: str) -> str:
    words = _REMARKS.sub("", text.strip()).split()
    text = " ".join([word for word in words if word.isalpha() or not _ID.fullmatch(word)])
    text = text.strip(",;| ")
    return "" if _NOTHING.fullmatch(text) else text
