"""The oracle `seeded`: a seed filter picks the pairs, and a vector kernel scores them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lmsum_core.arrays import Flags, Ints, Raw
from lmsum_core.errors import InputError
from lmsum_oracles.alphabet import to_codes
from lmsum_oracles.composition import Composition
from lmsum_oracles.scoring import ScoringOptions, SmithWatermanOracle
from lmsum_oracles.seeded.steps import HIGHEST_SCORE, STEPS, Sensitivity
from lmsum_plugins import Oracle, hookimpl

if TYPE_CHECKING:
    from lmsum_oracles.masking import Masked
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
        return Search(*self._as_searched(), *scoring, step, self.halved_rows, self.threads)

    def _as_searched(self) -> tuple["Masked", Ints]:
        """The sequences and their own scores. One that is mostly repeats is searched whole, as
        too little of it would be left for seeds; `evidence` scores its hits again with the mask.
        """
        assert self._own_scores is not None
        masked, own = self._masked, self._own_scores.copy()
        codes = masked.codes.copy() if masked.is_repetitive.any() else masked.codes
        gains = np.maximum(self.substitutions.diagonal(), 0)
        for item in np.flatnonzero(masked.is_repetitive).tolist():
            whole = np.frombuffer(to_codes(self.items[item]), np.uint8)
            codes[masked.starts[item] :][: len(whole)] = whole
            own[item] = min(gains[whole].sum(dtype=np.int64), HIGHEST_SCORE)
        return replace(masked, codes=codes), own

    def query(self, indices: Ints) -> Raw:
        return self._search.rows(indices)

    def working_bytes(self) -> float:
        index = STEPS[self.options.sensitivity].index_bytes(int(self.lengths.sum()))
        return super().working_bytes() + index + _BYTES_PER_THREAD * self.threads

    @cached_property
    def _composition(self) -> Composition:
        return self._visible_composition

    def _may_rest_on_repeats(self, queries: Any, targets: Any) -> Flags:
        """The search saw the repeats of these alone."""
        either: Flags = self._masked.is_repetitive[queries] | self._masked.is_repetitive[targets]
        return either

    def close(self) -> None:
        vars(self).pop("_search", None)


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Seeded]
