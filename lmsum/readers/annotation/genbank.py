"""GenBank flat files, and their protein form, GenPept.

The libraries for this format give no line numbers, or read on past a broken feature.
"""

import re
import string
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from lmsum.notices import excerpt
from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.feature_table import coding_sequences_in
from lmsum.readers.annotation.location import Location, extent
from lmsum.readers.annotation.translation import cut_out
from lmsum.readers.room import require_room
from lmsum.readers.sequences.fasta import clean_sequence, cleaned_at_once
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_START = re.compile(r"^[^\S\n]*LOCUS[ \t]+\S", re.MULTILINE)
_RELEASE_HEADER = re.compile(r"\s*\S+ +Genetic Sequence Data Bank")
_LOCUS = re.compile(r"\s*LOCUS[ \t]+(\S+)(.*)")
_LENGTH = re.compile(r"(?<!\S)(\d{1,12}) +(?:bp|aa)\b")
_VERSION = re.compile(r"\nVERSION[ \t]+(\w\S*)")
_SOURCE = re.compile(r"source +1\.\.(\d+)")
_DEFINITION = re.compile(r"\nDEFINITION(.*(?:\n[ \t].*)*)")
_FEATURES_OR_ORIGIN = re.compile(r"\n(FEATURES|ORIGIN)")
_SECTION = re.compile(r"\n(?=\S)")
_SECTIONS_AFTER_FEATURES = ("ORIGIN", "CONTIG", "BASE COUNT", "WGS", "TSA", "TLS", "COMMENT")
_NOT_BASES = (string.digits + string.whitespace).encode()
_Wanted = Literal["none", "untranslated", "all"]


class _Entry(NamedTuple):
    """One record of the file, from LOCUS to //."""

    file: str
    line: int
    header: str
    table: str
    """The lines of its features, each with the line break before it."""
    rest: str
    """From the section after the features on."""

    @property
    def contig(self) -> str:
        """NCBI's other files call it by its accession and version."""
        found = _VERSION.search(self.header) or _LOCUS.match(self.header)
        assert found is not None
        if found.re is _LOCUS and found[2].split()[:1] == ["bp"]:
            # Prokka leaves no space between a long name and the length.
            source = _SOURCE.search(self.table)
            return found[1].removesuffix(source[1] if source else "")
        return found[1]

    @property
    def facts(self) -> list[str]:
        """The words of the LOCUS line, after the name."""
        return self.header.partition("\n")[0].split()[2:]

    def sequence(self) -> str:
        """In upper case; empty if the record has none."""
        before, _, origin = self.rest.partition("\nORIGIN")
        text = origin.partition("\n")[2].encode(errors="replace")
        letters = text.translate(None, _NOT_BASES).upper().decode()
        stated = _LENGTH.search(self.header.partition("\n")[0])
        if letters and stated and int(stated[1]) != len(letters):
            line = self.line + 1 + sum(t.count("\n") for t in (self.header, self.table, before))
            raise InputError(
                f"{self.file}, line {line}: the sequence has {len(letters):,} letters, but its "
                f"LOCUS line says {int(stated[1]):,}. The file is damaged."
            )
        return letters


def is_genbank(start: str) -> bool:
    """From the first lines of a text."""
    if _RELEASE_HEADER.match(start):
        return True
    found = _LOCUS.match(start)
    return bool(found and (_LENGTH.search(found[2]) or "\nFEATURES" in start or "bp" in found[2]))


def read_genbank(source: Source, *, bases_for: _Wanted = "untranslated") -> list[CodingSequence]:
    """The coding sequences. `bases_for` says which of them get their `dna`."""
    features: list[CodingSequence] = []
    for entry in _entries(source):
        features += [_protein_in(entry)] if "aa" in entry.facts else _coding_in(entry, bases_for)
    _tell_genes_apart(features)
    return features


def genbank_contigs(source: Source) -> Iterator[tuple[str, str]]:
    """Each record's name and bases."""
    for entry in _entries(source):
        if not (bases := entry.sequence()):
            raise InputError(
                f"{source.name}, line {entry.line}: the record has neither coding sequences nor "
                "bases. Download it as 'GenBank (full)'."
            )
        yield entry.contig, bases


def _entries(source: Source) -> Iterator[_Entry]:
    held: list[str] = []
    line, count = 1, 0
    for block_line, text in source.blocks():
        start = 0
        for end in _ends_in(text):
            record, held = "".join([*held, text[start:end]]), []
            yield _entry(record, source.name, line, is_first=not count)
            line = block_line = block_line + text.count("\n", start, end)
            start, count = end + len("//"), count + 1
        held.append(text[start:])
        if len(held) % 64 == 0:
            require_room(4.0 * sum(map(len, held)), source.name, f"the lines from {line} on")
    if (rest := "".join(held)).strip():
        if count:
            _first_line(rest, source.name, line, is_first=False)
        raise InputError(
            f"{source.name}, line {line + rest.rstrip().count(chr(10))}: this looks like a GenBank "
            "file that is cut short, as its last record does not end with //. Copy or download it "
            "again."
        )


