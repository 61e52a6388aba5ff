"""GFF3, and the coding sequences of GTF, which AUGUSTUS writes under the same suffix."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from urllib.parse import unquote

from lmsum.notices import excerpt
from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.gene_models import Feature, coding_sequences
from lmsum.readers.annotation.translation import checked_code
from lmsum.readers.text.decoding import Block
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_VERSION = re.compile(r'\s*"?##\s*gff-version')
_FEATURE_LINE = re.compile(r"[^\t]+\t[^\t]*\t[^\t]+\t\d+\t\d+\t[^\t]+\t[-+.?]\t[012.]\t.*[=\"]")
_FIRST_CONTENT = re.compile(r"^[^#\s].*", re.MULTILINE)
_FASTA_START = re.compile(r'^(?:"?##FASTA|>)', re.MULTILINE)
_REGION = re.compile(r"##sequence-region\s+(\S+)\s+1\s+(\d{1,12})(?!\S)")
_PRODIGAL_CODE = re.compile(r"# Model Data:.*transl_table=(\d+)")
_CODING = frozenset(("CDS", "cds", "SO:0000316"))
_NEVER_PARENTS = frozenset(
    (
        *("exon", "intron", "five_prime_UTR", "three_prime_UTR", "start_codon", "stop_codon"),
        *("match", "match_part", "cDNA_match", "protein_match", "biological_region"),
    )
)
_STRANDS = {"+": 1, "-": -1}
_PHASES = {"0": 0, "1": 1, "2": 2, ".": 0}
_ID = re.compile(r"(?:^|;) *ID=([^;]*)")
_LONGEST_NUMBER = 12


@dataclass
class Gff:
    features: list[CodingSequence] = field(default_factory=list)
    lengths: dict[str, int] = field(default_factory=dict)
    """Of the contigs, where the file states them."""
    circular: set[str] = field(default_factory=set)
    fasta: Iterator[Block] | None = None
    """The lines of the sequences that follow the features, if there are any."""
    last_line: int = 1
    may_be_cut: bool = False
    """Whether it lacks a last line break, or the end mark with which NCBI writes it."""

    def located(self) -> list[CodingSequence]:
        """The features, counted as in GenBank. GFF3 counts on past a circular contig's end."""
        for feature in (f for f in self.features if f.contig in self.circular):
            size = self.lengths.get(feature.contig, 0)
            feature.location.segments[:] = [
                (start - size * (start > size), end - size * (end > size), strand)
                for start, end, strand in feature.location.segments
            ]
        return self.features


def is_gff(start: str) -> bool:
    """From the first lines of a text."""
    if _VERSION.match(start):
        return True
    first = _FIRST_CONTENT.search(start)
    return bool(first and _FEATURE_LINE.match(first.group()))


def read_gff(source: Source) -> Gff:
    """The coding sequences, not yet translated. The sequences after them are left unread."""
    is_ncbis = "\n#!processor NCBI annotwriter" in source.start
    reader, blocks, text = _Reader(source.name), source.blocks(), ""
    for line, text in blocks:
        fasta = _FASTA_START.search(text) if ">" in text or "##FASTA" in text else None
        reader.read(Block(line, text[: fasta.start()] if fasta else text))
        if fasta:
            rest = text[fasta.start() :]
            rest = rest if rest[0] == ">" else "".join(rest.partition("\n")[1:])
            first = Block(line + text.count("\n", 0, fasta.start()), rest)
            reader.gff.fasta = chain([first], blocks)
            break
    gff = reader.gff
    if gff.fasta is None and not reader.is_closed:
        is_in_a_line = not text.endswith("\n")
        gff.may_be_cut = is_ncbis or is_in_a_line
        if is_ncbis and is_in_a_line:
            raise InputError(
                f"{source.name}, line {gff.last_line}: the file is cut short, as NCBI ends GFF3 "
                "with ###. Copy or download it again."
            )
    gff.features = coding_sequences(
        reader.coding, reader.parents, gff.lengths, gff.circular, source.name
    )
    for feature in gff.features if reader.codes else ():
        feature.genetic_code = feature.genetic_code or reader.codes.get(feature.contig)
    return gff


