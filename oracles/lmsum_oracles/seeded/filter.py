"""From seed hits to the pairs that are worth aligning, and the diagonals to align them on."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.masking import SPACING
from lmsum_oracles.seeded.index import Index
from lmsum_oracles.seeded.seeds import (
    BLOCK,
    BLOCK_BITS,
    SKETCH_LETTERS,
    SKETCHES,
    Seeds,
    new_scratch,
    seeds_in,
    spell,
)
from lmsum_oracles.simd import WINDOW, count_bits, likeness, prefetch

QUERY, TARGET, LOWEST, HIGHEST, MAIN, LIKENESS, HITS = range(_COLUMNS := 7)
"""A pair's columns. A diagonal is the place in the query less that in the target."""
NO_MATCH = 127
"""Stands in the query for padding and X, which must not match themselves."""
_BEFORE = 10
"""Of the window, so that it is centred on a seed."""
_AHEAD = 24
_HITS_PER_PASS = 4096


class Targets(NamedTuple):
    text: Ints
    starts: Ints
    lengths: Ints
    owners: Ints
    """Per SPACING positions, the sequence that they belong to."""
    matrix: Ints
    """Flat: the score of two codes is at 128 * one + other."""
    as_query: Ints


class Bars(NamedTuple):
    sketch: int
    likeness: int
    ungapped: int
    crowd: int
    """Of a seed's occurrences, only so many nearest the query's own place are looked at."""
    earlier_only: bool


@compiled
def candidates(
    queries: Ints, targets: Targets, seeds: Seeds, index: Index, bars: Bars, slots: Ints
) -> Ints:
    """Shape (pairs, columns). `slots` has a 0 per target, and is left so."""
    pairs, count = np.empty((_HITS_PER_PASS, _COLUMNS), np.int32), 0
    scratch, found = new_scratch(), np.zeros(BLOCK + 2 * _AHEAD, np.int64)
    hits = np.zeros(_HITS_PER_PASS + bars.crowd + _AHEAD, np.int64)
    for number in range(len(queries)):
        first_pair, start = count, targets.starts[queries[number]]
        length = targets.lengths[queries[number]]
        query = np.full(length + 2 * SPACING, NO_MATCH, np.uint8)
        for at in range(length):
            query[SPACING + at] = targets.as_query[targets.text[start + at]]
        # A peptide cannot fill the windows, so less is asked of it.
        least_likeness = bars.likeness * (min(length, WINDOW) + WINDOW) // (2 * WINDOW)
        least_ungapped = bars.ungapped * (min(length, WINDOW) + WINDOW) // (2 * WINDOW)
        least_sketch = bars.sketch if length >= WINDOW else 0
        where = start, len(targets.text), bars.crowd, bars.earlier_only, least_sketch
        for block in range(0, length, BLOCK):
            size = min(BLOCK, length - block)
            spell(targets.text, start + block, size, seeds, scratch)
            for shape in range(len(seeds.offsets)):
                total = seeds_in(size, seeds, shape, least_sketch > 0, scratch, found)
                entry = 0
                while entry < total:
                    entry, listed = _list_hits(found, entry, total, scratch, index, where, hits)
                    alike = _keep_alike(query[block:], targets.text, hits, listed, least_likeness)
                    if count + alike > len(pairs):
                        grown = np.empty((2 * (count + alike), _COLUMNS), np.int32)
                        for pair in range(count):
                            for column in range(_COLUMNS):
                                grown[pair, column] = pairs[pair, column]
                        pairs = grown
                    own = number, queries[number], block, least_ungapped
                    count = _note_pairs(query, own, targets, hits[:alike], slots, pairs, count)
        for pair in range(first_pair, count):
            slots[pairs[pair, TARGET]] = 0
    return pairs[:count]


