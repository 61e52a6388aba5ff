"""A sample of landmarks that grows until it finds nothing new, for data with few families."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_core.oracle import RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.constants import (
    LEAST_LANDMARKS,
    NEGLIGIBLE_SHARE,
    ROUND_GROWTH,
    SETTLED_HIT,
)
from lmsum_core.proteins.hits import Hits, RowHits, hits_in, joined, require_room_for

Narrower = Callable[[Ints], AbstractContextManager[tuple[RowSource, Ints]]]
"""Opens a search among those items; also gives the places there whose rows are known."""


class Survey(NamedTuple):
    hits: Hits
    reach: list[tuple[int, float]]
    """(queries so far, share of the records that some other landmark hits beyond chance)."""
    whole_rows: Ints
    """The landmarks that were aligned with every item, so that a pair with no hit is a weak one."""
    stopped_because: str = "every item queried"
    is_complete: bool = True
    """False if the budget ran out while new landmarks were still finding new groups."""


def sample_landmarks(
    source: RowSource,
    weights: Ints,
    seed: int,
    least: int,
    most: int,
    known: Ints,
    narrower: Narrower | None = None,
) -> Survey:
    """Query from `least` to `most` landmarks, in rounds that favour the items with no good hit.

    Runs with other budgets draw the same landmarks, and so share their rows. Those whose rows
    are `known` come first. At twice the smallest sample, it goes on in a `narrower` search.
    """
    sample = _Sample(source, weights)
    first = known if len(known) else uniform_order(weights, seed)[: sample.round_size]
    sample.query(first[:most])
    with ExitStack() as stack:
        while sample.count < most and (sample.count < least or not sample.has_levelled_off):
            if narrower and sample.count >= max(least, 2 * LEAST_LANDMARKS):
                among = sample.unsettled()
                chosen = sample.go_on_among(among, *stack.enter_context(narrower(among)))
                narrower = None
            elif not len(chosen := sample.draw(seed)):
                break
            if len(chosen):
                sample.query(chosen[: most - sample.count])
        is_spent, is_complete = sample.count == most, sample.has_levelled_off

        # An item that no landmark hits may find relatives with a row of its own, or be a stranger.
        most = min(most, sample.count + max(LEAST_LANDMARKS, sample.count // 2))
        while len(chosen := sample.unreached()[: min(sample.round_size, most - sample.count)]):
            if sample.query(chosen) < ROUND_GROWTH * len(chosen):
                break
    oracle = source.oracle
    hits = joined(
        sample.parts, oracle.size, oracle.own_evidence(), symmetric=oracle.symmetric_scores
    )
    whole_rows = hits.landmarks[: sample.whole_rows]
    if sample.count == oracle.size:
        return Survey(hits, sample.reach, whole_rows)
    reason = "budget spent" if is_spent else "no new groups"
    return Survey(hits, sample.reach, whole_rows, reason, is_complete or not is_spent)


class _Sample:
    """The landmarks so far, and how well they hit each item."""

    def __init__(self, source: RowSource, weights: Ints) -> None:
        self._source, self._weights = source, weights
        self._among: Ints = np.arange(len(weights))
        self._best = np.zeros(len(weights), np.float32)
        self._clear_hits = np.zeros(len(weights), np.int64)
        self._may_be_drawn = np.ones(len(weights), bool)
        self._held_twice = [0.0]
        self.count = self.whole_rows = 0
        self.parts: list[RowHits] = []
        self.reach: list[tuple[int, float]] = []

    @property
    def round_size(self) -> int:
        size = int(ROUND_GROWTH * max(self.count, LEAST_LANDMARKS // 2))
        return max(size, self._source.oracle.batch_rows)

    @property
    def has_levelled_off(self) -> bool:
        """An item counts in full with its second hit: one landmark holds no family together."""
        return self._held_twice[-1] - self._held_twice[-2] < NEGLIGIBLE_SHARE * self._held_twice[-1]

    def query(self, chosen: Ints) -> int:
        """Returns how many of them have a hit beyond chance."""
        oracle, related = self._source.oracle, 0
        self._may_be_drawn[chosen], self.count = False, self.count + len(chosen)
        for places, raw in self._source.stream(self._among.searchsorted(chosen)):
            self.parts.append(part := hits_in(oracle, places, raw).renumbered(self._among))
            self.whole_rows += len(places) * (part.were_dense and oracle.size == len(self._best))
            evidence = part.evidence * (part.query != part.target)
            np.maximum.at(self._best, part.target, evidence)
            is_clear = evidence >= chance_bar(self.count)
            self._clear_hits += np.bincount(part.target[is_clear], minlength=len(self._best))
            related += len(np.unique(part.query[evidence >= chance_bar(len(self._best))]))
        held = sum(len(part.query) for part in self.parts)
        require_room_for(held, held, oracle, is_sampled=True)
        once, twice = (np.average(self._clear_hits > n, weights=self._weights) for n in (0, 1))
        self.reach.append((self.count, float(once)))
        self._held_twice.append(float(once + twice) / 2)
        return related

    def draw(self, seed: int) -> Ints:
        """Without replacement, and as in k-means++: with odds of the squared distance, 1 / bits."""
        odds = self._weights / np.maximum(self._best, chance_bar(self.count), dtype=float) ** 2
        waits = np.random.default_rng([seed, self.count]).exponential(size=len(odds)) / odds
        left = np.flatnonzero(self._may_be_drawn)
        return left[np.argsort(waits[left], kind="stable")[: self.round_size]]

    def unreached(self) -> Ints:
        """The items with no hit beyond chance, those with most copies first."""
        items = np.flatnonzero(self._may_be_drawn & (self._best < chance_bar(self.count)))
        return items[np.lexsort((-self._best[items], -self._weights[items]))]

    def unsettled(self) -> Ints:
        """The landmarks, and the items that have no strong hit yet."""
        return np.flatnonzero(~self._may_be_drawn | (self._best < SETTLED_HIT))

    def go_on_among(self, items: Ints, source: RowSource, known: Ints) -> Ints:
        """`source` is bound to `items`. Returns those at its `known` places that are unasked."""
        self._source, self._among = source, items
        self._may_be_drawn &= np.isin(np.arange(len(self._best)), items)
        return items[known][self._may_be_drawn[items[known]]]
