"""Where a feature lies, and GenBank's way of writing that."""

import re
from typing import NamedTuple

Segment = tuple[int, int, int]
"""Start, end and strand (1 or -1). Counted from 1, with both ends included."""

_RANGE = re.compile(r"(?:([A-Za-z][\w.]*):)?([<>]?)(\d{1,12})(?:(?:\.\.?|\^)([<>]?)(\d{1,12}))?")
_OPERATOR = re.compile(r"(complement|join|order)\(")
_DEEPEST = 10


class Location(NamedTuple):
    segments: list[Segment]
    """In the order in which they are read. Those on other contigs are left out."""
    lacks_start: bool = False
    """Whether the feature begins before its first known base."""
    is_split: bool = False
    """Whether a part of it lies on another contig."""


class _Piece(NamedTuple):
    segment: Segment
    is_open: tuple[bool, bool]
    """At its start and at its end."""
    is_remote: bool


def parse_location(text: str) -> Location:
    """From a text without spaces, such as `complement(join(<1..9,20..31))`; else ValueError."""
    pieces, end = _pieces(text, 0, 0)
    if end < len(text):
        raise ValueError(text)
    segments = [piece.segment for piece in pieces if not piece.is_remote]
    lacks_start = pieces[0].is_open[pieces[0].segment[2] < 0]
    return Location(segments, lacks_start, len(segments) < len(pieces))


def _pieces(text: str, at: int, depth: int) -> tuple[list[_Piece], int]:
    """Those of the expression that starts at `at`, and where it ends."""
    if depth < _DEEPEST and (operator := _OPERATOR.match(text, at)):
        pieces, at = _pieces(text, operator.end(), depth + 1)
        while text.startswith(",", at):
            more, at = _pieces(text, at + 1, depth + 1)
            pieces += more
        if not text.startswith(")", at):
            raise ValueError(text)
        if operator[1] == "complement":
            pieces = [p._replace(segment=(*p.segment[:2], -p.segment[2])) for p in pieces[::-1]]
        return pieces, at + 1
    if not (found := _RANGE.match(text, at)):
        raise ValueError(text)
    contig, before, start, after, end = found.groups()
    segment = int(start), int(end or start), 1
    return [_Piece(segment, (bool(before), bool(after)), bool(contig))], found.end()


def extent(segments: list[Segment]) -> Segment:
    """From the first base to the last. Across a circular origin, the end is below the start."""
    if len(segments) < 2:
        return segments[0] if segments else (0, 0, 0)
    strand = segments[0][2]
    if all(segment[2] == strand for segment in segments):
        first, last = segments[0], segments[-1]
        return (first[0], last[1], 1) if strand > 0 else (last[0], first[1], -1)
    return min(s[0] for s in segments), max(s[1] for s in segments), strand
