"""GenBank flat files, and their protein form, GenPept.

The libraries for this format give no line numbers, or read on past a broken feature.
"""

import re
import string
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from lmsum.notices import excerpt
from lmsum.readers.annotation.coding import CodingSequence
from lmsum.readers.annotation.location import Location, extent, parse_location
from lmsum.readers.annotation.translation import checked_code, cut_out
from lmsum.readers.room import require_room
from lmsum.readers.sequences.fasta import clean_sequence, cleaned_at_once
from lmsum.readers.text.source import Source
from lmsum_core.errors import InputError

_START = re.compile(r"^[^\S\n]*LOCUS[ \t]+\S", re.MULTILINE)
_RELEASE_HEADER = re.compile(r"\s*\S+ +Genetic Sequence Data Bank")
_LOCUS = re.compile(r"\s*LOCUS[ \t]+(\S+)(.*)")
_LENGTH = re.compile(r"(?<!\S)(\d{1,12}) +(?:bp|aa)\b")
_VERSION = re.compile(r"\nVERSION[ \t]+(\w\S*)")
_DEFINITION = re.compile(r"\nDEFINITION(.*(?:\n[ \t].*)*)")
_SECTION = re.compile(r"\n(?=\S)")
_SECTIONS_AFTER_FEATURES = ("ORIGIN", "CONTIG", "BASE COUNT", "WGS", "TSA", "TLS", "COMMENT")
_BREAK = "\r"
"""Stands for a line break within a feature. Decoded text holds none."""
_INDENT = "\n" + " " * 21
_ANY_BREAK = re.compile(r"\n(?: {8,}| *(?=[\n\r]|\Z))")
_FEATURE = re.compile(r" {1,7}[\w'-]+ +[^\s/]")
_PLAIN_CDS = re.compile(r" {5}CDS +(complement\()?(\d{1,12})\.\.(\d{1,12})(?(1)\))\r/")
_QUALIFIER = re.compile(
    r"\r/(locus_tag|gene|product|protein_id|translation|codon_start|transl_table|pseudo|"
    r'pseudogene|ID)(?:="([^"]*(?:""[^"]*)*)"|=([^\r"]*)|)(?:(?=\s*(?:\r/|\Z))|(=?"))'
)
"""The name, a value with or without quotes, and what follows where a quote is not closed."""
_EXCEPTION = re.compile(r"\r/transl_except=(.*?)(?=\r/|\Z)", re.DOTALL)
_GENE_ID = re.compile(r'\r/db_xref="(GeneID:\d+)"')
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
        return found[1]

    @property
    def facts(self) -> list[str]:
        """The words of the LOCUS line."""
        return self.header.partition("\n")[0].split()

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
    for _, text in source.blocks():
        *whole, rest = _cut_at_ends(text)
        for last in whole:
            record, held = "".join([*held, last]), []
            yield _entry(record, source.name, line, is_first=not count)
            line, count = line + record.count("\n"), count + 1
        held.append(rest)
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


def _cut_at_ends(text: str) -> list[str]:
    """At the mark // that ends a record, which goes. The line breaks around it stay."""
    pieces, start, at = [], 0, text.find("//")
    while at >= 0:
        if at == 0 or text[at - 1] == "\n":
            pieces.append(text[start:at])
            start = at + 2
        at = text.find("//", at + 2)
    return [*pieces, text[start:]]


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
    origin = at if (at := text.find("\nORIGIN", start)) >= 0 else len(text)
    if (features := text.find("\nFEATURES", start, origin)) < 0:
        table = end = origin
    else:
        table = text.index("\n", features + 1)
        end = section.start() if (section := _SECTION.search(text, table)) else len(text)
    if end < len(text) and not text.startswith(_SECTIONS_AFTER_FEATURES, end + 1):
        found = excerpt(text[end + 1 : text.index("\n", end + 1)])
        line += text.count("\n", start, end + 1)
        raise InputError(f"{name}, line {line}: expected an indented feature, found {found}.")
    for low, high in ((start + 1, table), (end, len(text))):
        if (second := text.find("LOCUS  ", low + len("LOCUS"), high)) >= 0 and (
            text[second - 1] == "\n" or second > origin
        ):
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
    name, contig, features, genes = entry.file, entry.contig, [], []
    for line, text in _features(entry):
        if plain := _PLAIN_CDS.match(text):
            location = Location([(int(plain[2]), int(plain[3]), -1 if plain[1] else 1)])
        elif text.lstrip().startswith("CDS "):
            location = _location_of(text, f"{name}, line {line}")
        else:
            if "\r/pseudo" in text:
                genes.append(_qualifiers(text, name, line).get("locus_tag"))
            continue
        features.append(_coding_sequence(text, location, contig, name, line))
    given = [feature for feature in features if feature.protein]
    proteins = cleaned_at_once([feature.protein for feature in given]) if given else []
    for feature, protein in zip(given, proteins or (_cleaned(f, name) for f in given), strict=True):
        feature.protein = protein
    pseudogenes = set(filter(None, genes))
    for feature in features if pseudogenes else ():
        feature.is_pseudo |= feature.ids[0] in pseudogenes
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


