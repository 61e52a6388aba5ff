"""The oracles `sw` and `sw-hits`: inter-sequence SIMD Smith-Waterman, compiled for this CPU."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lmsum_core.arrays import Ints, Rows
from lmsum_core.rows import sparse_where, stacked
from lmsum_oracles.alphabet import Coded
from lmsum_oracles.scoring import SmithWatermanOracle
from lmsum_plugins import Oracle, hookimpl

if TYPE_CHECKING:
    from lmsum_oracles.sw.aligner import Aligner

_WEAKEST_HIT = 3
"""Bits of evidence, which one unrelated pair in 25 reaches."""
_ROWS_AT_ONCE = 64


class VectorSmithWaterman(SmithWatermanOracle):
    """Exact Smith-Waterman scores from lmsum's own vector kernel."""

    name = "sw"
    cheap_rows = True

    @cached_property
    def _aligner(self) -> "Aligner":
        # Imported late: a run whose rows are all cached never loads the compiler.
        from lmsum_oracles.sw.aligner import Aligner

        costs = self.first_gap_cost, self.options.gap_extend
        return Aligner(Coded.of(self.texts), self.substitutions, costs, self.threads)

    def query(self, indices: Ints) -> Ints:
        return self._aligner.scores(indices)


class SmithWatermanHits(VectorSmithWaterman):
    """The same exact scores, as sparse rows without the pairs that chance explains."""

    name = "sw-hits"

    def query(self, indices: Ints) -> Rows:
        parts = []
        for some in np.array_split(indices, math.ceil(len(indices) / _ROWS_AT_ONCE)):
            last = some[:, None] if self.halved_rows else np.array(self.size)
            scores = self._aligner.scores(some, stop=last.max() + 1)
            # Discounts only lower the evidence, so no hit is lost by going without them here.
            evidence = self.bits(scores) - self._log_starts - self._log_starts[some, None]
            is_kept = (evidence >= _WEAKEST_HIT) & (np.arange(self.size) <= last)
            parts.append(sparse_where(scores, is_kept))
        return stacked(parts)


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [VectorSmithWaterman, SmithWatermanHits]
