"""The oracle `seeded`: a seed filter picks the pairs, and a vector kernel scores them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from lmsum_core.arrays import Ints, Raw
from lmsum_core.errors import InputError
from lmsum_oracles.alphabet import ALPHABET
from lmsum_oracles.composition import Composition
from lmsum_oracles.scoring import ScoringOptions, SmithWatermanOracle
from lmsum_oracles.seeded.steps import HIGHEST_SCORE, STEPS, Sensitivity
from lmsum_plugins import Oracle, hookimpl

if TYPE_CHECKING:
    from lmsum_oracles.seeded.search import Search

_BYTES_PER_THREAD = 20e6
_MOST_PLACES = 1 << 32
_PADDING_PER_SEQUENCE = 64


@dataclass(frozen=True)
class SeededOptions(ScoringOptions):
    sensitivity: Sensitivity = "default"


class Seeded(SmithWatermanOracle):
    """Smith-Waterman scores of the pairs that share seeds; fast on whole proteomes."""

    name = "seeded"
    version = "1"
    Options = SeededOptions
    cheap_rows = True
    _highest_score = HIGHEST_SCORE

    @cached_property
    def _search(self) -> "Search":
        from lmsum_oracles.seeded.search import Search

        if self.lengths.sum() + _PADDING_PER_SEQUENCE * (self.size + 2) >= _MOST_PLACES:
            raise InputError(
                f"The oracle 'seeded' indexes up to about 3.5 billion residues, not "
                f"{self.lengths.sum():,}. Cluster a part, and `assign` the rest in pieces."
            )
        step, scoring = STEPS[self.options.sensitivity], self._protein_scoring
        assert self._own_scores is not None
        return Search(self._masked, self._own_scores, *scoring, step, self._halved, self.threads)

    def query(self, indices: Ints) -> Raw:
        return self._search.rows(indices)

    def working_bytes(self) -> float:
        index = STEPS[self.options.sensitivity].index_bytes(int(self.lengths.sum()))
        return super().working_bytes() + index + _BYTES_PER_THREAD * self.threads

    @cached_property
    def _composition(self) -> Composition:
        counts = self._masked.counts.copy()
        counts[:, ALPHABET.index("X")] = 0
        return Composition(counts, self.lengths)

    def _without_repeats(self, raw: Raw, indices: Ints) -> Raw:
        """The search never saw them."""
        return raw

    def close(self) -> None:
        vars(self).pop("_search", None)


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Seeded]
