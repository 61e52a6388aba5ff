"""The oracle `sw`: inter-sequence SIMD Smith-Waterman, compiled for this CPU."""

from functools import cached_property
from typing import TYPE_CHECKING

from lmsum_core.arrays import Ints
from lmsum_oracles.alphabet import Coded
from lmsum_oracles.scoring import SmithWatermanOracle
from lmsum_plugins import Oracle, hookimpl

if TYPE_CHECKING:
    from lmsum_oracles.sw.aligner import Aligner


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


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [VectorSmithWaterman]
