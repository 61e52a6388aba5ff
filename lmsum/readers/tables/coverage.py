"""How much of its two sequences each hit spans, from whichever columns of the table say so."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints

# As BLAST, DIAMOND, MMseqs2 and Foldseek write them, in options, headers and `# Fields:` lines.
_TARGET = "(s|t|subject|target)"
_NAMES = {
    "query start": r"(q|query)start|startofalignmentinquery",
    "query end": r"(q|query)end|endofalignmentinquery",
    "target start": rf"{_TARGET}start|startofalignmentinsubject",
    "target end": rf"{_TARGET}end|endofalignmentinsubject",
    "query length": r"qlen|query(sequence)?len(gth)?",
    "target length": rf"{_TARGET}(sequence)?len(gth)?",
    "query share": r"qcov(s|us|hsp)?|querycov(erage)?(per(hsp|subject|uniqsubject))?",
    "target share": rf"{_TARGET}cov(hsp|erage(perhsp)?)?",
    "alignment length": r"length|alnlen|alignmentlength",
}
_SIDES = "query", "target"
_LONGEST = 2**31 - 1


def is_about_coverage(key: str) -> bool:
    return any(re.fullmatch(pattern, key) for pattern in _NAMES.values())


def coverage_columns(keys: list[str]) -> dict[str, int]:
    """The columns to keep, by their role; none if they do not give both sequences' coverage.

    Coordinates are best, as they let several alignments of a pair add up. Next come the shares
    that the tool worked out, and last the alignment's length, which counts its gaps too.
    """
    found = {
        role: min(columns, key=keys.__getitem__)
        for role, pattern in _NAMES.items()
        if (columns := [c for c, key in enumerate(keys) if re.fullmatch(pattern, key)])
    }
    lengths = [role for side in _SIDES if (role := f"{side} length") in found]
    for roles in (
        ["query start", "query end", "target start", "target end", *lengths],
        ["query share", "target share"],
        ["alignment length", *lengths],
        ["query start", "query end", *lengths],
        ["target start", "target end", *lengths],
        ["query share", "query length", "target length"],
    ):
        if all(role in found for role in roles):
            return {role: found[role] for role in roles}
    return {}


class Alignments:
    """Collects each line's part of the query and of the target: 8 bytes a line for proteins."""

    def __init__(self, columns: dict[str, int]) -> None:
        self._columns = columns
        self._blocks: list[Any] = []
        self._stated_lengths = np.zeros(0, np.int64)
        self._are_shares = "target share" in columns

    def add(self, pairs: Ints, numbers_in: Callable[[int, bool], Floats]) -> None:
        """`pairs` has a row of two items per line.

        `numbers_in(column, are_whole)` gives those lines' numbers, with NaN for a gap.
        """
        found = {
            role: numbers_in(column, "share" not in role) for role, column in self._columns.items()
        }
        if self._are_shares:
            self._blocks.append(np.stack([found[f"{s} share"] for s in _SIDES], 1, dtype="f4"))
            return
        if "query share" in found:  # BLAST's, which is in percent.
            share = found.pop("query share") / 100
            found["alignment length"] = np.round(share * found["query length"])
        whole = {role: _positions(numbers) for role, numbers in found.items()}
        ranges = [_range(whole, side) for side in _SIDES]
        block = np.stack([*ranges[0], *ranges[1]], axis=1)
        self._blocks.append(block.astype(np.min_scalar_type(block.max(initial=0))))
        if (missing := pairs.max(initial=0) + 1 - len(self._stated_lengths)) > 0:
            self._stated_lengths = np.pad(self._stated_lengths, (0, 2 * missing))
        for items, side in zip(pairs.T, _SIDES, strict=True):
            if f"{side} length" in whole:
                np.maximum.at(self._stated_lengths, items, whole[f"{side} length"])

    def renumber(self, numbers: Ints) -> None:
        """Item i becomes `numbers[i]`."""
        old, self._stated_lengths = self._stated_lengths[: len(numbers)], np.zeros_like(numbers)
        np.maximum.at(self._stated_lengths, numbers[: len(old)], old)

    def sizes(self) -> Floats:
        """Per line, a number that grows with the length of its alignment."""
        lines = self._lines()
        sizes: Floats = (
            np.nan_to_num(lines.sum(axis=1))
            if self._are_shares
            else (lines[:, 1] - lines[:, 0]).astype(np.float32)
        )
        return sizes

    def coverage(self, size: int, pairs: Ints, best: Ints, further: Ints) -> Floats | None:
        """Shape (len(best), 2): the shares of the query and of the target, NaN where not known.

        `pairs` has the two items of every line, and `best` each pair's best line. A row of
        `further` has a place in `best`, and another line of that pair.
        """
        lines = self._lines()
        if self._are_shares:
            shares = lines[best]
            shares /= np.where(
                np.nan_to_num(shares).max(axis=0, initial=0) > 1.5, 100, 1
            )  # Percent.
            shares[~(shares > 0)] = np.nan
        else:
            shares = (lines[best, 1::2] - lines[best, ::2]).astype(np.float32) + 1
            shares[lines[best, ::2] == 0] = np.nan
            if {"query start", "target start"} <= self._columns.keys():
                _add_continuations(shares, lines, best, further)
            shares /= self._lengths(size, pairs)[pairs[best]]
        return None if np.isnan(shares).all() else np.minimum(shares, 1).astype(np.float16)

    def _lines(self) -> Any:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def _lengths(self, size: int, pairs: Ints) -> Floats:
        """From a column, or else the furthest end of any hit, the self hit included."""
        lines = self._lines()
        lengths = np.ones(size, lines.dtype)
        for side in (0, 1):
            np.maximum.at(lengths, pairs[:, side], lines[:, 2 * side + 1])
        if "alignment length" in self._columns:  # Gaps can make it longer than the sequence.
            own, is_own = np.zeros(size, lines.dtype), pairs[:, 0] == pairs[:, 1]
            np.maximum.at(own, pairs[is_own, 0], lines[is_own, 1])
            lengths = np.where(own > 0, own, lengths)
        stated = np.pad(self._stated_lengths[:size], (0, max(0, size - len(self._stated_lengths))))
        return np.where(stated > 0, stated, lengths).astype(np.float32)


