"""Strengths from plain distances: how near a pair is, compared with its neighbourhoods."""

import math

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.oracle import RowOracle
from lmsum_core.refined.table import NO_HIT, Bar, Curve, Table
from lmsum_core.rows import as_dense

_NEIGHBOURS = 7
_REACHED_SHARE = 0.01
_COLUMN_SAMPLE = 20_000
_POWERS = (4.0, 80.0)
"""The range of the power by which affinity falls with distance. At the top, twice the local
scale must still be above NO_HIT."""
_STRONGEST = 10.0
_FLOAT32 = np.finfo(np.float32)


def _neighbours(count: int) -> int:
    """Which neighbour sets the local scale: fewer when there are few to choose from."""
    return max(2, min(_NEIGHBOURS, int(math.log2(count)) - 1))


def _scale(distances: Floats, rank: int) -> Floats:
    """Per row, the rank-th smallest distance, or the largest finite one; above 0 if any is."""
    rank = min(rank, distances.shape[1])
    nearest = np.partition(distances, rank - 1, axis=1)[:, :rank]
    scale: Floats = np.where(np.isfinite(nearest), nearest, 0).max(axis=1)
    if (copies := scale == 0).any():
        # Among exact copies, the next distinct item is far away, yet nearer than the rest.
        rows = distances[copies]
        scale[copies] = np.where(rows > 0, rows, np.inf).min(axis=1) / 30
    return np.minimum(scale, _FLOAT32.max)


class DistanceTable(Table):
    rule = "distance"
    link_power = 1
    sharp = soft = Curve(centre=0.0, softness=1.0, focus=0.0, chance=5e-6)

    def __init__(self, oracle: RowOracle) -> None:
        super().__init__(oracle)
        self._nearest = np.full(oracle.size, np.inf)
        self.sampled = np.sort(np.random.default_rng(0).permutation(oracle.size)[:_COLUMN_SAMPLE])

    def _condense(self, indices: Ints, raw: Raw) -> Floats:
        exact = as_dense(self.oracle.distances(raw, indices), np.inf)
        distances: Floats = np.minimum(exact, _FLOAT32.max).astype(np.float32)
        distances[np.isinf(exact)] = np.inf
        distances[np.arange(len(indices)), indices] = np.inf
        sample = distances[:, self.sampled]
        near = _scale(sample, max(_NEIGHBOURS, round(sample.shape[1] * _REACHED_SHARE)))
        self.reached |= (distances / 2 <= near[:, None]).any(axis=0)
        np.minimum(self._nearest, distances.min(axis=0), out=self._nearest)
        return distances

    def distances_to(self, items: Ints) -> Floats:
        """Shape (landmarks, items); infinite from a landmark to itself."""
        return np.concatenate([batch[:, items] for batch in self._batches], dtype=np.float64)

    def _calibrate(self, stored: Floats, parameters: dict[str, Floats]) -> Floats:
        # The tighter of the two neighbourhoods counts, so an outlier bridges nothing.
        item_scale = _scale(stored, _neighbours(stored.shape[1]))
        scale = np.minimum(item_scale[:, None], parameters["radius"])
        if "core_scale" in parameters:
            scale = np.where(parameters["core_scale"] > 0, parameters["core_scale"], scale)
        with np.errstate(divide="ignore", over="ignore"):
            strengths = np.log(scale / stored)
        strengths *= parameters["power"]
        clipped: Floats = np.clip(strengths, NO_HIT, _STRONGEST, out=strengths)
        return clipped

    def parameters(self) -> dict[str, Floats]:
        """A landmark's radius holds the items of a few cells.

        The power is thrice the data's dimension, so affinity falls as rank cubed: in D
        dimensions a ball must grow by 2^(1/D) to hold twice as many items.
        """
        count = len(self.landmarks)
        rank = max(2, round(len(self.sampled) * _neighbours(count) / count))
        samples = [batch[:, self.sampled] for batch in self._batches]
        radii = np.concatenate([_scale(sample, rank) for sample in samples])
        inner = np.concatenate([_scale(sample, rank // 2) for sample in samples])
        doubling = float(np.median(np.log2(radii) - np.log2(inner)))
        power = np.clip(3 / max(doubling, 1e-9), *_POWERS) if rank > 3 else _POWERS[0]
        return {"radius": radii, "power": np.array([power], np.float32)}

    def neediness(self, weights: Ints) -> Floats:
        """Half of the draws are uniform; half go by squared distance, unreached items first."""
        unreached = np.isinf(self._nearest)
        far: Floats = unreached.astype(float) if unreached.any() else self._nearest**2
        mean = float(np.average(far, weights=weights))
        return 1 + far / (mean or 1)

    def beyond_doubt(self, pairs: Floats | float) -> Floats | float:
        return -3.0

    def bar(self, best: Floats, *, remote: bool) -> Bar:
        """Ten times the local scale in few dimensions, and twice in many."""
        power = float(self.parameters()["power"][0])
        return Bar(-max(_POWERS[0] * math.log(10), power * math.log(2)), link=math.inf)

    def luck(self, items: float, against: float) -> float:
        return 0.0
