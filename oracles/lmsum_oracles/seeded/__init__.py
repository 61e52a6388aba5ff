"""The oracle `seeded`: a seed filter picks the pairs, and a vector kernel scores them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lmsum_core.arrays import Flags, Ints, Raw
from lmsum_core.grid import Cost, Grid, Gridded, Walk
from lmsum_core.memory import free_bytes, give_back
from lmsum_oracles.alphabet import to_codes
from lmsum_oracles.composition import Composition
from lmsum_oracles.scoring import ScoringOptions, SmithWatermanOracle
from lmsum_oracles.seeded.steps import HIGHEST_SCORE, MOST_PLACES, STEPS, IndexSize, Sensitivity
from lmsum_plugins import Oracle, hookimpl

if TYPE_CHECKING:
    from lmsum_oracles.seeded.search import Search

_BYTES_PER_THREAD = 12e6
_BYTES_PER_SEQUENCE, _BYTES_TO_COME, _BYTES_TO_MASK_A_SEQUENCE = 200, 130, 180


@dataclass(frozen=True)
class SeededOptions(ScoringOptions):
    sensitivity: Sensitivity = "default"


class Seeded(SmithWatermanOracle, Gridded):
    """Smith-Waterman scores of the pairs that share seeds; fast on whole proteomes."""

    name = "seeded"
    version = "1"
    Options = SeededOptions
    cheap_rows = True
    _highest_score = HIGHEST_SCORE

    def query(self, indices: Ints) -> Raw:
        return self._walk.rows(indices)

    def fingerprint(self) -> dict[str, Any]:
        """Large data get a key of their own: a cache may hold rows from seeds with one more bit."""
        is_large = self.lengths.sum() > MOST_PLACES
        return super().fingerprint() | ({"lighter_seeds": True} if is_large else {})

    @cached_property
    def _walk(self) -> Walk:
        self._load_kernels()
        # Most of what is kept per sequence is made only once the first rows have come.
        free = free_bytes() - _BYTES_TO_COME * self.size
        return Walk(self.grid(free, self.threads), self.threads)

    @property
    def last_cost(self) -> Cost:
        return self._walk.last_cost

    def grid(self, free_bytes: float, threads: int, workers: int = 1) -> Grid:
        from lmsum_oracles.seeded.sharding import SeededGrid

        needed = self._index_size.shards_for(free_bytes - _BYTES_PER_THREAD * threads)
        if workers > 1:
            # Halved rows give the first shards most work, so a worker gets an early and a late one.
            wanted = workers * max(math.ceil(needed / workers), 1 + self.halved_rows)
            needed = max(needed, min(wanted, self._index_size.most_shards))
        data = self._masked, self.items, self._own_scores_as_searched
        search = self._search(int(self.lengths.sum()))
        return SeededGrid(search, *data, needed, self.threads)

    def _search(self, residues: int) -> "Search":
        from lmsum_oracles.seeded.band import Scoring
        from lmsum_oracles.seeded.filter import Bars
        from lmsum_oracles.seeded.search import Search
        from lmsum_oracles.seeded.seeds import Seeds

        step = STEPS[self.options.sensitivity]
        seeds = Seeds.of(step.seed_bits(residues), step.shapes, step.share)
        bars, scoring = Bars.of(step, self.halved_rows), Scoring.of(*self._protein_scoring, step)
        return Search(self.size, seeds, bars, step.hits_per_residue(seeds.bits), scoring)

    def _load_kernels(self) -> None:
        """By a search among one sequence, so that the memory of compiling is known to be taken."""
        from lmsum_oracles.seeded.layout import laid_out
        from lmsum_oracles.seeded.sharding import search_once

        search_once(self._search(1), laid_out(self._masked, self.items, np.arange(1)))
        give_back()

    @property
    def _own_scores_as_searched(self) -> Ints:
        """A sequence that is mostly repeats is searched without its mask."""
        assert self._own_scores is not None
        own, gains = self._own_scores.copy(), np.maximum(self.substitutions.diagonal(), 0)
        for item in np.flatnonzero(self._masked.is_repetitive).tolist():
            whole = np.frombuffer(to_codes(self.items[item]), np.uint8)
            own[item] = min(gains[whole].sum(dtype=np.int64), HIGHEST_SCORE)
        return own

    @property
    def _index_size(self) -> IndexSize:
        return STEPS[self.options.sensitivity].index_size(int(self.lengths.sum()), self.size)

    def working_bytes(self) -> float:
        """Before the first query, the least: with more, the search takes fewer shards."""
        per_sequence = _BYTES_PER_SEQUENCE * self.size
        if "_walk" in vars(self):
            return per_sequence + self._walk.bytes_held
        # Masking reads all the codes at once. Then they can go to disk, to make room for a shard.
        masking = int(self.lengths.sum()) + _BYTES_TO_MASK_A_SEQUENCE * self.size
        searching = self._index_size.least_bytes + _BYTES_PER_THREAD * self.threads
        return max(masking, per_sequence + searching)

    @cached_property
    def _composition(self) -> Composition:
        return self._visible_composition

    def _may_rest_on_repeats(self, queries: Any, targets: Any) -> Flags:
        """The search saw the repeats of these alone."""
        either: Flags = self._masked.is_repetitive[queries] | self._masked.is_repetitive[targets]
        return either

    def close(self) -> None:
        """A run holds on to its searches, so all that is large goes now."""
        for name in ("_walk", "_masked", "_composition", "_visible_composition"):
            vars(self).pop(name, None)
        give_back()


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Seeded]
