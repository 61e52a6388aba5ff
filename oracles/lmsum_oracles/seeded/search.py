"""The seeded search: the index, and the filter and the alignments on all threads."""

from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np

from lmsum_core.arrays import Ints, Rows
from lmsum_core.rows import sparse_rows
from lmsum_oracles.alphabet import PADDING, substitution_matrix
from lmsum_oracles.masking import SPACING, Masked
from lmsum_oracles.seeded.band import WIDEST, Bands, query_profile, score_bands
from lmsum_oracles.seeded.filter import HITS, NO_MATCH, QUERY, TARGET, Bars, Targets, candidates
from lmsum_oracles.seeded.index import build_index
from lmsum_oracles.seeded.seeds import CLASSED, Seeds
from lmsum_oracles.seeded.steps import Step
from lmsum_oracles.simd import WINDOW
from lmsum_oracles.sw.vectors import TABLE_BYTES

_RESIDUES_PER_TASK = 40_000
"""Enough pairs to fill the lanes, and few enough to share out evenly."""
_LONGEST_SORTED = (1 << 16) // (WIDEST // WINDOW)
_AMINO_ACIDS = 20
_TO_CLASSED = CLASSED.tobytes().ljust(256, b"\0")


class Search:
    """Scores of some of the sequences against those that their seeds lead to."""

    def __init__(
        self,
        masked: Masked,
        own_scores: Ints,
        matrix: Ints,
        gap_costs: tuple[int, int],
        step: Step,
        earlier_only: bool,
        threads: int,
    ) -> None:
        self._own_scores, self._gap_costs = own_scores, gap_costs
        self._margin, self._threads = step.margin, threads
        self._table = np.full((PADDING + 1, TABLE_BYTES), -128, np.int8)
        self._table[:PADDING, :PADDING] = matrix
        self._letters = np.full(256, PADDING, np.uint8)
        self._letters[CLASSED] = np.arange(PADDING + 1)
        self._targets = _targets(masked)
        self._seeds = Seeds.of(step.seed_bits(int(masked.lengths.sum())), step.shapes, step.share)
        self._hits_per_residue = step.hits_per_residue(self._seeds.bits)
        self._bars = Bars(step.sketch, step.likeness, step.ungapped, step.crowd, earlier_only)
        with ThreadPoolExecutor(threads) as pool:
            self._index = build_index(self._targets.text, self._seeds, pool, threads)
        self._slots: SimpleQueue[Ints] = SimpleQueue()
        for _ in range(threads):
            self._slots.put(np.zeros(len(masked.lengths), np.int32))

    def rows(self, indices: Ints) -> Rows:
        queries = np.array(indices, np.int64)
        costs = self._targets.lengths[queries].cumsum()
        per_task = min(_RESIDUES_PER_TASK, costs.max(initial=0) // self._threads + 1)
        tasks = np.split(queries, np.flatnonzero(np.diff(costs // per_task)) + 1)
        pool = ThreadPoolExecutor(self._threads)
        try:
            parts = list(pool.map(self._run, tasks))
        finally:
            pool.shutdown(cancel_futures=True)
        counts, targets, scores = map(np.concatenate, zip(*parts, strict=True))
        starts = np.concatenate([[0], counts.cumsum()])
        return sparse_rows(scores, targets, starts, len(self._own_scores))

    def _run(self, queries: Ints) -> tuple[Ints, Ints, Ints]:
        """The number of hits per query, then their targets and scores."""
        slots = self._slots.get()
        try:
            pairs = candidates(queries, self._targets, self._seeds, self._index, self._bars, slots)
        finally:
            self._slots.put(slots)
        lengths = self._targets.lengths
        longer = np.maximum(lengths[queries[pairs[:, QUERY]]], lengths[pairs[:, TARGET]])
        pairs = pairs[pairs[:, HITS] >= longer * self._hits_per_residue]
        numbers = np.concatenate([pairs[:, QUERY], np.arange(len(queries))])
        targets = np.concatenate([pairs[:, TARGET], queries], dtype=np.int32)
        scores = np.concatenate([self._align(queries, pairs), self._own_scores[queries]])
        order = np.argsort(numbers * len(self._own_scores) + targets)
        return np.bincount(numbers), targets[order], scores[order].astype(np.int32)

    def _align(self, queries: Ints, pairs: Ints) -> Ints:
        text, starts, lengths = self._targets[:3]
        query, target, lowest, highest, main, *_ = pairs.T.astype(np.int64)
        width = np.minimum(-((lowest - highest - 1 - 2 * self._margin) // WINDOW) * WINDOW, WIDEST)
        # Where the band cannot hold all the seeds, it holds the best.
        first = (lowest + highest + 1 - width) // 2
        first = np.clip(first, main + self._margin + 1 - width, main - self._margin)
        begin = np.maximum(0, 1 - first - width)
        columns = np.minimum(lengths[target], lengths[queries[query]] - first) - begin

        rows = np.concatenate([[0], (lengths[queries] + WIDEST).cumsum()]) + WIDEST
        size = (int(rows[-1]) | (WIDEST - 1)) + 1
        own = starts[queries], lengths[queries], rows[:-1]
        profile = query_profile(text, *own, self._letters, self._table.ravel(), size)
        # By width and then length, in 16 bits, which NumPy sorts fastest.
        keys = (width // WINDOW - 1) * _LONGEST_SORTED + np.minimum(columns, _LONGEST_SORTED - 1)
        order = np.argsort(keys.astype(np.uint16), kind="stable")
        places = width, rows[query] + first + begin, starts[target] + begin, columns
        bands = Bands(*(each[order] for each in places))
        scores = np.empty(len(order), np.int32)
        scores[order] = score_bands(bands, profile, text, self._letters, *self._gap_costs)
        return scores


def _targets(masked: Masked) -> Targets:
    """The filter scores with BLOSUM62 whatever the alignments' matrix, as its bars are set so."""
    known = CLASSED[:_AMINO_ACIDS]
    matrix = np.full((128, 128), -1, np.int8)
    matrix[np.ix_(known, known)] = substitution_matrix("BLOSUM62")[:_AMINO_ACIDS, :_AMINO_ACIDS]
    as_query = np.full(256, NO_MATCH, np.uint8)
    as_query[known] = known
    rooms = np.diff(masked.starts[1:], prepend=0) // SPACING
    owners = np.repeat(np.arange(len(rooms), dtype=np.int32), rooms)
    text = np.empty_like(masked.codes)
    for start in range(0, len(text), 1 << 20):
        span = slice(start, start + (1 << 20))
        text[span] = np.frombuffer(masked.codes[span].tobytes().translate(_TO_CLASSED), np.uint8)
    return Targets(text, masked.starts, masked.lengths, owners, matrix.ravel(), as_query)