def _features(entry: _Entry) -> Iterator[tuple[int, str]]:
    """Each one's line and text, with `_BREAK` for a line break and the indent after it."""
    table = entry.table.rstrip()
    table = (table.expandtabs() if "\t" in table else table).replace(_INDENT, _BREAK)
    texts = table.split("\n")
    if "\r " in table or not all(map(_FEATURE.match, texts[1:])):
        texts = re.sub(r"\r +", _BREAK, _ANY_BREAK.sub(_BREAK, table)).split("\n")
        is_sound = False
    else:
        is_sound = True
    line = entry.line + entry.header.count("\n")
    for number, text in enumerate(texts):
        if not (is_sound or _FEATURE.match(text)) and text.strip() and number:
            raise InputError(
                f"{entry.file}, line {line}: expected a feature and its location, found "
                f"{excerpt(text.strip().partition(_BREAK)[0])}."
            )
        yield line, text
        line += text.count(_BREAK) + 1


def _location_of(text: str, place: str) -> Location:
    written = "".join(text.partition("\r/")[0].split()[1:])
    try:
        return parse_location(written)
    except ValueError as error:
        raise InputError(f"{place}: {excerpt(written)} is not a location.") from error


def _qualifiers(text: str, name: str, line: int) -> dict[str, str]:
    """Those that we use; of several with one name, the first."""
    values = {}
    for key, quoted, bare, stray in reversed(_QUALIFIER.findall(text)):
        if stray:
            line += text.count(_BREAK, 0, text.index(f"\r/{key}=") + 1) if f"/{key}=" in text else 0
            raise InputError(f"{name}, line {line}: the quotes of /{key} are not closed.")
        values[key] = quoted or bare.strip()
    return values


def _coding_sequence(
    text: str, location: Location, contig: str, name: str, line: int
) -> CodingSequence:
    get = (values := _qualifiers(text, name, line)).get
    tag, product = get("locus_tag", "").replace(_BREAK, ""), get("product", "")
    if _BREAK in product or '"' in product:
        # A long word is broken after a hyphen.
        product = " ".join(re.sub(r"(?<=\S-) *\r", "", product).replace('""', '"').split())
    ids = tag, get("protein_id", "").replace(_BREAK, ""), get("ID", "").replace(_BREAK, "")
    symbol = get("gene", "").replace(_BREAK, " ")
    feature = CodingSequence(line, contig, location, ids, tag, symbol, product)
    feature.protein = get("translation", "")
    feature.is_pseudo = "pseudo" in values or "pseudogene" in values
    if not tag and (gene_id := _GENE_ID.search(text)):
        feature.gene = gene_id[1]
    if (start := get("codon_start", "1")) != "1":
        if start not in ("2", "3"):
            raise InputError(f"{name}, line {line}: /codon_start is {excerpt(start)}, not 1 to 3.")
        feature.phase = int(start) - 1
    if (code := get("transl_table")) is not None:
        feature.genetic_code = 11 if code == "11" else checked_code(code, f"{name}, line {line}")
    if "/transl_except" in text:
        feature.exceptions = "".join(_EXCEPTION.findall(text)).replace(_BREAK, "")
    return feature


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
