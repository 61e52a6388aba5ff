"""FASTA, and plain lists of strings."""

import re
import string
from array import array
from collections.abc import Callable, Iterator
from itertools import accumulate, chain, repeat

import numpy as np

from lmsum.notices import excerpt
from lmsum.readers.part import Part
from lmsum.readers.pools import Pools
from lmsum.readers.room import require_room
from lmsum.readers.text.decoding import Block, line_at, line_breaks
from lmsum.readers.text.source import Source
from lmsum_core.arrays import Ints
from lmsum_core.errors import InputError
from lmsum_core.texts import Flat, Texts

LONGEST_SEQUENCE = 1_000_000
BYTES_TO_INDEX_A_RECORD = 100
"""Checking the ids and finding the distinct sequences need this much beyond the records."""
_BYTES_TO_HOLD_A_RECORD = 40
"""Its line and the places of its texts. The texts themselves can go to disk."""
COMPILED_FROM = 1 << 22
"""Characters. Less is read in the time that it takes to load compiled code."""
_GAPS_AND_STOPS = "-.*~"
_COMMENT = re.compile(r"^[^\S\n]*[;#].*", re.MULTILINE)
_INDENT = re.compile(r"^[^\S\n]+>", re.MULTILINE)
_MARK_AFTER_SPACE = re.compile(r">(?<=[^\S\n]>)")
_POSITION = re.compile(r"^[^\S\n]*[0-9]+|(?<=\s)[0-9]+(?!\S)", re.MULTILINE)
_NOT_RESIDUES = re.compile(rf"[\s{re.escape(_GAPS_AND_STOPS)}]+")
_STRAY = re.compile(rf"[^A-Za-z\s{re.escape(_GAPS_AND_STOPS)}]")
_ID_AND_REST = re.compile(r"\s*([^ \t\xa0\u2007\u202f]*)(.*)")
"""Word processors and web pages turn spaces into no-break spaces."""
_NO_BREAK_SPACES = re.compile(r"[\xa0\u2007\u202f]")
_DROPPED = string.whitespace + _GAPS_AND_STOPS
_WITHOUT_DROPPED = str.maketrans("", "", _DROPPED)
_LETTERS = string.ascii_uppercase.encode()
_TO_UPPER = bytes.maketrans(_LETTERS.lower(), _LETTERS)
_TO_BASES = _TO_UPPER.translate(bytes.maketrans(_GAPS_AND_STOPS.encode(), b"NNNN"))
_SPACES = string.whitespace.encode()
_PLACEHOLDERS = frozenset(
    phrase.upper().replace(" ", "")
    for phrase in (
        "Sequence unavailable",
        "Sequence not available",
        "No sequence available",
        "No UTR is annotated for this transcript",
    )
)
"""What BioMart and its like write where there is no sequence."""
_BLOCKS_BETWEEN_CHECKS = 4
_Records = tuple[Flat, Flat, Flat, Ints]
"""The ids, descriptions and sequences of a block, and the line of each header."""


def read_fasta(source: Source, pools: Pools | None = None, *, residues: bool = True) -> Part:
    """With `residues`, sequences are cleaned to upper-case letters; else lines are just joined."""
    name, lines, pools = source.name, array("q"), pools or Pools()
    columns: dict[str, list[Texts]] = {"ids": [], "descriptions": [], "sequences": []}
    for number, block in enumerate(_whole_records(source.blocks(), name), 1):
        if number % _BLOCKS_BETWEEN_CHECKS == 0:
            _require_room_for_the_rest(source, len(lines))
        pools.characters_read += len(block.text)
        is_large = residues and pools.characters_read >= COMPILED_FROM
        found = (_plain_records(block) if is_large else None) or _records(block, name, residues)
        for (field, texts), flat in zip(columns.items(), found[:3], strict=True):
            texts.append(pools[field].add_flat(flat))
        lines.frombytes(found[3].tobytes())
    if not lines:
        raise InputError(f"{name} holds only comments, and no FASTA record.")
    ids, descriptions, sequences = (pools[field].joined(each) for field, each in columns.items())
    values = sequences if residues else list(sequences)
    return Part(ids, values, lambda record: f"{name}, line {lines[record]}", descriptions)


def _records(block: Block, name: str, residues: bool) -> _Records:
    records = block.text[1:].split("\n>")
    starts = list(accumulate([r.count("\n") + 1 for r in records], initial=block.line))[:-1]
    headers, bodies = _cut_at(records, "\n")
    ids, descriptions = _split_headers(headers)
    if not residues:
        sequences: list[str] | None = [_joined_lines(body) for body in bodies]
    elif (sequences := cleaned_at_once(bodies)) is None:
        places = map(_place_in, repeat(name), starts, ids)
        sequences = list(map(clean_sequence, bodies, places))
    return Flat.of(ids), Flat.of(descriptions), Flat.of(sequences or []), np.array(starts, np.int64)


def _plain_records(block: Block) -> _Records | None:
    """As `_records` would, but faster; None if any of them needs a closer look."""
    from lmsum.readers.sequences import plain_fasta

    if not block.text.isascii():
        return None
    if (found := plain_fasta.split_records(block.text.encode(), _DROPPED.encode())) is None:
        return None
    ids, descriptions, (residues, offsets), lines = found
    sizes = np.diff(offsets)
    suspects = np.flatnonzero(np.isin(sizes, list(map(len, _PLACEHOLDERS)))).tolist()
    texts = (residues[offsets[at] : offsets[at + 1]].tobytes().decode() for at in suspects)
    if sizes.max() > LONGEST_SEQUENCE or not _PLACEHOLDERS.isdisjoint(texts):
        return None
    return ids, descriptions, Flat(residues, offsets), block.line + lines


