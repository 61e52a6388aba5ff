"""Strengths from an oracle that knows chance: evidence in bits, less each sequence's bias."""

import math

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.oracle import RowOracle
from lmsum_core.refined.table import NO_HIT, Bar, Curve, Table
from lmsum_core.rows import as_dense

_STEPS_PER_BIT = 8
_BACKGROUND_BELOW = 6.0
"""Pairs with less evidence than this show what chance gives a sequence."""
_PRIOR_PAIRS = 10
_ROW_SAMPLE = 20_000
_CLEAR_HIT = 14.0
_NEEDIEST_BELOW = 12.0
_WEAKEST_ODDS = 0.4
_NULL_SLOPE, _NULL_SHIFT = 1.2, 2.1
"""The Gumbel law of a stranger's best hit, less log2 |L|; fitted to shuffled proteins."""
_STRICT_P, _LAX_P = 0.015, 0.6
"""The range of the chance that a stranger passes the bar."""
_FALSE_DISCOVERY_RATE = 0.15
_UNSEEN_STRANGERS = 4


def _curve(centre: float, softness: float, focus: float) -> Curve:
    """With its chance level, from the Gumbel law of unrelated alignment scores."""
    bits = np.linspace(-8, 40, 481)
    above = -np.expm1(-np.exp2(-1.15 * (bits + 0.7)))
    credence = Curve(centre, softness, focus, 0).credence((bits[1:] + bits[:-1]) / 2)
    return Curve(centre, softness, focus, float(-np.diff(above) @ credence))


def _bias(evidence: Floats, axis: int) -> Floats:
    """The mean of the background pairs alone, so that a dominant family is not taken for bias."""
    background = evidence < _BACKGROUND_BELOW
    total = np.sum(evidence * background, axis=axis)
    bias = total / (np.count_nonzero(background, axis=axis) + _PRIOR_PAIRS)
    # Where weak pairs went unreported, those that are left say nothing about chance.
    return np.where(evidence.min(axis=axis) > NO_HIT / 2, bias, 0).astype(np.float32)


def _safe_p(p_values: Floats) -> float:
    """The highest cut-off at which few of the weak items let in are strangers (Storey's rule).

    Strangers' p-values are uniform, so the items that do worse than half of them count them.
    """
    weak = np.sort(p_values[(p_values > _STRICT_P) & (p_values < _LAX_P)])
    strangers = 2 * np.count_nonzero(p_values > 0.5) + _UNSEEN_STRANGERS
    safe = strangers * weak <= _FALSE_DISCOVERY_RATE * np.arange(1, len(weak) + 1)
    return float(weak[safe].max(initial=_STRICT_P))


class EvidenceTable(Table):
    rule = "evidence"
    link_power = 2
    sharp = _curve(centre=14.0, softness=1.0, focus=2.0)
    soft = _curve(centre=11.0, softness=2.3, focus=0.0)

    def __init__(self, oracle: RowOracle) -> None:
        super().__init__(oracle)
        self._best = np.full(oracle.size, NO_HIT, np.float32)
        self._row_bias: list[Floats] = []

    def _condense(self, indices: Ints, raw: Raw) -> Floats:
        evidence = self.oracle.evidence(raw, indices)
        assert evidence is not None
        evidence = np.clip(
            as_dense(evidence, NO_HIT), NO_HIT, 32_000 / _STEPS_PER_BIT, dtype=np.float32
        )
        self._row_bias.append(_bias(evidence[:, :: 1 + self.oracle.size // _ROW_SAMPLE], axis=1))
        evidence[np.arange(len(indices)), indices] = 0
        np.maximum(self._best, evidence.max(axis=0), out=self._best)
        self.reached = self._best >= _CLEAR_HIT
        evidence *= _STEPS_PER_BIT
        kept: Floats = np.rint(evidence, out=evidence).astype(np.int16)
        return kept

    def _calibrate(self, stored: Floats, parameters: dict[str, Floats]) -> Floats:
        stored *= 1 / _STEPS_PER_BIT
        stored -= parameters["row_bias"]
        stored -= _bias(stored, axis=1)[:, None]
        return stored

    def parameters(self) -> dict[str, Floats]:
        return {"row_bias": np.concatenate(self._row_bias)}

    def neediness(self, weights: Ints) -> Floats:
        best = np.maximum(self._best, _NEEDIEST_BELOW, dtype=np.float64)
        need: Floats = 1 / (best * best * best)
        # Once the weakest items are few, they are worth a query each.
        weakest = self._best < _NEEDIEST_BELOW
        weakest[self.landmarks] = False
        if 0 < np.count_nonzero(weakest) <= len(self.landmarks) / 2:
            floor = _WEAKEST_ODDS * np.sum(need * weights) / weights[weakest].sum()
            need[weakest] = np.maximum(need[weakest], floor)
        return need

    def beyond_doubt(self, pairs: Floats | float) -> Floats | float:
        return np.asarray(np.maximum(np.log2(pairs) + 2, _CLEAR_HIT))

    def bar(self, best: Floats, *, remote: bool) -> Bar:
        """Strict where there are strangers, and lower where weak hits are mostly real."""
        mode = math.log2(len(self.landmarks)) - _NULL_SHIFT
        p_values = -np.expm1(-np.exp2(_NULL_SLOPE * (mode - best.astype(float))))
        p = _LAX_P if remote else _safe_p(p_values)
        hit = mode - math.log2(-math.log1p(-p)) / _NULL_SLOPE
        return Bar(hit, link=p**-0.5, mass=0 if remote else 3)

    def luck(self, items: float, against: float) -> float:
        """A group's own members score alike, so they count as fewer tries."""
        return math.log2(math.sqrt(items) * max(1.0, against / len(self.landmarks)))
