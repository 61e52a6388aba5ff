"""The landmarks' rows, kept as a list of hits: the pairs with some evidence."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.memory import projected, require_memory
from lmsum_core.oracle import RowOracle, own_evidence
from lmsum_core.rows import is_sparse, row_numbers, sparse_where

CHANCE = 5.0
"""Bits. One unrelated pair in a hundred has as much."""
_WEAKEST = 3.0
"""Hits below chance say nothing alone, but many of them show a superfamily."""
_BACKGROUND_SAMPLE, _PRIOR_PAIRS = 4000, 10
_STRONGEST = 1e6
_BYTES_PER_HIT = 150
"""At the peak of building the tree, by which time the oracle has let go of its index."""


@dataclass(frozen=True)
class Hits:
    """Hit h is in the row of the item `query[h]`. An item's hit on itself is not among them."""

    query: Ints
    target: Ints
    evidence: Floats
    landmarks: Ints
    own: Floats
    """Per item, its evidence against itself; where that is not known, a guess."""
    coverage: Callable[[Ints, Ints], Floats] | None = None
    """Per pair of items, the share of the shorter that their alignment spans."""
    may_disagree: bool = False
    """Whether a pair's two rows both judge it, and can differ much, as those of profiles do."""

    @property
    def size(self) -> int:
        return len(self.own)

    def best(self) -> Floats:
        """Per item, its strongest hit."""
        best = np.zeros(self.size, np.float32)
        for side in (self.query, self.target):
            np.maximum.at(best, side, self.evidence)
        return best


class HitList:
    """Collects rows, dense or sparse."""

    def __init__(self, oracle: RowOracle, weakest: float = _WEAKEST, rows: int = 0) -> None:
        """`rows` is how many will come, in random order, if that is known."""
        self._rows, self._spare = rows, getattr(oracle, "working_bytes", 0) * 0.8
        self._oracle, self._weakest, self._count = oracle, max(weakest, _WEAKEST), 0
        self._parts: list[tuple[Ints, Ints, Floats]] = []
        self._diagonal = np.zeros(oracle.size, np.float32)
        self.landmarks: Ints = np.empty(0, np.int64)
        self._may_disagree = False

    def add(
        self, indices: Ints, raw: Raw, among: tuple[RowOracle, Ints] | None = None
    ) -> tuple[Ints, Ints, Floats]:
        """Returns these rows' hits: their queries, targets and evidence.

        They may come from another oracle, which is bound to some of the items.
        """
        rows = (among[0] if among else self._oracle).evidence(raw, indices)
        assert rows is not None
        if not is_sparse(rows):
            self._may_disagree = not getattr(self._oracle, "symmetric_scores", False)
            rows = rows - _background(rows[:, :: 1 + rows.shape[1] // _BACKGROUND_SAMPLE])
            rows = sparse_where(rows, rows >= self._weakest)
        indices, target = (among[1][i] if among else i for i in (indices, rows.indices))
        query, target = indices.astype(np.int32)[row_numbers(rows)], target.astype(np.int32)
        evidence = np.clip(rows.data, 0, _STRONGEST).astype(np.float32)
        itself = query == target
        self._diagonal[query[itself]] = evidence[itself]
        kept = (evidence >= self._weakest) & ~itself
        self._parts.append((query[kept], target[kept], evidence[kept]))
        self.landmarks = np.concatenate([self.landmarks, indices])
        self._count += len(self._parts[-1][0])
        done = len(self.landmarks)
        total = projected(self._count, done, max(self._rows, done))
        require_memory(total * _BYTES_PER_HIT - self._spare, f"linking about {total:,} hits")
        return self._parts[-1]

    def hits(self, *, mirrored: bool = False) -> Hits:
        """This ends the list. With `mirrored`, each hit also counts for the row of its target."""
        parts = self._parts + [(t, q, e) for q, t, e in self._parts if mirrored]
        query, target, evidence = map(np.concatenate, zip(*parts, strict=True))
        self._parts.clear()
        known = own_evidence(self._oracle)
        own = np.array(self._diagonal if known is None else known, np.float32)
        if known is None:
            # An item that was not queried is taken to be as long as the landmarks that hit it.
            unknown = self._diagonal[target] == 0
            np.maximum.at(own, target[unknown], self._diagonal[query[unknown]])
        for side in (query, target):
            np.maximum.at(own, side, evidence)
        return Hits(
            query,
            target,
            evidence,
            self.landmarks,
            np.maximum(own, CHANCE),
            getattr(self._oracle, "coverage", None),
            self._may_disagree,
        )


def _background(evidence: Floats) -> Floats:
    """Per dense row, how far chance favours its sequence: the mean of the pairs that are no hits.

    Where weak pairs went unmeasured, those that are left say nothing about chance.
    """
    unrelated = evidence < CHANCE + 1
    total = np.sum(np.maximum(evidence, -CHANCE), axis=1, where=unrelated, dtype=np.float64)
    mean = total / (np.count_nonzero(unrelated, axis=1) + _PRIOR_PAIRS)
    return np.where(np.isfinite(evidence.min(axis=1)), mean, 0).astype(np.float32)[:, None]
