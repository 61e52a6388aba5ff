"""Step 3: what a hit is worth. Each level asks another question of it."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Level

CHANCE_MARGIN = 3.4
"""Bits above log2 of the pairs tried. An unrelated sequence gets so far once in a hundred."""
_LEAST_BEST = 20.0
_NOISE, _SHORT = 8.0, 50.0
"""Bits taken off every hit, and added to every scale so that short sequences get no bonus."""
_FAMILY_UNIT = 7.1
"""Makes a hit of 100 bits on a scale of 200 worth a sixteenth."""
_FEWEST_PAIRS = 128
_REMOTE, _SOFTNESS = 11.0, 2.3


class Scales(NamedTuple):
    """Per item, the evidence that its hits are compared with."""

    own: Floats
    best: Floats

    def of(self, items: Ints) -> "Scales":
        return Scales(self.own[items], self.best[items])


def affinity(
    level: Level, evidence: Floats, one: Ints, other: Ints, scales: Scales, bar: float
) -> Floats:
    """From 0 to 1, per hit between `one` and `other`. `bar` is where chance gives out."""
    best = np.maximum(scales.best, _LEAST_BEST, dtype=np.float32)
    if level == "subfamily":
        # Is it nearly the best hit of both, and above all of the one that has no closer relative?
        lower, higher = np.minimum(best[one], best[other]), np.maximum(best[one], best[other])
        share = evidence / lower
        weight = np.square(np.square(share)) * (lower / higher) ** np.float32(0.8)
    elif level == "family":
        # Is it a large part of what the two can score? A shared domain is a small one.
        scale = best**0.7 * np.maximum(scales.own, _LEAST_BEST, dtype=np.float32) ** 0.3 + _SHORT
        inverse = np.square(_SHORT / scale)
        weight = (np.maximum(evidence - _NOISE, 0) / _SHORT) ** np.float32(2.8)
        weight *= inverse[one] * inverse[other] * np.float32(_FAMILY_UNIT)
    else:
        # Is it there at all? Weak hits add up.
        return credence((evidence - _REMOTE) / _SOFTNESS)
    believed: Floats = np.minimum(weight, 1) * credence(evidence - np.float32(bar))
    return believed


def credence(bits: Floats) -> Floats:
    """A sigmoid."""
    believed: Floats = 1 / (1 + np.exp(np.clip(-bits, -30, 30)))
    return believed


def chance_bar(pairs: Floats | float) -> Floats:
    """The evidence that the best of so many unrelated pairs is unlikely to reach."""
    bar: Floats = np.log2(np.maximum(pairs, _FEWEST_PAIRS)) + CHANCE_MARGIN
    return bar