class _Reader:
    def __init__(self, name: str) -> None:
        self.name, self.gff = name, Gff()
        self.coding: list[Feature] = []
        self.parents: dict[str, list[Feature]] = defaultdict(list)
        """By id. Files that were joined may use an id again on another contig."""
        self.codes: dict[str, int] = {}
        """Prodigal names each contig's genetic code in a comment."""
        self._code: int | None = None
        self._last_mark = 0

    @property
    def is_closed(self) -> bool:
        """Whether the mark ### follows the last feature."""
        return self._last_mark > self.gff.last_line

    def read(self, block: Block) -> None:
        for number, line in enumerate(block.text.split("\n"), block.line):
            cells = line.split("\t")
            is_plain = len(cells) == 9 and line[0] not in '#" \t' and line[-1] not in '"\t '
            if not (is_plain or (cells := self._tidied(line, number))):
                continue
            self.gff.last_line = number
            if (kind := cells[2]) in _CODING:
                self.coding.append(self._feature(cells, number))
            elif kind not in _NEVER_PARENTS:
                self._read_other(cells, number)

    def _tidied(self, line: str, number: int) -> list[str]:
        """The nine cells, without a spreadsheet's quotes and padding; none for a comment."""
        cells = [cell.strip() for cell in line.rstrip().split("\t")]
        cells = [c[1:-1].replace('""', '"') if c[:1] == '"' == c[-1:] else c for c in cells]
        if not any(cells):
            return []
        if cells[0].startswith("#"):
            if cells[0] == "###":
                self._last_mark = number
            elif region := _REGION.match(" ".join(cells)):
                self.gff.lengths[unquote(region[1])] = int(region[2])
            elif model := _PRODIGAL_CODE.match(cells[0]):
                self._code = checked_code(model[1], f"{self.name}, line {number}")
            return []
        if len(cells) == 8 and cells[2] not in _CODING:
            cells.append("")
        if len(cells) < 9 or not cells[0]:
            raise InputError(
                f"{self.name}, line {number}: expected the 9 columns of GFF, separated by tabs, "
                f"found {len(cells)}: {excerpt(line)}. Is the file cut short?"
            )
        return [*cells[:8], " ".join(cells[8:])]

    def _read_other(self, cells: list[str], number: int) -> None:
        if "Is_circular=true" in cells[8]:
            region = self._feature(cells, number)
            self.gff.circular.add(region.contig)
            if region.start == 1:
                self.gff.lengths.setdefault(region.contig, region.end)
        elif found := _ID.search(cells[8]):
            self.parents[unquote(found[1].strip())].append(self._feature(cells, number))

    def _feature(self, cells: list[str], number: int) -> Feature:
        contig, _, kind, start, end, _, strand, phase, attributes = cells
        if not (start + end).isascii() or not (
            start.isdigit() and end.isdigit() and len(start) <= _LONGEST_NUMBER >= len(end)
        ):
            if (tidy := [cell.strip(' "') for cell in cells]) != cells:
                return self._feature([*tidy[:8], attributes], number)
            raise InputError(
                f"{self.name}, line {number}: the start and end must be whole numbers, found "
                f"{excerpt(start)} and {excerpt(end)}."
            )
        if kind in _CODING and (strand not in _STRANDS or phase not in _PHASES):
            raise InputError(
                f"{self.name}, line {number}: a coding sequence needs the strand + or - and the "
                f"phase 0, 1 or 2, found {excerpt(strand)} and {excerpt(phase)}."
            )
        contig = unquote(contig)
        if self._code:
            self.codes[contig] = self._code
        where = int(start), int(end), _STRANDS.get(strand, 1), _PHASES.get(phase, 0)
        return Feature(number, contig, kind, *where, attributes)