@compiled
def _list_hits(
    found: Ints,
    entry: int,
    total: int,
    scratch: Ints,
    index: Index,
    where: tuple[int, int, int, bool, int],
    hits: Ints,
) -> tuple[int, int]:
    """Those whose sketches agree, as place * BLOCK + position in the block.

    Returns the next seed, and the number of hits. Memory is slow, so each read is announced.
    """
    start, text_size, crowd, earlier_only, least = where
    bounds, places, listed = index.bounds, index.places, 0
    own_place = np.uint64(start) << np.uint64(32)
    limit = own_place if earlier_only else ~np.uint64(0)
    share = start / text_size if earlier_only else 1.0
    for coming in range(entry - _AHEAD, total):
        prefetch(bounds, found[np.uint64(coming + _AHEAD)] >> BLOCK_BITS)
        if entry <= coming + _AHEAD // 3 < total:
            seed = np.uint64(found[np.uint64(coming + _AHEAD // 3)] >> BLOCK_BITS)
            low, high = np.int64(bounds[seed]), np.int64(bounds[seed + np.uint64(1)])
            for at in range(low, low + min(int((high - low) * share), 64) + 8, 8):
                prefetch(places, at)
        if coming < entry:
            continue
        if listed >= _HITS_PER_PASS:
            return coming, listed
        seed, position = np.uint64(found[coming] >> BLOCK_BITS), found[coming] & BLOCK - 1
        low, high = np.int64(bounds[seed]), np.int64(bounds[seed + np.uint64(1)])
        if high - low > crowd:
            own, width = low, high - low
            while width > 1:
                own += (width >> 1) * (places[own + (width >> 1) - 1] < own_place)
                width -= width >> 1
            low, high = max(low, own - crowd // 2), min(high, own + crowd // 2)
        sketch = scratch[SKETCHES + position]
        while low < high and places[np.uint64(low)] < limit:
            other = places[np.uint64(low)]
            differences = np.int64(other) ^ sketch
            hits[np.uint64(listed)] = np.int64(other >> np.uint64(32)) << BLOCK_BITS | position
            unlike = count_bits((differences | differences >> 1) & 0x55555555)
            listed += unlike <= SKETCH_LETTERS - least
            low += 1
    return total, listed


@compiled
def _keep_alike(query: Ints, text: Ints, hits: Ints, listed: int, least: int) -> int:
    """Move to the front the hits whose surroundings look alike, and count them."""
    alike = 0
    for entry in range(-_AHEAD, listed):
        coming = (hits[np.uint64(entry + _AHEAD)] >> BLOCK_BITS) - _BEFORE
        prefetch(text, coming)
        prefetch(text, coming + WINDOW - 1)
        if entry >= 0:
            hit = hits[np.uint64(entry)]
            at = (hit & BLOCK - 1) + SPACING - _BEFORE
            if likeness(query, at, text, (hit >> BLOCK_BITS) - _BEFORE) >= least:
                hits[alike] = hit
                alike += 1
    return alike


@compiled
def _note_pairs(
    query: Ints,
    own: tuple[int, int, int, int],
    targets: Targets,
    hits: Ints,
    slots: Ints,
    pairs: Ints,
    count: int,
) -> int:
    """Add the hits that score well without gaps to their pairs; returns the number of pairs."""
    number, itself, block, least = own
    text, matrix, owners, starts = targets.text, targets.matrix, targets.owners, targets.starts
    for hit in hits:
        prefetch(owners, (hit >> BLOCK_BITS) // SPACING)
    for hit in hits:
        place, position = hit >> BLOCK_BITS, block + (hit & BLOCK - 1)
        target = owners[np.uint64(place // SPACING)]
        if target == itself:
            continue
        pair, diagonal = slots[target] - 1, position - (place - starts[target])
        if pair < 0 or not pairs[pair, LOWEST] <= diagonal <= pairs[pair, HIGHEST]:
            score = best = 0
            for at in range(-SPACING + 6, SPACING):
                one, other = query[np.uint64(SPACING + position + at)], text[np.uint64(place + at)]
                score = max(score + matrix[np.uint64(one * 128 + other)], 0)
                best = max(best, score)
            if best < least:
                continue
            if pair < 0:
                pair, count, slots[target] = count, count + 1, count + 1
                pairs[pair, QUERY], pairs[pair, TARGET], pairs[pair, LIKENESS] = number, target, 0
                pairs[pair, LOWEST] = pairs[pair, HIGHEST] = diagonal
                pairs[pair, HITS] = 0
            pairs[pair, LOWEST] = min(pairs[pair, LOWEST], diagonal)
            pairs[pair, HIGHEST] = max(pairs[pair, HIGHEST], diagonal)
        pairs[pair, HITS] += 1
        alike = likeness(query, position + SPACING - _BEFORE, text, place - _BEFORE)
        if alike > pairs[pair, LIKENESS]:
            pairs[pair, LIKENESS], pairs[pair, MAIN] = alike, diagonal
    return count
