"""Step 1: let one item, the leader, stand for all that are close to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.jit import compiled
from lmsum_core.oracle import RowSource, own_evidence

CLOSE = 0.4
"""About 50% identity over the whole length."""
_FIRST_ROUND = 64
_BITS_BEYOND_DOUBT = 8


@dataclass(frozen=True)
class Thinned:
    leaders: Ints
    """Ascending."""
    leader_of: Ints
    """Per item, its leader's place in `leaders`."""
    closeness: Floats
    """Per item, its evidence against its leader, over the larger of their own."""

    @classmethod
    def not_at_all(cls, size: int) -> "Thinned":
        return cls(np.arange(size), np.arange(size), np.ones(size, np.float32))

    def closest_followers(self) -> Floats:
        """Per leader, the closeness of its closest follower, or 0."""
        follows = np.ones(len(self.leader_of), bool)
        follows[self.leaders] = False
        closest = np.zeros(len(self.leaders), np.float32)
        np.maximum.at(closest, self.leader_of[follows], self.closeness[follows])
        return closest


def thin(source: RowSource, order: Ints, least: float, progress: Callable[[int], None]) -> Thinned:
    """In that order, an item becomes a leader unless an earlier one has a closeness of `least`.

    Each item follows its closest leader. The result does not depend on the size of the rounds.
    """
    size, own = len(order), own_evidence(source.oracle)
    assert own is not None
    leader, closeness = np.full(size, UNASSIGNED), np.zeros(size, np.float32)
    bar, queries = np.log2(size) + _BITS_BEYOND_DOUBT, 0
    while len(order := order[leader[order] == UNASSIGNED]):
        # Short rounds at first: within one, a query is wasted if an earlier one covers it.
        for indices, raw in source.stream(order[: max(_FIRST_ROUND, queries // 2)]):
            rows = source.oracle.evidence(raw, indices)
            assert rows is not None
            hits = rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data
            _cover(indices, *hits, own, least, bar, leader, closeness)
            queries += len(indices)
            progress(int(np.count_nonzero(leader != UNASSIGNED)))
    leaders, leader_of = np.unique(leader, return_inverse=True)
    return Thinned(leaders, leader_of, closeness)


@compiled
def _cover(
    queries: Ints,
    starts: Ints,
    targets: Ints,
    evidence: Floats,
    own: Floats,
    least: float,
    bar: float,
    leader: Ints,
    closeness: Floats,
) -> None:
    for row in range(len(queries)):
        query = queries[row]
        if leader[query] != UNASSIGNED:
            continue
        leader[query], closeness[query] = query, 1
        for hit in range(starts[row], starts[row + 1]):
            target = targets[hit]
            share = evidence[hit] / max(own[query], own[target], evidence[hit], bar)
            if evidence[hit] >= bar and share >= least and share > closeness[target]:
                leader[target], closeness[target] = query, share
