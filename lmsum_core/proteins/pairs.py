"""The hits as a weighted sample of all pairs of leaders, from which any mean can be taken."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.hierarchy import Graph
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.constants import (
    LENGTH_SPREAD,
    NEAR_COPY,
    NOISE,
    SELF_SCORE_OFFSET,
)
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.thinning import Thinned
from lmsum_core.sums import highest, strongest, sums_by_pair


def affinity(hits: Hits) -> Floats:
    """Per hit, from 0 to 1: the square of its share of the two self scores.

    That is (evidence - NOISE)^2 / ((own1 + SELF_SCORE_OFFSET) * (own2 + SELF_SCORE_OFFSET)).
    """
    scale = hits.own + np.float32(SELF_SCORE_OFFSET)
    squared = np.empty(len(hits.query), np.result_type(hits.evidence, scale))
    for span, some in hits.pieces():
        above_noise = np.maximum(some.evidence - np.float32(NOISE), 0)
        squared[span] = above_noise**2 / (scale[some.query] * scale[some.target])
    return squared


@dataclass(frozen=True)
class Pairs:
    """The sum of `weight` * x over the hits between two groups, divided by the product of the
    groups' summed `mass`, is the mean of x over their pairs. A pair with no hit counts as 0.
    """

    hits: Hits
    affinity: Floats
    weight: Floats
    """Per hit."""
    leaf: Ints
    """Per leader: its place among the landmarks, or that of the one that it hangs on, or -1."""
    mass: Floats
    typicality: Floats
    proteins: Floats
    """The distinct ones that it stands for."""
    best: Floats
    """These four are per leader."""

    @classmethod
    def of(cls, hits: Hits, thinned: Thinned) -> "Pairs":
        """Each landmark is a leaf. Any other leader hangs on the one that it has most affinity to.

        A leaf's mass is the square root of its distinct proteins, so that a much sequenced branch
        counts more, but not for everything. Its leaders share that, less what `_typicality` takes.
        """
        affinities, typical = affinity(hits), _typicality(hits)
        leaf = np.full(hits.size, UNASSIGNED, np.int32)
        leaf[hits.landmarks] = np.arange(count := len(hits.landmarks))
        free = np.flatnonzero((leaf[hits.target] < 0) & (hits.evidence >= chance_bar(count)))
        pull = affinities[free] * typical[hits.query[free]]
        nearest = strongest(hits.target[free], pull, hits.size)
        leaf[nearest >= 0] = leaf[hits.query[free[nearest[nearest >= 0]]]]

        def on_its_leaf(per_leader: Floats | None) -> Floats:
            totals: Floats = np.bincount(leaf + 1, per_leader)[leaf + 1].astype(float)
            return totals

        mass = typical * np.sqrt(on_its_leaf(thinned.per_leader())) / on_its_leaf(None)
        # Between two leaves, only the pairs with one of their two landmarks were measured.
        share = (mass[hits.landmarks][leaf] / on_its_leaf(mass)).astype(np.float32)
        mass = (mass * (leaf >= 0)).astype(np.float32)
        weight = np.empty(len(affinities), np.float32)
        for span, some in hits.pieces():
            one, other = share[some.query], share[some.target]
            weight[span] = mass[some.query] * mass[some.target] / (one + other - one * other)
        best = best_hits(hits, thinned)
        return cls(hits, affinities, weight, leaf, mass, typical, thinned.per_leader(), best)

    def graph(self, per_hit: Floats, groups: Ints, *, without_zeros: bool = False) -> Graph:
        """An edge per linked pair of `groups` of leaders, with the weighted sum of `per_hit`."""
        numbers = groups.astype(np.int32)
        low, high = np.empty((2, len(per_hit)), np.int32)
        for span, some in self.hits.pieces():
            one, other = numbers[some.query], numbers[some.target]
            is_edge = (one != other) & ((per_hit[span] > 0) | (not without_zeros))
            low[span] = np.where(is_edge, np.minimum(one, other), UNASSIGNED)
            high[span] = np.maximum(one, other)
        return Graph(*sums_by_pair(low, high, per_hit * self.weight))


def _typicality(hits: Hits) -> Floats:
    """Per leader: 1, or less if it is longer than its relatives, as a fusion of two proteins is.

    Such a protein still joins the group that it is nearest to, but hardly draws in another. With x
    as the mean log ratio of its self score to those of its hits, it is exp(-(x / LENGTH_SPREAD)^2).
    """
    total, longer = np.zeros((2, 2, hits.size))
    for _, piece in hits.pieces():
        some = piece.take(np.flatnonzero(piece.evidence >= chance_bar(len(hits.landmarks))))
        bits = some.evidence - NOISE
        ratio = bits * np.log(hits.own[some.query] / hits.own[some.target])
        for side, end in enumerate((some.query, some.target)):
            np.add.at(total[side], end, bits.astype(float))
            np.add.at(longer[side], end, ratio.astype(float))
    excess = (longer[0] - longer[1]) / (total[0] + total[1]).clip(1)
    # Twice the length gives next to nothing already, and no mass may be 0.
    typical: Floats = np.exp(-((excess.clip(0, 1) / LENGTH_SPREAD) ** 2))
    return typical


def best_hits(hits: Hits, thinned: Thinned | None = None) -> Floats:
    """Per leader, in bits. Near copies are left out, and its other followers count as hits."""
    larger = np.maximum(hits.own[hits.query], hits.own[hits.target])
    best: Floats = hits.best(hits.evidence <= NEAR_COPY * larger).clip(NOISE)
    if thinned is not None:
        closeness = thinned.closeness * (thinned.closeness <= NEAR_COPY)
        best = np.maximum(best, highest(thinned.leader_of, closeness, hits.size) * hits.own)
    return best
