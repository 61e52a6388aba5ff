"""One tile of the seeded search: the filter and the alignments, on all threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from queue import SimpleQueue

import numpy as np

from lmsum_core.arrays import Ints, Rows
from lmsum_core.rows import sparse_rows
from lmsum_core.scratch import Arrays
from lmsum_oracles.masking import SPACING
from lmsum_oracles.seeded.band import Scoring, align
from lmsum_oracles.seeded.filter import HITS, QUERY, TARGET, Bars, Block, Shard, candidates
from lmsum_oracles.seeded.index import Index, build_index
from lmsum_oracles.seeded.layout import Layout
from lmsum_oracles.seeded.seeds import Seeds

_RESIDUES_PER_TASK = 400_000
_Hits = tuple[Ints, Ints, Ints]
"""The number of hits per query, then their targets and scores."""


@dataclass(frozen=True)
class Search:
    """A `TileSearch`: scores of queries against the sequences that their seeds lead to."""

    size: int
    """Of the whole dataset."""
    seeds: Seeds
    bars: Bars
    hits_per_residue: float
    scoring: Scoring

    def indexed(self, shard: Arrays, threads: int) -> Arrays:
        """`shard` is the number of its first item, its `Layout`, and `Crowds.before`."""
        _, text, starts, _, _ = shard
        ends = np.append(starts[1:], len(text)) // SPACING
        owners = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(ends, prepend=0))
        with ThreadPoolExecutor(threads) as pool:
            return *shard, owners, *build_index(text, self.seeds, pool, threads)

    def tile(self, indexed: Arrays, block: Block, threads: int) -> Rows:
        first, text, starts, lengths, before, owners, *index = indexed
        shard = Shard(int(first[0]), Layout(text, starts, lengths), before, owners, Index(*index))
        slots: SimpleQueue[Ints] = SimpleQueue()
        is_over = threading.Event()
        for _ in range(threads):
            slots.put(np.zeros(len(starts), np.int32))

        def run(span: tuple[int, int]) -> list[_Hits]:
            own, parts, (start, stop) = slots.get(), [], span
            try:
                while start < stop and not is_over.is_set():
                    pairs, end = candidates(block, (start, stop), shard, self.seeds, self.bars, own)
                    parts.append(self._scored(pairs, block, np.arange(start, end), shard))
                    start = end
            finally:
                slots.put(own)
            return parts

        idle = int(np.searchsorted(block.items, shard.first)) if self.bars.earlier_only else 0
        nothing = np.empty(0, np.int32)
        parts: list[_Hits] = [(np.zeros(idle + 1, np.int64), nothing, nothing)]
        pool = ThreadPoolExecutor(threads)
        try:
            for some in pool.map(run, _tasks(block.queries.lengths, idle, threads)):
                parts += some
        finally:
            is_over.set()  # So that Ctrl-C need not wait for a task in a large family.
            pool.shutdown(cancel_futures=True)
        counts, targets, scores = map(np.concatenate, zip(*parts, strict=True))
        return sparse_rows(scores, targets, counts.cumsum(), self.size)

    def _scored(self, pairs: Ints, block: Block, queries: Ints, shard: Shard) -> _Hits:
        """Those of the pairs that have enough seeds, and each query's hit on itself."""
        lengths = block.queries.lengths[pairs[:, QUERY]], shard.targets.lengths[pairs[:, TARGET]]
        pairs = pairs[pairs[:, HITS] >= np.maximum(*lengths) * self.hits_per_residue]
        itself = block.items[queries] - shard.first
        is_here = (itself >= 0) & (itself < len(shard.targets.starts))
        numbers = np.concatenate([pairs[:, QUERY], queries[is_here]]) - queries[0]
        targets = np.concatenate([pairs[:, TARGET], itself[is_here]]) + shard.first
        aligned = align(pairs, block.queries, shard.targets, self.scoring)
        scores = np.concatenate([aligned, block.own_scores[queries[is_here]]], dtype=np.int32)
        order = np.argsort(numbers * self.size + targets)
        counts = np.bincount(numbers, minlength=len(queries))
        return counts, targets[order].astype(np.int32), scores[order]


def _tasks(lengths: Ints, first: int, threads: int) -> list[tuple[int, int]]:
    """Runs of the queries from `first` on. The last are short, so that all threads end together."""
    left = np.append(lengths[::-1].cumsum()[::-1], 0)
    taken, edges = -left, [first]
    least = min(_RESIDUES_PER_TASK // 16, left[first] // threads + 1)
    while edges[-1] < len(lengths):
        share = left[edges[-1]] // (2 * threads - 1)
        stop = np.searchsorted(taken, taken[edges[-1]] + min(_RESIDUES_PER_TASK, max(share, least)))
        edges.append(min(int(stop), len(lengths)))
    return list(pairwise(edges))
