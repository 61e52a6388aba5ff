"""The finite landmark-point pairs, sorted once for every threshold."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.memory import projected, require_memory
from lmsum_core.oracle import Neighbours, neighbours_in

_BYTES_PER_PAIR, _BYTES_HELD = 56, 12
"""At the peak of the sort, and before it."""


@dataclass(frozen=True)
class SortedPairs:
    """Pair p joins landmark number `ball[p]` to `point[p]`. Infinite pairs are not stored."""

    landmarks: Ints
    weights: Ints
    ball: Ints
    point: Ints
    distance: Floats

    @classmethod
    def from_rows(cls, landmarks: Ints, rows: Iterable[Floats], weights: Ints) -> "SortedPairs":
        """From a dense row of distances per landmark."""
        return cls.from_neighbours(landmarks, neighbours_in(rows), weights)

    @classmethod
    def from_neighbours(
        cls, landmarks: Ints, rows: Iterable[Neighbours], weights: Ints
    ) -> "SortedPairs":
        """Sort in O(P log P) for P finite pairs."""
        points, distances, count = [], [], 0
        for finite, row in rows:
            points.append(finite)
            distances.append(row)
            count += len(finite)
            if len(points) & (len(points) - 1) == 0 or len(points) == len(landmarks):
                total = projected(count, len(points), len(landmarks))
                task = f"sorting the {total:,} distances of {len(landmarks):,} landmarks"
                require_memory(total * _BYTES_PER_PAIR - count * _BYTES_HELD, task)
        ball = np.repeat(np.arange(len(landmarks), dtype=np.int32), [len(p) for p in points])
        distance = np.concatenate(distances, dtype=np.float64)
        order = np.argsort(distance, kind="stable")
        return cls(landmarks, weights, ball[order], np.concatenate(points)[order], distance[order])

    def reached(self) -> Flags:
        """Which points have a finite distance to some landmark."""
        return np.bincount(self.point, minlength=len(self.weights)) > 0

    def first_pairs(self, allowed: Flags) -> Ints:
        """For each point, its closest pair among the allowed ones, or -1."""
        candidates = np.flatnonzero(allowed)
        first = np.full(len(self.weights), len(self.point))
        np.minimum.at(first, self.point[candidates], candidates)
        return np.where(first < len(self.point), first, -1)