def read_contigs(blocks: Iterator[Block], name: str) -> Iterator[tuple[str, str, str]]:
    """The place, id and upper-case bases of one record at a time. Gaps keep their room, as N."""
    for line, text in _whole_records(blocks, name):
        for record in text[1:].split("\n>"):
            header, _, body = record.partition("\n")
            contig = _split_headers([header])[0][0]
            bases = body.encode(errors="replace").translate(_TO_BASES, _SPACES)
            if bases.translate(None, _LETTERS):
                body = _POSITION.sub("", _COMMENT.sub("", body))
                _refuse_strays(body, _place_in(name, line, contig))
                bases = body.encode(errors="ignore").translate(_TO_BASES, _SPACES)
            yield f"{name}, line {line}", contig, bases.decode()
            line += record.count("\n") + 1


def _require_room_for_the_rest(source: Source, records: int) -> None:
    """The first blocks may be unlike the rest, so they count for less."""
    share = source.share_read
    ahead = (1 / share - 1) * records * _BYTES_TO_HOLD_A_RECORD
    needed = ahead + records / share * BYTES_TO_INDEX_A_RECORD
    content = f"its sequences, some {float(f'{records / share:.2g}'):,.0f},"
    require_room(needed * min(1.0, 0.5 + 5 * share), source.name, content)


def _whole_records(blocks: Iterator[Block], name: str) -> Iterator[Block]:
    """Blocks that start with a header and end with a record's last line."""
    held: list[str] = []
    held_from = 0
    for line, text in blocks:
        if _MARK_AFTER_SPACE.search(text):
            text = _INDENT.sub(">", text)
        if not held:
            start = 0 if text.startswith(">") else text.find("\n>") + 1 or len(text)
            _refuse_preamble(text[:start], name, line)
            line = held_from = line + text.count("\n", 0, start)
            if not (text := text[start:]):
                continue
        last = text.rfind("\n>") + 1
        if last or (held and text.startswith(">")):
            yield Block(held_from, "".join([*held, text[:last]]))
            held, held_from = [], line + line_breaks(text[:last])
        elif len(held) > 1:
            require_room(4.0 * sum(map(len, held)), name, f"the lines from {held_from} on")
        held.append(text[last:])
    if held:
        yield Block(held_from, "".join(held))


def _refuse_preamble(text: str, name: str, first_line: int) -> None:
    for number, line in enumerate(_COMMENT.sub("", text).split("\n"), first_line):
        if line.strip():
            raise InputError(
                f"{name}, line {number}: expected a FASTA header starting with '>', found "
                f"{excerpt(line)}."
            )


def _cut_at(texts: list[str], mark: str) -> tuple[list[str], list[str]]:
    """What is before and after the first mark. A list of tuples would busy the collector."""
    parts = list(chain.from_iterable(map(str.partition, texts, repeat(mark))))
    return parts[::3], parts[2::3]


def _split_headers(headers: list[str]) -> tuple[list[str], list[str]]:
    names, rests = _cut_at(headers, " ")
    if not (all(names) and "".join(names).isprintable()):
        cut = list(chain.from_iterable(_ID_AND_REST.findall(header)[0] for header in headers))
        names, rests = cut[::2], [_NO_BREAK_SPACES.sub(" ", rest) for rest in cut[1::2]]
    return list(map(str.rstrip, names)), list(map(str.strip, rests))


def _joined_lines(body: str) -> str:
    body = _COMMENT.sub("", body) if ";" in body or "#" in body else body
    return "".join(map(str.strip, body.split("\n")))


def cleaned_at_once(bodies: list[str]) -> list[str] | None:
    """As `clean_sequence` would, or None if any of them needs a closer look."""
    joined = ">".join(bodies).encode(errors="replace").translate(_TO_UPPER, _DROPPED.encode())
    if len(joined.translate(None, _LETTERS)) != len(bodies) - 1:
        return None
    sequences = joined.decode().split(">")
    is_plain = max(map(len, sequences)) <= LONGEST_SEQUENCE and _PLACEHOLDERS.isdisjoint(sequences)
    return sequences if is_plain else None


def _place_in(name: str, header_line: int, record_id: str) -> Callable[[int], str]:
    return lambda line: f"{name}, line {header_line + line} (record {excerpt(record_id)})"


def clean_sequence(body: str, place: Callable[[int], str]) -> str:
    """Upper-case residues, without gaps, stops, spaces, position numbers or comments."""
    sequence = body.translate(_WITHOUT_DROPPED)
    if not (sequence.isascii() and sequence.isalpha()):
        body = _POSITION.sub("", _COMMENT.sub("", body))
        _refuse_strays(body, place)
        sequence = _NOT_RESIDUES.sub("", body)
    if len(sequence) > LONGEST_SEQUENCE:
        raise InputError(
            f"{place(0)}: {len(sequence):,} residues, more than the limit of "
            f"{LONGEST_SEQUENCE:,}. Is this a genome rather than a protein?"
        )
    sequence = sequence.upper()
    return "" if sequence in _PLACEHOLDERS else sequence


def _refuse_strays(body: str, place: Callable[[int], str]) -> None:
    if stray := _STRAY.search(body):
        hint = "Is the header's '>' missing, or is this not a sequence?"
        if stray.group() == ">":
            hint = "A header must start its line: were files joined without a final newline?"
        raise InputError(
            f"{place(line_at(body, stray.start()))}: {stray.group()!r} is not a residue. {hint}"
        )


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