def _ends_in(text: str) -> list[int]:
    """Where lines start with the mark // that ends a record. This is four times as fast as find."""
    if not text.isascii():
        return [found.start() for found in re.finditer("^//", text, re.MULTILINE)]
    is_slash = np.frombuffer(text.encode(), np.uint8) == ord("/")
    doubled = np.flatnonzero(is_slash[:-1] & is_slash[1:]).tolist()
    return [at for at in doubled if at == 0 or text[at - 1] == "\n"]


def _first_line(text: str, name: str, line: int, *, is_first: bool) -> int:
    """Where in the text the LOCUS line starts. Only a release's header may come before it."""
    found = _START.search(text)
    before = text[: found.start()] if found else text
    if not found or (before.strip() and not (is_first and _RELEASE_HEADER.match(text))):
        line += before[: len(before) - len(before.lstrip())].count("\n")
        raise InputError(
            f"{name}, line {line}: expected the LOCUS line of a GenBank record, found "
            f"{excerpt(before.strip() or '//')}."
        )
    return found.start()


def _entry(text: str, name: str, line: int, *, is_first: bool) -> _Entry:
    start = _first_line(text, name, line, is_first=is_first)
    line += text.count("\n", 0, start)
    section = _FEATURES_OR_ORIGIN.search(text, start)
    table = end = section.start() if section else len(text)
    if section and section[1] == "FEATURES":
        table = text.index("\n", section.end())
        end = after.start() if (after := _SECTION.search(text, table)) else len(text)
    if end < len(text) and not text.startswith(_SECTIONS_AFTER_FEATURES, end + 1):
        found = excerpt(text[end + 1 : text.index("\n", end + 1)])
        line += text.count("\n", start, end + 1)
        raise InputError(f"{name}, line {line}: expected an indented feature, found {found}.")
    # A file that was cut and then joined to another may have no line break there.
    for mark, low, high in (("\nLOCUS ", start, table), ("LOCUS  ", end, len(text))):
        letter = text.find("L", low, high)  # Bases are in lower case, and this skips them fast.
        if letter >= 0 and (second := text.find(mark, max(letter - 1, low), high) + 1):
            raise InputError(
                f"{name}, line {line + text.count(chr(10), start, second)}: a record starts, but "
                "the one before it did not end with //. Was that file cut short?"
            )
    return _Entry(name, line, text[start:table], text[table:end], text[end:])


def _protein_in(entry: _Entry) -> CodingSequence:
    place = f"{entry.file}, line {entry.line}"
    if not (residues := clean_sequence(entry.sequence(), lambda _: place)):
        raise InputError(f"{place}: the record has no sequence.")
    title = found[1] if (found := _DEFINITION.search(entry.header)) else ""
    product = " ".join(title.split()).removesuffix(".")
    return CodingSequence(
        entry.line, "", Location([]), (entry.contig,), product=product, protein=residues
    )


def _coding_in(entry: _Entry, bases_for: _Wanted) -> list[CodingSequence]:
    name, first_line = entry.file, entry.line + entry.header.count("\n")
    features = coding_sequences_in(entry.table, first_line, entry.contig, name)
    given = [feature for feature in features if feature.protein]
    proteins = cleaned_at_once([feature.protein for feature in given]) if given else []
    for feature, protein in zip(given, proteins or (_cleaned(f, name) for f in given), strict=True):
        feature.protein = protein
    untranslated = [f for f in features if not (f.protein or f.is_pseudo)]
    if wanted := {"none": [], "untranslated": untranslated, "all": features}[bases_for]:
        if not (bases := entry.sequence()):
            raise InputError(
                f"{name}, line {wanted[0].line}: the coding sequence has no /translation, and its "
                "record no bases. Download the file as 'GenBank (full)'."
            )
        for feature in wanted:
            cut_out(feature, bases, "circular" in entry.facts, name)
    return features


def _cleaned(feature: CodingSequence, name: str) -> str:
    return clean_sequence(feature.protein, lambda _: f"{name}, line {feature.line} (/translation)")


def _tell_genes_apart(features: list[CodingSequence]) -> None:
    """A tag that several contigs use is a gene on each. A mere name is one where they overlap."""
    genes = [feature.gene for feature in features]
    if all(genes) and len(set(genes)) == len(genes):
        return
    by_tag, by_name = defaultdict(list), defaultdict(list)
    for feature in features:
        if feature.gene:
            by_tag[feature.gene].append(feature)
        elif feature.gene_name and feature.location.segments:
            by_name[feature.contig, feature.gene_name].append(feature)
    for (_, symbol), group in by_name.items():
        starts, ends, strands = zip(*(extent(f.location.segments) for f in group), strict=True)
        shortest = min(end - start for start, end in zip(starts, ends, strict=True))
        if len(group) > 1 and len(set(strands)) == 1 and min(ends) - max(starts) > shortest / 2:
            by_tag[symbol] += group
    for tag, group in by_tag.items():
        is_shared = len({feature.contig for feature in group}) > 1
        for feature in group:
            feature.gene = f"{feature.contig}:{tag}" if is_shared else tag
