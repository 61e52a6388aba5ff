"""Step 1, thin: let one protein, the leader, stand for all that are close to it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints, Rows
from lmsum_core.jit import compiled
from lmsum_core.oracle import RowSource
from lmsum_core.proteins.constants import (
    FINEST_CLOSENESS,
    FOLLOWER_CLOSENESS,
    LEAST_LANDMARKS,
    NOISE,
    ROUND_GROWTH,
)
from lmsum_core.proteins.genomes import is_evenly_spread


@dataclass(frozen=True)
class Thinned:
    leaders: Ints
    """Ascending."""
    leader_of: Ints
    """Per item, its leader's place in `leaders`."""
    closeness: Floats
    """Per item, its evidence against its leader, over the larger of their self scores."""

    @classmethod
    def not_at_all(cls, size: int) -> "Thinned":
        return cls(np.arange(size), np.arange(size), np.ones(size, np.float32))

    def leaders_in(self, order: Ints) -> Ints:
        """The leaders' places in `leaders`, as they come in that order of all the items."""
        return self.leader_of[order[np.isin(order, self.leaders)]]

    def per_leader(self, per_item: Ints | Floats | None = None) -> Floats:
        """The sum over a leader and its followers; by default, their number."""
        return np.bincount(self.leader_of, per_item).astype(float)


@dataclass(frozen=True)
class Thinning:
    """Thins the items of `source`, whose rows are sparse and whose self scores are `own`."""

    source: RowSource
    own: Floats
    order: Ints
    progress: Callable[[int], None]
    """Is told how many items have a leader so far."""

    def run(self, least_leaders: int, copies: Rows | None, are_genomes: bool | None) -> Thinned:
        """An item leads unless an earlier leader is close; else it follows the closest.

        If that leaves fewer than `least_leaders`, only closer items are thinned: a family of near
        copies still has subfamilies to show. `copies` counts each item's genes in each source.
        """
        least = FOLLOWER_CLOSENESS
        while True:
            leader = np.full(len(self.order), UNASSIGNED)
            closeness = np.zeros(len(self.order), np.float32)
            self._find_leaders(leader, closeness, least)
            if np.count_nonzero(np.bincount(leader)) >= least_leaders or least == FINEST_CLOSENESS:
                break
            least = min(np.sqrt(least), FINEST_CLOSENESS)
        if copies is not None and (are_genomes or is_evenly_spread(copies, leader)):
            changed = np.arange(len(leader))
            while len(
                leaving := changed[
                    _paralogues(copies[changed], leader[changed], closeness[changed])
                ]
            ):
                earlier = leader.copy()
                leader[leaving] = UNASSIGNED
                self._find_leaders(leader, closeness, least)
                changed = np.flatnonzero(leader != earlier)
        return Thinned(*np.unique(leader, return_inverse=True), closeness)

    def _find_leaders(self, leader: Ints, closeness: Floats, least: float) -> None:
        """Give every item that has none a leader, in place. The rounds' sizes change nothing."""
        waiting, oracle = self.order[leader[self.order] == UNASSIGNED], self.source.oracle
        bar, queries, count = np.log2(len(leader)) + NOISE, 0, LEAST_LANDMARKS // 2
        while len(waiting):
            asked = waiting[: max(count, oracle.batch_rows)]
            for indices, raw in self.source.stream(asked):
                rows = oracle.evidence(raw, indices)
                assert rows is not None
                hits = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
                evidence = rows.data.astype(np.float32, copy=False)
                _cover(indices, *hits, evidence, self.own, least, bar, leader, closeness)
                self.progress(int(np.count_nonzero(leader != UNASSIGNED)))
            left = waiting[leader[waiting] == UNASSIGNED]
            followers = (len(waiting) - len(left)) / np.count_nonzero(leader[asked] == asked) - 1
            waiting, queries = left, queries + len(asked)
            count = _round_size(queries, len(waiting), followers)


def _round_size(queries: int, waiting: int, followers: float) -> int:
    """How many to ask next, after so many `queries`, when a new leader takes so many `followers`.

    Each round may cost a pass over an index on disk. But a query is wasted if an earlier one of
    its round covers it, which happens to a share of about size * followers / (2 * waiting). A first
    round is too small to show a rare, large family, so it is trusted only so far.
    """
    thrifty = ROUND_GROWTH * waiting / max(followers, 1 / queries)
    return int(max(max(LEAST_LANDMARKS, queries) // 2, min(thrifty, queries**3)))


def _paralogues(copies: Rows, leader: Ints, closeness: Floats) -> Flags:
    """Per item: whether its genome has a gene that is closer to its leader, so it needs another.

    That is asked only where two genomes or more have several genes under one leader. A duplicate
    in a single genome is recent, and belongs to the same orthogroup anyway.
    """
    genes, genomes = copies.tocoo(), copies.shape[1]
    cell = leader[genes.row] * genomes + genes.col
    order = np.lexsort((-closeness[genes.row], cell))
    further = order[1:][np.diff(cell[order]) == 0]
    further = further[closeness[genes.row[further]] < FINEST_CLOSENESS]
    cells = cell[further][np.diff(cell[further], prepend=-1) != 0]
    with_duplicates = np.bincount(cells // genomes, minlength=leader.max() + 1)
    leaving = np.zeros(len(leader), bool)
    leaving[genes.row[further]] = True
    return leaving & (with_duplicates[leader] > 1)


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
    """Each query that still has no leader becomes one, and takes the items it is closest to."""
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
