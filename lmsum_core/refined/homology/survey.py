"""Step 2: ask for rows, of every item or of a sample that grows until it finds nothing new."""

import math
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.oracle import RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.refined.homology.hits import HitList, Hits

FEWEST_QUERIES = 128
CLEAR_HIT = 14.0
"""Bits of evidence."""
_USELESS_BELOW_CHANCE = 6
"""Bits below the best hit that chance gives an item."""
_WITNESSES = 3
_NEGLIGIBLE_GAIN = 0.01
_WEAKEST_ODDS = 0.4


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
    found = HitList(source.oracle, math.log2(len(order)) - _USELESS_BELOW_CHANCE)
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
    source: RowSource, weights: Ints, seed: int, limits: tuple[int, int], known: Ints
) -> Survey:
    """Rounds of landmarks that favour the items which none hits well yet.

    The landmarks depend on neither limit, so runs with other budgets share their rows. Those
    whose rows are `known` come first.
    """
    size, found = len(weights), HitList(source.oracle)
    best, witnesses = np.zeros(size, np.float32), np.zeros(size, np.int64)
    reach: list[tuple[int, float]] = []
    vouched_for: list[tuple[int, float]] = []
    chosen = known if len(known) else uniform_order(weights, seed)[: _round_size(0)]
    least, most = limits
    while True:
        for indices, raw in source.stream(chosen[: most - len(found.landmarks)]):
            targets, evidence = found.add(indices, raw)
            np.maximum.at(best, targets, evidence)
            witnesses += np.bincount(targets[evidence >= CLEAR_HIT], minlength=size)
        queries = len(found.landmarks)
        reach.append((queries, float(np.average(witnesses > 0, weights=weights))))
        vouched = np.minimum(witnesses, _WITNESSES) / _WITNESSES
        vouched_for.append((queries, float(np.average(vouched, weights=weights))))
        if queries == size:
            return Survey(found.hits(), reach, "every item queried")
        if queries == most:
            return Survey(found.hits(), reach, "budget spent", _has_levelled_off(reach))
        if queries >= least and _has_levelled_off(vouched_for):
            return Survey(found.hits(), reach, "no new groups")
        chosen = _draw(best, found.landmarks, weights, seed)


def _round_size(queries: int) -> int:
    """Small while each row still changes the picture, then larger for the oracle's sake."""
    return 8 if queries < 64 else 16 if queries < 512 else 2 ** (queries.bit_length() - 5)


def _draw(best: Floats, landmarks: Ints, weights: Ints, seed: int) -> Ints:
    """Without replacement. The odds fall with the cube of an item's best hit."""
    odds = weights / np.maximum(best, CLEAR_HIT - 2, dtype=np.float64) ** 3
    # Once the weakest items are few, they are worth a query each.
    weakest = best < CLEAR_HIT - 2
    weakest[landmarks] = False
    if 0 < np.count_nonzero(weakest) <= len(landmarks) / 2:
        floor = _WEAKEST_ODDS * odds.sum() * weights[weakest] / weights[weakest].sum()
        odds[weakest] = np.maximum(odds[weakest], floor)
    waits = np.random.default_rng([seed, len(landmarks)]).exponential(size=len(weights)) / odds
    waits[landmarks] = np.inf
    count = min(_round_size(len(landmarks)), len(weights) - len(landmarks))
    first = np.argpartition(waits, count - 1)[:count]
    return first[np.argsort(waits[first], kind="stable")]


def _has_levelled_off(shares: list[tuple[int, float]]) -> bool:
    """Whether the last queries added next to nothing."""
    queries, share = shares[-1]
    window = max(FEWEST_QUERIES // 4, queries // 8)
    before = max((then for when, then in shares if when <= queries - window), default=0.0)
    return share - before < _NEGLIGIBLE_GAIN * share
