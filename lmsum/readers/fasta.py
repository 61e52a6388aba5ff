"""FASTA, and plain lists of strings."""

import re
import string
from array import array
from collections.abc import Callable, Iterator

from lmsum.notices import excerpt
from lmsum.readers.part import Part
from lmsum.readers.source import Source, line_at
from lmsum_core.errors import InputError

LONGEST_SEQUENCE = 1_000_000
_GAPS_AND_STOPS = "-.*~"
_COMMENT = re.compile(r"^[^\S\n]*[;#].*", re.MULTILINE)
_POSITION = re.compile(r"^[^\S\n]*[0-9]+|(?<=\s)[0-9]+(?!\S)", re.MULTILINE)
_NOT_RESIDUES = re.compile(rf"[\s{re.escape(_GAPS_AND_STOPS)}]+")
_STRAY = re.compile(rf"[^A-Za-z\s{re.escape(_GAPS_AND_STOPS)}]")
_ID_AND_REST = re.compile(r"\s*([^ \t]*)(.*)")
_DROPPED = str.maketrans("", "", string.whitespace + _GAPS_AND_STOPS)


def read_fasta(source: Source, *, residues: bool = True) -> Part:
    """With `residues`, sequences are cleaned to upper-case letters; else lines are just joined."""
    text, name = source.text, source.name
    if _may_have_indents(text):
        text = re.sub(r"^[^\S\n]+>", ">", text, flags=re.MULTILINE)
    start = 0 if text.startswith(">") else text.find("\n>") + 1 or len(text)
    for number, line in enumerate(_COMMENT.sub("", text[:start]).split("\n"), 1):
        if line.strip():
            raise InputError(
                f"{name}, line {number}: expected a FASTA header starting with '>', found "
                f"{excerpt(line)}."
            )

    ids, descriptions, sequences, lines = [], [], [], array("q")
    line_number = line_at(text, start)
    for record in _records(text, start):
        header, _, body = record.partition("\n")
        first_word, _, rest = header.partition(" ")
        if not (first_word and first_word.isprintable()):
            first_word, rest = _ID_AND_REST.findall(header)[0]
        ids.append(first_word.rstrip())
        descriptions.append(rest.strip())
        lines.append(line_number)
        sequence = body.replace("\n", "")
        if not residues:
            sequence = "".join(line.strip() for line in _COMMENT.sub("", body).split("\n"))
        elif not (sequence.isascii() and sequence.isalpha()) or len(sequence) > LONGEST_SEQUENCE:
            sequence = clean_sequence(body, _place_in(name, line_number, first_word))
        sequences.append(sequence.upper() if residues else sequence)
        line_number += record.count("\n") + 1
    if not ids:
        raise InputError(f"{name} holds only comments, and no FASTA record.")
    return Part(ids, sequences, lambda record: f"{name}, line {lines[record]}", descriptions)


def _may_have_indents(text: str) -> bool:
    return text.count(">") > text.count("\n>") + text.startswith(">")


def _records(text: str, start: int) -> Iterator[str]:
    """Each record, less its '>' and its last line end."""
    while start < len(text):
        end = text.find("\n>", start)
        end = len(text) if end < 0 else end
        yield text[start + 1 : end]
        start = end + 1


def _place_in(name: str, header_line: int, record_id: str) -> Callable[[int], str]:
    return lambda line: f"{name}, line {header_line + line} (record {excerpt(record_id)})"


def clean_sequence(body: str, place: Callable[[int], str]) -> str:
    """Upper-case residues, without gaps, stops, spaces, position numbers or comments."""
    sequence = body.translate(_DROPPED)
    if not (sequence.isascii() and sequence.isalpha()):
        body = _POSITION.sub("", _COMMENT.sub("", body))
        if stray := _STRAY.search(body):
            hint = "Is the header's '>' missing, or is this not a sequence?"
            if stray.group() == ">":
                hint = "A header must start its line: were files joined without a final newline?"
            raise InputError(
                f"{place(line_at(body, stray.start()))}: {stray.group()!r} is not a residue. {hint}"
            )
        sequence = _NOT_RESIDUES.sub("", body)
    if len(sequence) > LONGEST_SEQUENCE:
        raise InputError(
            f"{place(0)}: {len(sequence):,} residues, more than the limit of "
            f"{LONGEST_SEQUENCE:,}. Is this a genome rather than a protein?"
        )
    return sequence.upper()


def read_strings(source: Source) -> Part:
    """A string per line, or `id<TAB>string` if every line has a tab. Blank lines are skipped."""
    lines = [(n, line) for n, line in enumerate(source.text.split("\n"), 1) if line.strip()]
    name, numbers = source.name, [number for number, _ in lines]

    def place(record: int) -> str:
        return f"{name}, line {numbers[record]}"

    tabbed = ["\t" in line for _, line in lines]
    if not any(tabbed):
        return Part(None, [line.strip() for _, line in lines], place)
    if not all(tabbed):
        raise InputError(
            f"{place(tabbed.index(False))}: no tab, though other lines are `id<TAB>string`."
        )
    cells = [line.partition("\t") for _, line in lines]
    return Part([cell[0].strip() for cell in cells], [cell[2].strip() for cell in cells], place)
