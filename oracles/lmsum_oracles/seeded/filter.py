"""From seed hits to the pairs that are worth aligning, and the diagonals to align them on."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_oracles.alphabet import substitution_matrix
from lmsum_oracles.masking import SPACING
from lmsum_oracles.seeded.crowds import Occurrences
from lmsum_oracles.seeded.index import Index
from lmsum_oracles.seeded.layout import Layout
from lmsum_oracles.seeded.lookup import (
    AHEAD,
    LINES_PER_PASS,
    Reach,
    list_lines,
    read_lines,
    sift_lines,
)
from lmsum_oracles.seeded.seeds import (
    BLOCK,
    BLOCK_BITS,
    CLASSED,
    Seeds,
    new_scratch,
    seeds_in,
    spell,
)
from lmsum_oracles.seeded.steps import Step
from lmsum_oracles.simd import WINDOW, likeness, prefetch

QUERY, TARGET, LOWEST, HIGHEST, MAIN, LIKENESS, HITS = range(_COLUMNS := 7)
"""A pair's columns. A diagonal is the place in the query less that in the target."""
NO_MATCH = 127
"""Stands in the query for padding and X, which must not match themselves."""
_BEFORE = 10
"""Of the window, so that it is centred on a seed."""
_AHEAD = 48
_HITS_PER_PASS = 4096
PAIRS_PER_CALL = 1 << 15
"""Enough to fill the lanes of the alignments."""
_AMINO_ACIDS = 20


class Shard(NamedTuple):
    """A run of consecutive items, with their index."""

    first: int
    """The number of its first item."""
    targets: Layout
    before: Ints
    """Per crowded seed, its occurrences in the earlier shards."""
    owners: Ints
    """Per SPACING places of the text, the target that they belong to."""
    seeds: Index


class Block(NamedTuple):
    """Some queries."""

    items: Ints
    """Their numbers, ascending."""
    queries: Layout
    crowded: Occurrences
    own_scores: Ints


class Bars(NamedTuple):
    """What a hit must pass. The ungapped score is by BLOSUM62, whatever the alignments' matrix."""

    sketch: int
    likeness: int
    ungapped: int
    crowd: int
    """Of a seed's occurrences, only so many nearest the query's own place are looked at."""
    earlier_only: bool
    matrix: Ints
    """Flat: the score of two codes is at 128 * one + other."""
    as_query: Ints

    @classmethod
    def of(cls, step: Step, earlier_only: bool) -> "Bars":
        known, blosum = CLASSED[:_AMINO_ACIDS], substitution_matrix("BLOSUM62")
        matrix = np.full((128, 128), -1, np.int8)
        matrix[np.ix_(known, known)] = blosum[:_AMINO_ACIDS, :_AMINO_ACIDS]
        as_query = np.full(256, NO_MATCH, np.uint8)
        as_query[known] = known
        least = step.sketch, step.likeness, step.ungapped
        return cls(*least, step.crowd, earlier_only, matrix.ravel(), as_query)


@compiled
def candidates(
    block: Block, span: tuple[int, int], shard: Shard, seeds: Seeds, bars: Bars, slots: Ints
) -> tuple[Ints, int]:
    """The pairs of the queries from `span[0]` on, until `span[1]` or until there are plenty.

    Returns shape (pairs, columns), and the next query. `slots` has a 0 per target, and is left so.
    """
    pairs: Ints = np.empty((_HITS_PER_PASS, _COLUMNS), np.int32)
    count = 0
    scratch, found = new_scratch(), np.zeros(BLOCK + 2 * AHEAD, np.int64)
    lines = np.zeros(2 * (LINES_PER_PASS + bars.crowd + AHEAD), np.int64)
    hits = np.zeros(_HITS_PER_PASS + bars.crowd + 2 * AHEAD, np.int64)
    text, index, crowded = shard.targets.text, shard.seeds, block.crowded.table
    for number in range(span[0], span[1]):
        if count >= PAIRS_PER_CALL:
            return pairs[:count], number
        first_pair, next_crowded = count, block.crowded.starts[number]
        start, length = block.queries.starts[number], block.queries.lengths[number]
        query = np.full(length + 2 * SPACING, NO_MATCH, np.uint8)
        for at in range(length):
            query[SPACING + at] = bars.as_query[block.queries.text[start + at]]
        # A peptide cannot fill the windows, so less is asked of it.
        least_likeness = bars.likeness * (min(length, WINDOW) + WINDOW) // (2 * WINDOW)
        least_ungapped = bars.ungapped * (min(length, WINDOW) + WINDOW) // (2 * WINDOW)
        itself = block.items[number] - shard.first
        reach = _reach(itself, length, shard.targets, bars)
        for offset in range(0, length, BLOCK):
            size = min(BLOCK, length - offset)
            spell(block.queries.text, start + offset, size, seeds, scratch)
            for shape in range(len(seeds.offsets)):
                total = seeds_in(size, seeds, shape, reach.least_sketch > 0, scratch, found)
                entry = line = listed = 0
                while entry < total or line < listed:
                    if line == listed:
                        line, where = 0, (crowded, next_crowded, shard.before)
                        entry, next_crowded, listed = list_lines(
                            found, (entry, total), index, reach, *where, lines
                        )
                        listed = sift_lines(lines, listed, scratch, index.places, reach)
                    line, agreed = read_lines(
                        lines, (line, listed), scratch, index.places, reach, hits
                    )
                    alike = _keep_alike(query[offset:], text, hits, agreed, least_likeness)
                    if count + alike > len(pairs):
                        pairs = _grown(pairs, count, 2 * (count + alike))
                    own = number, itself, offset, least_ungapped
                    count = _note_pairs(
                        query, own, shard, bars.matrix, hits[:alike], slots, pairs, count
                    )
        for pair in range(first_pair, count):
            slots[pairs[pair, TARGET]] = 0
    return pairs[:count], span[1]


@compiled
def _reach(itself: int, length: int, targets: Layout, bars: Bars) -> Reach:
    """`itself` is the query's number among the targets, which may lie outside them."""
    size, is_inside = len(targets.text), 0 <= itself < len(targets.starts)
    own_place = targets.starts[itself] if is_inside else size
    limit = own_place if bars.earlier_only else size
    least_sketch = bars.sketch if length >= WINDOW else 0
    return Reach(own_place, limit, 256 * limit // size, bars.crowd, least_sketch)


@compiled
def _grown(pairs: Ints, count: int, size: int) -> Ints:
    grown = np.empty((size, _COLUMNS), np.int32)
    for pair in range(count):
        for column in range(_COLUMNS):
            grown[pair, column] = pairs[pair, column]
    return grown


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
    shard: Shard,
    matrix: Ints,
    hits: Ints,
    slots: Ints,
    pairs: Ints,
    count: int,
) -> int:
    """Add the hits that score well without gaps to their pairs; returns the number of pairs."""
    number, itself, offset, least = own
    text, owners, starts = shard.targets.text, shard.owners, shard.targets.starts
    for hit in hits:
        prefetch(owners, (hit >> BLOCK_BITS) // SPACING)
        prefetch(text, (hit >> BLOCK_BITS) - SPACING)
        prefetch(text, (hit >> BLOCK_BITS) + SPACING)
    for hit in hits:
        target = owners[np.uint64((hit >> BLOCK_BITS) // SPACING)]
        prefetch(slots, target)
        prefetch(starts, target)
    for hit in hits:
        place, position = hit >> BLOCK_BITS, offset + (hit & BLOCK - 1)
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
