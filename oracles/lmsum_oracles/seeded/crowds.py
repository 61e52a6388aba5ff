"""Crowded seeds, counted over the whole dataset so that shards change no row.

Of a seed with more than `crowd` occurrences, a query meets only those within `crowd` / 2 of its
own, in the order of the dataset. One index sees that by itself. A shard has to be told the rank
of the query's occurrence, and how many occurrences lie before the shard.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.jit import compiled
from lmsum_core.scratch import Shelf
from lmsum_oracles.seeded.layout import Layout
from lmsum_oracles.seeded.seeds import BLOCK, BLOCK_BITS, Seeds, new_scratch, seeds_in, spell
from lmsum_oracles.simd import prefetch

SEED, NUMBER, RANK = range(3)
"""The columns of an occurrence: its seed, the seed's number among the crowded, and how often the
seed occurs in earlier sequences."""
_RESIDUES_PER_PIECE = 1 << 18
_AHEAD = 24


class Occurrences(NamedTuple):
    """Of crowded seeds in some sequences, in the order in which the filter meets them."""

    table: Ints
    """Shape (occurrences + 1, columns). The last has a seed that does not exist."""
    starts: Ints
    """Per sequence, its first."""

    @classmethod
    def of(cls, tables: list[Ints], counts: Ints) -> "Occurrences":
        end = np.full((1, 3), -1, np.int32)
        return cls(np.concatenate([*tables, end]), counts.cumsum() - counts)


class Crowds:
    """Two passes over the dataset: one finds the crowded seeds, and one ranks their occurrences."""

    def __init__(
        self,
        layout: Callable[[Ints], Layout],
        lengths: Ints,
        edges: Ints,
        seeds: Seeds,
        crowd: int,
        threads: int,
    ) -> None:
        """Shard s holds the items from `edges[s]` to `edges[s + 1]`."""
        self._layout, self._seeds, self._threads = layout, seeds, threads
        cuts = np.flatnonzero(np.diff(lengths.cumsum() // _RESIDUES_PER_PIECE)) + 1
        self._pieces = np.union1d(cuts, edges)
        self._tables, self._before = Shelf(most_bytes=1 << 24), Shelf(most_bytes=1 << 24)
        self._counts = np.zeros(len(lengths), np.int32)

        per_seed = np.zeros(len(seeds.offsets) << seeds.bits, np.int32)
        for _, listed, _ in self._seeds_by_piece():
            _count(listed, per_seed)
        crowded = np.flatnonzero(per_seed > crowd)
        if not len(crowded):
            for _ in edges:
                self._before.put(np.empty(0, np.int32))
            return
        per_seed[:], per_seed[crowded] = -1, np.arange(len(crowded))
        seen, first_items = np.zeros(len(crowded), np.int32), set(edges.tolist())
        for items, listed, ends in self._seeds_by_piece():
            if items.start in first_items:
                self._before.put(seen.copy())
            self._tables.put(_ranked(listed, ends, per_seed, seen, self._counts[items]).copy())

    def before(self, shard: int) -> Ints:
        """Per crowded seed, its occurrences in the earlier shards."""
        return self._before.get(shard)

    def occurrences(self, items: Ints) -> Occurrences:
        """In those items, which must ascend."""
        having, tables = items[self._counts[items] > 0], []
        bounds = np.searchsorted(having, self._pieces)
        for piece in np.flatnonzero(np.diff(bounds)).tolist():
            first, stop = self._pieces[piece : piece + 2]
            is_wanted = np.zeros(stop - first, bool)
            is_wanted[having[bounds[piece] : bounds[piece + 1]] - first] = True
            tables.append(self._tables.get(piece)[is_wanted.repeat(self._counts[first:stop])])
        return Occurrences.of(tables, self._counts[items].astype(np.int64))

    def _seeds_by_piece(self) -> Iterator[tuple[slice, Ints, Ints]]:
        """In order, while the threads list the seeds of the next few pieces."""
        pieces = [slice(*ends) for ends in pairwise(self._pieces.tolist())]

        def listed(items: slice) -> tuple[slice, Ints, Ints]:
            return items, *_listed(self._layout(np.arange(items.start, items.stop)), self._seeds)

        ahead = min(self._threads, 4) + 1
        with ThreadPoolExecutor(self._threads) as pool:
            coming = deque(pool.submit(listed, items) for items in pieces[:ahead])
            for items in pieces[ahead:]:
                coming.append(pool.submit(listed, items))
                yield coming.popleft().result()
            yield from (each.result() for each in coming)


@compiled
def _listed(sequences: Layout, seeds: Seeds) -> tuple[Ints, Ints]:
    """All their seeds, and where each sequence's end."""
    listed = np.empty(len(seeds.offsets) * len(sequences.text), np.int32)
    ends, count = np.empty(len(sequences.lengths), np.int64), 0
    scratch, found = new_scratch(), np.zeros(BLOCK + 1, np.int64)
    for number in range(len(ends)):
        for block in range(0, sequences.lengths[number], BLOCK):
            size = min(BLOCK, sequences.lengths[number] - block)
            spell(sequences.text, sequences.starts[number] + block, size, seeds, scratch)
            for shape in range(len(seeds.offsets)):
                total, rest = seeds_in(size, seeds, shape, size < 0, scratch, found), listed[count:]
                for entry in range(total):
                    rest[entry] = found[entry] >> BLOCK_BITS
                count += total
        ends[number] = count
    return listed[:count], ends


@compiled
def _count(listed: Ints, per_seed: Ints) -> None:
    for entry in range(len(listed)):
        prefetch(per_seed, listed[min(entry + _AHEAD, len(listed) - 1)])
        per_seed[np.uint64(listed[entry])] += 1


@compiled
def _ranked(listed: Ints, ends: Ints, number_of: Ints, seen: Ints, counts: Ints) -> Ints:
    """The occurrences of crowded seeds. Adds them to `seen`, and to each sequence's count."""
    table, count, start = np.empty((len(listed), 3), np.int32), 0, 0
    for sequence in range(len(ends)):
        first = count
        for entry in range(start, ends[sequence]):
            prefetch(number_of, listed[min(entry + _AHEAD, len(listed) - 1)])
            number = number_of[np.uint64(listed[entry])]
            if number >= 0:
                table[count, SEED], table[count, NUMBER] = listed[entry], number
                table[count, RANK] = seen[number]
                count += 1
        for entry in range(first, count):
            seen[table[entry, NUMBER]] += 1
        counts[sequence], start = count - first, ends[sequence]
    return table[:count]
