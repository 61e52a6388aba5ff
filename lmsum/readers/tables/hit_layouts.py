"""Telling a known tool's table by its values, where nothing names its columns."""

import re
from collections.abc import Callable

import numpy as np

from lmsum.readers.tables.cells import number_or_nan as number
from lmsum.readers.tables.hit_names import STANDARD

STANDARD_NAMES = STANDARD.split()
_MASH = ["query", "target", "distance", "p-value", "shared-hashes"]
_FASTANI = ["query", "target", "ani", "matched", "fragments"]
_FEWEST_COMPARISONS = 10

Sample = list[list[str]]
"""The first rows of a table, all of one width."""


def names_by_shape(rows: Sample, width: int, *, is_sure: bool = False) -> list[str] | None:
    """With `is_sure`, only on signs that no table of plain numbers would show by chance."""
    rows = [row for row in rows if len(row) == width and row[1:2] != ["*"]] or rows[-1:]
    if width >= len(STANDARD_NAMES) and _most(rows, _is_standard_hit):
        is_tm_align = holds_tm_scores(rows, 10, 11)
        if not is_sure or any(map(_is_telling_hit, rows)):
            names = STANDARD_NAMES + [""] * (width - len(STANDARD_NAMES))
            if not _most(rows, _has_sound_coordinates, share=0.9):
                names[3:10] = [""] * 7
            return names if is_tm_align or not _ignores_evalues(rows, 10, 11) else None
    if width == len(_MASH) and all(re.fullmatch(r"\d+/\d+", row[4]) for row in rows):
        return _MASH
    if width == len(_FASTANI) and not is_sure and _most(rows, _is_fastani_hit):
        return _FASTANI
    return None


def holds_tm_scores(rows: Sample, evalue: int, bits: int) -> bool:
    """Whether this is Foldseek's TM-align mode, which keeps the two columns' names.

    Its "E-value" is the mean of the TM-scores by the query's and the target's length, and its
    "bits" are 100 times the first. No real hit has 45 bits and an E-value above 0.2.
    """
    means, percents = (np.array([number(row[c]) for row in rows]) for c in (evalue, bits))
    fits = (means <= 1.1) & (percents <= 110) & (means >= percents / 200 - 0.01)
    return bool(fits.mean() > 0.95 and (percents[fits] >= 45).any())


def _ignores_evalues(rows: Sample, evalue: int, bits: int) -> bool:
    """A hit whose E-value is 1e10 times smaller has the higher bit score. A length need not."""
    evalues, scores = (np.array([number(row[c]) for row in rows]) for c in (evalue, bits))
    is_better = evalues[:200, None] * 1e10 < evalues
    agrees = (scores[:200, None] > scores)[is_better]
    return len(agrees) >= _FEWEST_COMPARISONS and bool(agrees.mean() < 0.8)


def _most(rows: Sample, test: Callable[[list[str]], bool], share: float = 0.5) -> bool:
    """Not all: a bad row gets its own message later."""
    return sum(map(test, rows)) > share * len(rows)


def _is_standard_hit(row: list[str]) -> bool:
    """An E-value, or a TM-score in its place, is small wherever the bit score is large."""
    identity, evalue, bits = (number(row[column]) for column in (2, 10, 11))
    are_counts = all(number(cell) % 1 == 0 for cell in row[3:10])
    is_pair_sound = evalue < bits and (evalue <= 1.1 or bits < 50)
    return row[1] == "*" or (are_counts and 0 <= identity <= 100 and bits >= 1 and is_pair_sound)


def _has_sound_coordinates(row: list[str]) -> bool:
    """An alignment is as long as each of its two parts, and shorter than both together."""
    length, *ends = (number(row[column]) for column in (3, 6, 7, 8, 9))
    query, target = abs(ends[1] - ends[0]) + 1, abs(ends[3] - ends[2]) + 1
    as_translated = [(query / a, target / b) for a in (1, 3) for b in (1, 3)]
    return any(max(parts) <= length + 1 <= sum(parts) + 1 for parts in as_translated)


def _is_telling_hit(row: list[str]) -> bool:
    """A sequence against itself, or a tiny E-value."""
    is_own = row[0] == row[1] and row[2].startswith("1") and row[4:6] == ["0", "0"]
    return (is_own and number(row[11]) > 50) or 0 < number(row[10]) < 1e-10


def _is_fastani_hit(row: list[str]) -> bool:
    are_counts = row[3].isdigit() and row[4].isdigit() and number(row[3]) <= number(row[4])
    return are_counts and 70 <= number(row[2]) <= 100
