"""What a hit is worth. Each level asks another question of it."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Level
from lmsum_core.refined.homology.hits import CHANCE

CHANCE_MARGIN = 5.0
"""Bits above log2 of the pairs tried. An unrelated sequence gets so far once in 200 times."""
_LEAST_BEST = 20.0
SUBFAMILY_POWER = 6
_HIT_POWER, _OWN_POWER = 2.6, 0.15
_SHORT = 130.0
"""Bits added to every scale, so that short sequences get no bonus."""
_UNIT = 290.0
_FAIR_PART, _LONG = 0.03, 600.0
_FEWEST_PAIRS = 64
_SURE = 60.0
_REMOTE, _SOFTNESS, _NOTABLE_PART = 11.0, 2.3, 0.1


class Scales(NamedTuple):
    """Per item, the evidence that its hits are compared with."""

    own: Floats
    best: Floats

    def of(self, items: Ints) -> "Scales":
        return Scales(self.own[items], self.best[items])


def affinity(
    level: Level, evidence: Floats, one: Ints, other: Ints, scales: Scales, bar: float
) -> Floats:
    """Per hit between `one` and `other`. `bar` is where chance gives out."""
    best = np.maximum(scales.best, _LEAST_BEST, dtype=np.float32)
    if level == "subfamily":
        # Is it nearly the best hit of both, and above all of the one that has no closer relative?
        lower, higher = np.minimum(best[one], best[other]), np.maximum(best[one], best[other])
        scale = (lower - CHANCE) * (higher / lower) ** np.float32(0.2)
        own = scales.own[one] / scales.own[other]
        scale *= np.maximum(own, 1 / own) ** np.float32(0.2)
        weight = np.clip((evidence - CHANCE) / scale, 0, 1) ** np.float32(SUBFAMILY_POWER)
    elif level == "family":
        # Is it a large part of what the two can score? A shared domain is a small one.
        own = np.maximum(scales.own, _LEAST_BEST, dtype=np.float32)
        inverse = np.square(_UNIT / (best * (own / best) ** _OWN_POWER + _SHORT))
        weight = (np.maximum(evidence - CHANCE, 0) / _UNIT) ** np.float32(_HIT_POWER)
        weight *= inverse[one] * inverse[other]
    else:
        # Is it there at all? Weak hits add up. One that is much of a short protein, as a mature
        # peptide has with its precursor, counts for many.
        shorter = np.minimum(scales.own[one], scales.own[other]) * np.float32(_NOTABLE_PART)
        contained = (np.clip(evidence - CHANCE, 0, _SURE / 2) / shorter) ** np.float32(6)
        remote: Floats = credence((evidence - _REMOTE) / _SOFTNESS) + contained
        return remote
    believed: Floats = np.minimum(weight, 1) * credence(evidence - np.float32(bar - CHANCE_MARGIN))
    return believed


def wholeness(evidence: Floats, own: Floats, other_own: Floats) -> Floats:
    """Per hit, a factor that passes 1 once it is a fair part of two proteins of like size."""
    larger = np.maximum(own, other_own)
    # More is asked of long ones, whose families are narrower than their likeness reaches.
    scale = _UNIT + larger * (1 + larger / _LONG)
    share = evidence / scale * np.square(np.minimum(own, other_own) / larger)
    return (share / _FAIR_PART) ** 6


def credence(bits: Floats) -> Floats:
    """A sigmoid."""
    believed: Floats = 1 / (1 + np.exp(np.clip(-bits, -30, 30)))
    return believed


def odds(evidence: Floats) -> Floats:
    """Of hits, to be summed. They are capped above any bar, which keeps the sums finite."""
    return np.exp2(np.minimum(evidence, _SURE))


def chance_bar(pairs: Floats | float) -> Floats:
    """The evidence that the best of so many unrelated pairs is unlikely to reach."""
    bar: Floats = np.log2(np.maximum(pairs, _FEWEST_PAIRS)) + CHANCE_MARGIN
    return bar
