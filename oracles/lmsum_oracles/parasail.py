"""The oracle `parasail`: the scores of `sw`, through parasail's striped Smith-Waterman."""

from functools import cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_oracles.alphabet import ALPHABET, in_alphabet
from lmsum_oracles.scoring import SmithWatermanOracle
from lmsum_plugins import Oracle, hookimpl


class Parasail(SmithWatermanOracle):
    """Smith-Waterman through parasail; the same scores as sw, more slowly."""

    name = "parasail"
    thread_safe = True

    @classmethod
    def unavailable(cls) -> str | None:
        if find_spec("parasail") is None:
            return "parasail is not installed (pip install parasail); sw gives the same scores"
        return None

    @cached_property
    def _targets(self) -> list[bytes]:
        return [in_alphabet(sequence) for sequence in self.items]

    def _matrix(self) -> Any:
        import parasail

        matrix = parasail.matrix_create(ALPHABET, 0, 0)
        for (row, column), score in np.ndenumerate(self.substitutions):
            matrix.set_value(row, column, int(score))
        return matrix

    def query(self, indices: Ints) -> Ints:
        import parasail

        # Only the "sat" routines go on to wider lanes when a score overflows.
        align, matrix = parasail.sw_striped_profile_sat, self._matrix()
        costs = self.first_gap_cost, self.options.gap_extend
        rows = np.zeros((len(indices), self.size), np.int32)
        for row, index in zip(rows, indices, strict=True):
            # An empty string can kill the interpreter.
            if self._targets[index]:
                profile = parasail.profile_create_sat(self._targets[index], matrix)
                row[:] = [align(profile, t, *costs).score if t else 0 for t in self._targets]
        return rows


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Parasail]
