"""The oracle `precomputed`: rows of a stored matrix or list of pairs."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_plugins import Oracle, hookimpl

_ABSENT = -1.0
"""In a raw row, since what an absent pair means depends on the option."""
_SAMPLE_ROWS = 16


@dataclass(frozen=True)
class PrecomputedOptions:
    similarity: bool = False


class Precomputed(Oracle):
    """A stored square matrix, or a list of pairs in which absent pairs are unrelated."""

    name = "precomputed"
    input_kind = "matrix"
    version = "1"
    thread_safe = False
    _cheap = True
    distance_options = ("similarity",)
    Options = PrecomputedOptions

    @property
    def _holds_similarities(self) -> bool:
        return bool(self.options.similarity) and not getattr(self.items, "holds_distances", False)

    def query(self, indices: Ints) -> Floats:
        is_array = isinstance(self.items, np.ndarray)
        rows = self.items[indices] if is_array else self.items.rows(indices)
        return np.where(np.isnan(rows), _ABSENT, rows)

    def distances(self, raw: Raw, indices: Ints) -> Floats:
        """A similarity s becomes the distance 1 / s, as the paper does with bit scores."""
        absent = raw == _ABSENT
        distances = np.array(raw, np.float64)
        if self._holds_similarities:
            with np.errstate(divide="ignore", over="ignore"):
                distances = 1 / np.abs(distances)
        distances[absent] = np.inf
        diagonal = np.arange(len(indices)), indices
        distances[diagonal] = np.where(absent[diagonal], 0, distances[diagonal])
        return distances

    def input_warnings(self) -> list[str]:
        """An item is nearest to itself, so the diagonal tells which way the values run."""
        if self.size < 2 or getattr(self.items, "holds_distances", False):
            return []
        indices = np.unique(np.linspace(0, self.size - 1, _SAMPLE_ROWS).astype(np.int64))
        direction = 0.0
        for index, row in zip(indices, self.query(indices), strict=True):
            others = np.delete(row, index)
            if row[index] != _ABSENT and len(others := others[others != _ABSENT]):
                direction += np.mean(others < row[index]) - np.mean(others > row[index])
        if direction > len(indices) / 4 and not self.options.similarity:
            return [
                "The matrix looks like similarities, since its diagonal is high, but was read as "
                "distances. If larger means closer, add -O similarity=true."
            ]
        if direction < -len(indices) / 4 and self.options.similarity:
            return ["The matrix was read as similarities, but its low diagonal suggests distances."]
        return []


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Precomputed]
