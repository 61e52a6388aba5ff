"""Smith-Waterman within a band of diagonals, with a different pair in each vector lane."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import PADDING
from lmsum_oracles.simd import SIDE, WINDOW, transpose, widen
from lmsum_oracles.sw.kernel import _cell
from lmsum_oracles.sw.vectors import (
    TABLE_BYTES,
    add,
    fill,
    lane_count,
    load,
    lookup,
    maximum,
    store,
)

WIDEST = 256
_FLOOR = -32_768


class Bands(NamedTuple):
    """Per pair, sorted by width. Column j meets the `width` query letters from `row + j` on."""

    width: Ints
    """A multiple of WINDOW."""
    row: Ints
    """In the profile."""
    column: Ints
    """In the targets' text."""
    columns: Ints


@compiled
def query_profile(
    text: Ints, starts: Ints, lengths: Ints, rows: Ints, letters: Ints, table: Ints, size: int
) -> Ints:
    """Flat, shape (letters and padding, size): each letter's score against each query position.

    Query q starts at `rows[q]`. `size` is a multiple of every vector's length.
    """
    codes = np.full(size, PADDING, np.uint8)
    for query in range(len(rows)):
        for at in range(lengths[query]):
            codes[rows[query] + at] = letters[text[starts[query] + at]]
    profile = np.empty((PADDING + 1) * size, np.int8)
    for letter in range(PADDING + 1):
        for at in range(0, size, lane_count(profile)):
            gains = lookup(profile, table, letter * TABLE_BYTES, codes, at)
            store(profile, letter * size + at, gains)
    return profile


@compiled
def score_bands(
    bands: Bands, profile: Ints, text: Ints, letters: Ints, first_gap: int, next_gap: int
) -> Ints:
    """The best local score in each band, up to 65,535."""
    scores, size = np.empty(len(bands.width), np.int32), len(profile) // (PADDING + 1)
    state = np.empty((2 * WIDEST + 3) * 2 * SIDE, np.int16)
    lanes = lane_count(state)
    together = max(SIDE, lanes)
    gains, sources = np.empty(WIDEST * together, np.int8), np.empty(together, np.int64)
    zero, opening, extending = fill(state, _FLOOR), fill(state, first_gap), fill(state, next_gap)
    rows, columns, stops = bands.row, bands.column, bands.columns
    first = 0
    while first < len(scores):
        width, used, longest = bands.width[first], 0, 0
        while used < min(together, len(scores) - first) and bands.width[first + used] == width:
            longest = max(longest, stops[first + used])
            used += 1
        # The best scores, then H and E of each diagonal.
        for at in range(0, (2 * width + 3) * together, lanes):
            store(state, at, zero)
        for column in range(longest):
            for lane in range(together):
                pair, source = np.uint64(first + lane), PADDING * size
                if lane < used and column < stops[pair]:
                    letter = letters[text[np.uint64(columns[pair] + column)]]
                    source = letter * size + rows[pair] + column
                sources[lane] = source
            for skip in range(0, width, WINDOW):
                for lane in range(0, together, SIDE):
                    transpose(profile, sources, lane, skip, gains, skip * together + lane, together)
            for lane in range(0, together, lanes):
                best, f, at = load(state, lane), zero, together + lane
                for diagonal in range(width):
                    matched = add(load(state, at), widen(state, gains, diagonal * together + lane))
                    best = maximum(best, matched)
                    h, e, f = _cell(matched, load(state, at + 3 * together), f, opening, extending)
                    store(state, at, h)
                    store(state, at + together, e)
                    at += 2 * together
                store(state, lane, best)
        for lane in range(used):
            scores[first + lane] = state[lane] - _FLOOR
        first += used
    return scores
