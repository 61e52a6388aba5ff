"""Step 2: ask for rows, of every item or of a sample that grows until it finds nothing new."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.oracle import RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.refined.homology.affinity import chance_bar
from lmsum_core.refined.homology.hits import HitList, Hits

FEWEST_QUERIES = 128
CLEAR_HIT = 14.0
"""Bits of evidence."""
_USELESS_BELOW_CHANCE = 6
"""Bits below the best hit that chance gives an item."""
_WITNESSES = 2
_NEGLIGIBLE_GAIN = 0.015
_LAST_ROUNDS, _LEAST_YIELD = 32, 0.25
_WHOLE_ROWS, _SETTLED = 2 * FEWEST_QUERIES, 50.0
"""After so many landmarks, the items that have a hit of so many bits are no longer compared."""

Narrowing = Callable[[Ints], tuple[RowSource, Ints]]
"""Opens a search among those items; also gives the places there whose rows are known."""


@dataclass(frozen=True)
class Survey:
    hits: Hits
    reach: list[tuple[int, float]]
    """(queries so far, share of the records that some other landmark clearly hits)."""
    stopped_because: str
    is_complete: bool = True
    """False if the budget ran out while new landmarks were still finding new groups."""


def survey_all(source: RowSource, weights: Ints, order: Ints, *, halved: bool = False) -> Survey:
    """`halved` rows hold each pair once."""
    found = HitList(source.oracle, math.log2(len(order)) - _USELESS_BELOW_CHANCE, len(order))
    for indices, raw in source.stream(order):
        found.add(indices, raw)
    hits, size = found.hits(mirrored=halved), len(order)
    turn, reached_at = np.argsort(order), np.full(size, size)
    clear = hits.evidence >= CLEAR_HIT
    np.minimum.at(reached_at, hits.target[clear], turn[hits.query[clear]])
    shares = np.bincount(reached_at, weights, size + 1).cumsum() / weights.sum()
    steps = np.unique(np.linspace(1, size, 100).astype(int)).tolist()
    return Survey(hits, [(n, float(shares[n - 1])) for n in steps], "every item queried")


def survey_sample(
    source: RowSource,
    weights: Ints,
    seed: int,
    limits: tuple[int, int],
    known: Ints,
    narrowing: Narrowing | None = None,
) -> Survey:
    """Rounds of landmarks that favour the items which none hits well yet.

    Runs with other budgets draw the same landmarks, and so share their rows. Those whose rows
    are `known` come first.
    """
    size, sample, (least, most) = len(weights), _Sample(source, weights), limits
    chosen = known if len(known) else uniform_order(weights, seed)[: _round_size(0)]
    sample.query(chosen[:most])
    while sample.count < most and (sample.count < least or not _has_levelled_off(sample.vouched)):
        if narrowing and sample.count >= max(least, _WHOLE_ROWS):
            chosen, narrowing = sample.narrow(narrowing), None
        elif not len(chosen := sample.draw(seed)):
            break
        if len(chosen):
            sample.query(chosen[: most - sample.count])
    is_spent, is_complete = sample.count == most, _has_levelled_off(sample.reach)

    # An item that no landmark hits may find relatives with a row of its own, or be a stranger.
    heaviest_first = np.lexsort((-sample.best, -weights))
    most = min(most, sample.count + max(FEWEST_QUERIES, sample.count * 2 // 3))
    while sample.count < most:
        weak = sample.best < chance_bar(sample.count)
        weak[sample.found.landmarks] = False
        chosen = heaviest_first[weak[heaviest_first]][: min(_LAST_ROUNDS, most - sample.count)]
        if not len(chosen) or sample.query(chosen) < _LEAST_YIELD * len(chosen):
            break
    if sample.count == size:
        return Survey(sample.found.hits(), sample.reach, "every item queried")
    reason = "budget spent" if is_spent else "no new groups"
    return Survey(sample.found.hits(), sample.reach, reason, is_complete or not is_spent)


class _Sample:
    """The landmarks so far, and how well they hit each item."""

    def __init__(self, source: RowSource, weights: Ints) -> None:
        self._source, self._weights = source, weights
        self._witnesses = np.zeros(len(weights), np.int64)
        self._among: Ints | None = None
        self._may_be_drawn = np.ones(len(weights), bool)
        self.found, self.best = HitList(source.oracle), np.zeros(len(weights), np.float32)
        self.reach: list[tuple[int, float]] = []
        self.vouched: list[tuple[int, float]] = []
        """As `reach`, but an item counts in full only when several landmarks hit it."""

    @property
    def count(self) -> int:
        return len(self.found.landmarks)

    def query(self, chosen: Ints) -> int:
        """Returns how many of them have a hit beyond chance."""
        related, self._may_be_drawn[chosen] = 0, False
        among = None if self._among is None else (self._source.oracle, self._among)
        for indices, raw in self._source.stream(among[1].searchsorted(chosen) if among else chosen):
            queries, targets, evidence = self.found.add(indices, raw, among)
            np.maximum.at(self.best, targets, evidence)
            np.add.at(self._witnesses, targets[evidence >= CLEAR_HIT], 1)
            related += len(np.unique(queries[evidence >= chance_bar(len(self.best))]))
        for shares, needed in ((self.reach, 1), (self.vouched, _WITNESSES)):
            counted = np.minimum(self._witnesses, needed) / needed
            shares.append((self.count, float(np.average(counted, weights=self._weights))))
        return related

    def draw(self, seed: int) -> Ints:
        """Without replacement. The odds fall with the cube of an item's best hit."""
        odds = self._weights / np.maximum(self.best, CLEAR_HIT - 2, dtype=np.float64) ** 3
        waits = np.random.default_rng([seed, self.count]).exponential(size=len(odds)) / odds
        waits[~self._may_be_drawn] = np.inf
        count = min(_round_size(self.count), int(self._may_be_drawn.sum()))
        first = np.argpartition(waits, count - 1)[:count]
        return first[np.argsort(waits[first], kind="stable")]

    def narrow(self, narrowing: Narrowing) -> Ints:
        """Go on among the landmarks and the unsettled. Returns those of them with known rows."""
        is_settled = self._may_be_drawn & (self.best >= _SETTLED)
        self._among = np.flatnonzero(~is_settled)
        self._may_be_drawn &= ~is_settled
        self._source, places = narrowing(self._among)
        known: Ints = self._among[places]
        return known[self._may_be_drawn[known]]


def _round_size(queries: int) -> int:
    """Small while each row still changes the picture, then larger for the oracle's sake."""
    return 16 if queries < 64 else 32 if queries < 1024 else 2 ** (queries.bit_length() - 5)


def _has_levelled_off(shares: list[tuple[int, float]]) -> bool:
    """Whether the last queries added next to nothing."""
    queries, share = shares[-1]
    window = max(FEWEST_QUERIES // 4, queries // 6)
    before = max((then for when, then in shares if when <= queries - window), default=0.0)
    return share - before < _NEGLIGIBLE_GAIN * share
