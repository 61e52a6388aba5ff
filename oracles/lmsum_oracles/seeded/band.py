"""Smith-Waterman within a band of diagonals, with a different pair in each vector lane."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import PADDING
from lmsum_oracles.seeded.layout import Layout, recode
from lmsum_oracles.seeded.seeds import CLASSED
from lmsum_oracles.seeded.steps import Step
from lmsum_oracles.simd import SIDE, WINDOW, in_whole_lines, prefetch, transposed_gains, widen
from lmsum_oracles.sw.kernel import _cell
from lmsum_oracles.sw.vectors import TABLE_BYTES, add, fill, lane_count, load, maximum, store

WIDEST = 256
_FLOOR = -32_768
_LONGEST_SORTED = (1 << 16) // (WIDEST // WINDOW)
_COLUMNS = 32
"""Whose letters are looked up together."""


class Scoring(NamedTuple):
    table: Ints
    """Flat: the score of two letters is at TABLE_BYTES * one + other."""
    letters: Ints
    """Per code of a `Layout`, its letter."""
    first_gap: int
    next_gap: int
    margin: int

    @classmethod
    def of(cls, matrix: Ints, gap_costs: tuple[int, int], step: Step) -> "Scoring":
        table = np.full((PADDING + 1, TABLE_BYTES), -128, np.int8)
        table[:PADDING, :PADDING] = matrix
        letters = np.full(256, PADDING, np.uint8)
        letters[CLASSED] = np.arange(PADDING + 1)
        return cls(table.ravel(), letters, *gap_costs, step.margin)


class Bands(NamedTuple):
    """Per pair, sorted by width. Column j meets the `width` query letters from `row + j` on."""

    width: Ints
    """A multiple of WINDOW."""
    row: Ints
    """In the queries' letters."""
    column: Ints
    """In the targets' text."""
    columns: Ints


def align(pairs: Ints, queries: Layout, targets: Layout, scoring: Scoring) -> Ints:
    """Each of the filter's pairs, in a band around the diagonals of its seeds."""
    query, target, lowest, highest, main = pairs.T[:5].astype(np.int64)
    margin = scoring.margin
    width = np.minimum(-((lowest - highest - 1 - 2 * margin) // WINDOW) * WINDOW, WIDEST)
    # Where the band cannot hold all the seeds, it holds the best.
    first = np.clip((lowest + highest + 1 - width) // 2, main + margin + 1 - width, main - margin)
    begin = np.maximum(0, 1 - first - width)
    columns = np.minimum(targets.lengths[target], queries.lengths[query] - first) - begin

    used, query = np.unique(query, return_inverse=True)
    lengths = queries.lengths[used]
    rows = np.append(0, (lengths + WIDEST).cumsum()) + WIDEST
    letters = np.full(rows[-1] + WIDEST + columns.max(initial=0) + 1, PADDING, np.uint8)
    recode(queries.text, queries.starts[used], lengths, scoring.letters, letters, rows)
    # By width and then length, in 16 bits, which NumPy sorts fastest.
    keys = (width // WINDOW - 1) * _LONGEST_SORTED + np.minimum(columns, _LONGEST_SORTED - 1)
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    places = width, rows[query] + first + begin, targets.starts[target] + begin, columns
    bands, scores = Bands(*(each[order] for each in places)), np.empty(len(order), np.int32)
    scores[order] = score_bands(bands, letters, targets.text, scoring)
    return scores


@compiled
def score_bands(bands: Bands, queries: Ints, text: Ints, scoring: Scoring) -> Ints:
    """The best local score in each band, up to 65,535."""
    scores = np.empty(len(bands.width), np.int32)
    state = in_whole_lines(np.empty((2 * WIDEST + 4) * 2 * SIDE, np.int16))
    lanes = lane_count(state)
    together = max(SIDE, lanes)
    gains = in_whole_lines(np.empty((2 * WIDEST + 4) * together, np.int8))
    sources = np.empty((_COLUMNS + 1) * together, np.int32)
    first = 0
    while first < len(scores):
        width, used, longest = bands.width[first], 0, 0
        while used < min(together, len(scores) - first) and bands.width[first + used] == width:
            longest = max(longest, bands.columns[first + used])
            used += 1
        for lane in range(together):
            sources[lane] = bands.row[first + min(lane, used - 1)]
        for at in range(0, (2 * width + 3) * together, lanes):
            store(state, at, fill(state, _FLOOR))
        for start in range(0, longest, _COLUMNS):
            _note_columns(bands, (first, used, together), start, text, scoring.letters, sources)
            for column in range(0, min(_COLUMNS, longest - start), 2):
                for row in range(0, 2 * width, WINDOW):
                    own, skip = (column, row) if row < width else (column + 1, row - width)
                    for lane in range(0, together, SIDE):
                        where = lane, (own + 1) * together + lane, start + own + skip
                        at = row * together + lane
                        transposed_gains(
                            queries, scoring.table, sources, where, gains, at, together
                        )
                for lane in range(0, together, lanes):
                    _two_columns(state[lane:], gains[lane:], width, scoring)
        for lane in range(used):
            scores[first + lane] = state[lane] - _FLOOR
        first += used
    return scores


@compiled
def _note_columns(
    bands: Bands, pairs: tuple[int, int, int], start: int, text: Ints, letters: Ints, sources: Ints
) -> None:
    """After a row of `sources`, a row per column from `start` on: each lane's row of the table."""
    first, used, together = pairs
    for lane in range(together):
        pair = first + min(lane, used - 1)
        place, count = bands.column[pair] + start, min(bands.columns[pair] - start, _COLUMNS)
        if count > 0:
            prefetch(text, place + 3 * _COLUMNS)
        for column in range(count):
            letter = letters[text[np.uint64(place + column)]]
            sources[np.uint64((column + 1) * together + lane)] = letter * TABLE_BYTES
        for column in range(max(count, 0), _COLUMNS):
            sources[np.uint64((column + 1) * together + lane)] = PADDING * TABLE_BYTES


@compiled
def _two_columns(state: Ints, gains: Ints, width: int, scoring: Scoring) -> None:
    """Move the bands on. `state` has the best scores, and then H and E of each diagonal.

    Each cell waits for the one above it, so two columns side by side keep the CPU twice as busy.
    The second is one diagonal behind.
    """
    step, zero = max(SIDE, lane_count(state)), fill(state, _FLOOR)
    opening, extending = fill(state, scoring.first_gap), fill(state, scoring.next_gap)
    matched = add(load(state, step), widen(state, gains, 0))
    best, at = maximum(load(state, 0), matched), step
    h, _, f = _cell(matched, load(state, 4 * step), zero, opening, extending)
    second_f = zero
    for diagonal in range(1, width):
        matched = add(load(state, at + 2 * step), widen(state, gains, diagonal * step))
        second = add(h, widen(state, gains, (width + diagonal - 1) * step))
        best = maximum(best, maximum(matched, second))
        h, e, f = _cell(matched, load(state, at + 5 * step), f, opening, extending)
        second, e, second_f = _cell(second, e, second_f, opening, extending)
        store(state, at, second)
        store(state, at + step, e)
        at += 2 * step
    second = add(h, widen(state, gains, (2 * width - 1) * step))
    store(state, 0, maximum(best, second))
    second, e, _ = _cell(second, zero, second_f, opening, extending)
    store(state, at, second)
    store(state, at + step, e)
