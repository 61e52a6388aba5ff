"""Ordinary FASTA in one compiled pass. Anything unusual is left to `fasta.py`."""

import string
from functools import cache
from typing import Any

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_core.texts import Flat

_DROPPED, _UNUSUAL = 0, 1
"""In the table that gives each byte's residue."""
_TAB, _LINE_BREAK, _SPACE, _MARK, _DELETE = 9, 10, 32, 62, 127


def split_records(text: bytes, dropped: bytes) -> tuple[Flat, Flat, Flat, Ints] | None:
    """The ids, descriptions and sequences of whole records in ASCII, and the lines before each.

    Sequences lose the `dropped` bytes. None if one has any other that is no letter, or if a
    header lacks an id or has a control character.
    """
    data = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8)
    most = int(np.count_nonzero(data == _MARK))
    columns, ends = np.empty((3, len(data)), np.uint8), np.zeros((4, most + 1), np.int64)
    count = _split(data, _residues(dropped), columns[0], columns[1], columns[2], ends)
    if count < 0:
        return None
    ids, descriptions, sequences = (
        Flat(column[: end[count]], end[: count + 1])
        for column, end in zip(columns, ends, strict=False)
    )
    return ids, descriptions, sequences, ends[3, :count]


@cache
def _residues(dropped: bytes) -> Ints:
    table, letters = np.full(256, _UNUSUAL, np.uint8), string.ascii_letters.encode()
    table[list(letters)], table[list(dropped)] = list(letters.upper()), _DROPPED
    return table


@compiled
def _split(data: Any, residue_of: Any, ids: Any, about: Any, residues: Any, ends: Any) -> int:
    """Fills the columns, and a row of `ends` for each and for the lines. Returns the count."""
    # Unsigned places spare numba the test for negative ones.
    one, size = np.uint64(1), np.uint64(len(data))
    at = id_end = about_end = residues_end = np.uint64(0)
    count = lines = 0
    while at < size:
        at += one
        if data[at] <= _SPACE:
            return -1
        while _SPACE < data[at] < _DELETE:
            ids[id_end] = data[at]
            at, id_end = at + one, id_end + one
        while data[at] == _SPACE or data[at] == _TAB:
            at += one
        written = about_end
        while _SPACE <= data[at] < _DELETE or data[at] == _TAB:
            about[written] = data[at]
            written += one
            about_end = written if data[at] > _SPACE else about_end
            at += one
        if data[at] != _LINE_BREAK:
            return -1
        while at < size:
            residue = residue_of[data[at]]
            if residue > _UNUSUAL:
                residues[residues_end] = residue
                residues_end += one
            elif residue == _DROPPED:
                lines += data[at] == _LINE_BREAK
            elif data[at] == _MARK and data[at - one] == _LINE_BREAK:
                break
            else:
                return -1
            at += one
        count += 1
        ends[0, count], ends[1, count], ends[2, count] = id_end, about_end, residues_end
        ends[3, count] = lines
    return count