def _positions(numbers: Floats) -> Ints:
    """With 0 for what is no position."""
    is_sound = (numbers > 0) & (numbers <= _LONGEST) & (numbers == np.round(numbers))
    return np.where(is_sound, numbers, 0).astype(np.int64)


def _range(found: dict[str, Ints], side: str) -> tuple[Ints, Ints]:
    """The first and the last residue; a first of 0 means not known."""
    if f"{side} start" in found:
        ends = found[f"{side} start"], found[f"{side} end"]
        return np.minimum(*ends), np.maximum(*ends)  # The reverse strand counts downwards.
    if "alignment length" in found:
        return np.minimum(found["alignment length"], 1), found["alignment length"]
    first, last = _range(found, _SIDES[side == "query"])
    return np.minimum(first, 1), last - first + 1


def _add_continuations(residues: Floats, lines: Ints, best: Ints, further: Ints) -> None:
    """Add to each pair's `residues` those of the alignments that continue its best one.

    An alignment continues it if its middle lies before the best one in both sequences, or after
    it in both. So an insertion that splits a match in two loses nothing, while a domain that hits
    each of five repeats is counted once.
    """
    pair, main, other = further[:, 0], lines[best[further[:, 0]]], lines[further[:, 1]]
    middles = (other[:, ::2].astype(np.int64) + other[:, 1::2]) / 2
    is_beside = (middles < main[:, ::2]).all(axis=1) | (middles > main[:, 1::2]).all(axis=1)
    is_kept = is_beside & other.all(axis=1) & main.all(axis=1)
    continued, group = np.unique(pair[is_kept], return_inverse=True)
    if not len(continued):
        return
    group = np.concatenate([group, np.arange(len(continued))])
    ranges = np.concatenate([other[is_kept], lines[best[continued]]]).astype(np.int64)
    ranges += group[:, None] * (_LONGEST + 1)  # The pairs, one after the other on one line.
    for side in (0, 1):
        order = ranges[:, 2 * side].argsort()
        first, last = ranges[order, 2 * side], ranges[order, 2 * side + 1]
        reached = np.concatenate([[0], np.maximum.accumulate(last)[:-1]])
        new = np.maximum(last - np.maximum(first - 1, reached), 0)
        residues[continued, side] = np.bincount(group[order], new)
