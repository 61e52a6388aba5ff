"""Dividing a dataset into shards that fit in memory, and cutting shards and blocks out of it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.scratch import Arrays
from lmsum_oracles.masking import Masked
from lmsum_oracles.seeded.crowds import Crowds, Occurrences
from lmsum_oracles.seeded.filter import Block
from lmsum_oracles.seeded.layout import Layout, laid_out, rooms
from lmsum_oracles.seeded.search import Search
from lmsum_oracles.seeded.steps import MOST_PLACES


class SeededGrid:
    """A `Grid` of about so many shards, of equal size."""

    def __init__(
        self,
        search: Search,
        masked: Masked,
        sequences: Sequence[str],
        own_scores: Ints,
        shards: int,
        threads: int,
    ) -> None:
        self.search, self._own_scores = search, own_scores
        self._layout = partial(laid_out, masked, sequences)
        ends = rooms(masked.lengths.astype(np.int64)).cumsum()
        shards = max(shards, math.ceil(ends[-1] / MOST_PLACES))
        self._edges = np.union1d(
            0, np.searchsorted(ends, ends[-1] * np.arange(1, shards + 1) // shards, "right")
        )
        self.shards = len(self._edges) - 1
        self._crowds = None
        if self.shards > 1:
            crowding = search.seeds, search.bars.crowd
            self._crowds = Crowds(self._layout, masked.lengths, self._edges, *crowding, threads)

    def shard(self, number: int) -> Arrays:
        first, stop = self._edges[number : number + 2]
        before = self._crowds.before(number) if self._crowds else np.empty(0, np.int32)
        return np.array([first]), *self._layout(np.arange(first, stop)), before

    def block(self, indices: Ints) -> Block:
        items = np.array(indices, np.int64)
        if self._crowds:
            crowded = self._crowds.occurrences(items)
        else:
            crowded = Occurrences.of([], np.zeros_like(items))
        return Block(items, self._layout(items), crowded, self._own_scores[items])


def search_once(search: Search, sequences: Layout) -> None:
    """Run every kernel that a tile needs."""
    items = np.arange(len(sequences.starts))
    indexed = search.indexed((items[:1], *sequences, np.empty(0, np.int32)), 1)
    block = Block(items, sequences, Occurrences.of([], 0 * items), items)
    search.tile(indexed, block, 1)
