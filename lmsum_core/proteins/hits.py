"""From an oracle's rows to a list of hits: the pairs that have some evidence, each pair once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.memory import projected, require_memory
from lmsum_core.oracle import RowOracle, RowSource
from lmsum_core.proteins.constants import CHANCE_MARGIN, LEAST_LANDMARKS, WEAKEST_HIT
from lmsum_core.rows import is_sparse, row_numbers, sparse_where
from lmsum_core.sums import highest, pieces, sums_by_pair

_BYTES_HELD, _BYTES_PER_SAMPLED_HIT = 12, 120
_PEAKS = [(50, 450), (32, 1000)]
"""Bytes per hit and per leader, while a tree is built and while it is described. All these were
measured, to refuse a run that cannot fit."""
_BYTES_OF_MODELS = 15_000_000
_LARGEST = 1e7
"""Bits, beyond any protein. An oracle may give infinite evidence, but sums must stay finite."""


@dataclass(frozen=True)
class Hits:
    """Hit h joins the landmark `query[h]` and the item `target[h]` with `evidence[h]` bits."""

    query: Ints
    target: Ints
    evidence: Floats
    landmarks: Ints
    """The items whose rows were asked for, in that order. Other pairs were not measured."""
    own: Floats
    """Per item, its self score: its evidence against itself."""

    @property
    def size(self) -> int:
        return len(self.own)

    def best(self, allowed: np.ndarray | bool = True) -> Floats:
        """Per item, the evidence of its strongest hit among the `allowed`, or 0."""
        evidence = self.evidence * allowed
        as_query = highest(self.query, evidence, self.size)
        return np.maximum(as_query, highest(self.target, evidence, self.size))

    def take(self, at: Ints | slice) -> "Hits":
        return replace(
            self, query=self.query[at], target=self.target[at], evidence=self.evidence[at]
        )

    def pieces(self) -> Iterator[tuple[slice, "Hits"]]:
        """In order, so that no temporary array needs to be as long as all the hits."""
        return ((span, self.take(span)) for span in pieces(len(self.query)))


class RowHits(NamedTuple):
    """The hits in the rows of `queries`, self hits included."""

    queries: Ints
    query: Ints
    target: Ints
    evidence: Floats
    were_dense: bool

    def renumbered(self, numbers: Ints) -> "RowHits":
        """With each item i called `numbers[i]`, and without the hits on those that become -1."""
        numbers = numbers.astype(np.int32)
        kept = numbers[self.target] >= 0
        ends = numbers[self.query[kept]], numbers[self.target[kept]]
        return RowHits(numbers[self.queries], *ends, self.evidence[kept], self.were_dense)


def hits_in(oracle: RowOracle, queries: Ints, raw: Raw, weakest: float = WEAKEST_HIT) -> RowHits:
    """Of one batch of raw rows."""
    rows = oracle.evidence(raw, queries)
    assert rows is not None
    if were_dense := not is_sparse(rows):
        rows = rows - _background(rows)
        rows = sparse_where(rows, rows >= weakest)
    kept = rows.data >= weakest
    query, target = queries.astype(np.int32)[row_numbers(rows)], rows.indices.astype(np.int32)
    evidence = np.minimum(rows.data[kept], _LARGEST).astype(np.float32)
    return RowHits(queries, query[kept], target[kept], evidence, were_dense)


def _background(evidence: Floats) -> Floats:
    """Per dense row, the bits by which chance favours its protein: the mean of the weak pairs.

    The mean is drawn towards 0 where the pairs are few. It is 0 for a row with unmeasured pairs,
    as those that are left say nothing about chance.
    """
    weak = evidence <= CHANCE_MARGIN
    total = np.sum(np.maximum(evidence, -CHANCE_MARGIN), axis=1, where=weak, dtype=np.float64)
    mean = total / (np.count_nonzero(weak, axis=1) + np.sqrt(LEAST_LANDMARKS))
    return np.where(np.isfinite(evidence.min(axis=1)), mean, 0).astype(np.float32)[:, None]


def hits_in_rows(source: RowSource, queries: Ints, weakest: float = WEAKEST_HIT) -> list[RowHits]:
    """Ask for those rows. In a random order, the first ones show early if all cannot fit."""
    parts, count, done = [], 0, 0
    for batch, raw in source.stream(queries):
        parts.append(hits_in(source.oracle, batch, raw, weakest))
        count, done = count + len(parts[-1].query), done + len(batch)
        expected = projected(count, done, len(queries))
        require_room_for(expected, count, source.oracle, len(queries) < source.oracle.size)
    return parts


def require_room_for(hits: int, held: int, oracle: RowOracle, is_sampled: bool) -> None:
    """`held` are in memory already. The oracle will have let go of its index before the tree."""
    peaks = [(_BYTES_PER_SAMPLED_HIT, 0)] if is_sampled else _PEAKS
    peak = max(hits * per_hit + oracle.size * per_leader for per_hit, per_leader in peaks)
    needed = peak - held * _BYTES_HELD - oracle.working_bytes()
    require_memory(needed + _BYTES_OF_MODELS, f"linking about {hits:,} hits")


def joined(
    parts: Iterable[RowHits],
    size: int,
    own: Floats | None,
    *,
    symmetric: bool,
    halved: bool = False,
) -> Hits:
    """All the rows' hits as one list. `halved` rows hold each pair once already.

    A pair of landmarks can be in both their rows, and gets the mean. Dense rows that are not
    `symmetric` are those of profiles, which can drift into another family. There a pair gets the
    geometric mean, so that it needs both directions.
    """
    *columns, were_dense = zip(*parts, strict=True)
    landmarks, query, target, evidence = map(np.concatenate, columns)
    own = _self_scores(query, target, evidence, size) if own is None else own.astype(np.float32)
    if halved:
        others = query != target
        query = query[others]  # One at a time, each in place of the last.
        target = target[others]
        return _with_own(Hits(query, target, evidence[others], landmarks, own))
    is_landmark = np.zeros(size, bool)
    is_landmark[landmarks] = True
    once, twice = ~is_landmark[target] & (query != target), is_landmark[target] & (query != target)
    pairs = np.maximum(query[twice], target[twice]), np.minimum(query[twice], target[twice])
    if symmetric or not any(were_dense):
        *ends, total = sums_by_pair(*pairs, evidence[twice])
        mean = total / sums_by_pair(*pairs, np.ones(len(pairs[0]), np.float32))[2]
    else:
        *ends, total = sums_by_pair(*pairs, np.log(evidence[twice] / WEAKEST_HIT))
        mean = WEAKEST_HIT * np.exp(total / 2)
    query, target = np.append(query[once], ends[0]), np.append(target[once], ends[1])
    evidence = np.append(evidence[once], mean.astype(np.float32))
    return _with_own(Hits(query, target, evidence, landmarks, own))


def _with_own(hits: Hits) -> Hits:
    """No self score is below a hit of its item."""
    return replace(hits, own=np.fmax(hits.own, hits.best()).clip(WEAKEST_HIT))


def _self_scores(query: Ints, target: Ints, evidence: Floats, size: int) -> Floats:
    """From the self hits. An item without one is taken to be as long as its best landmark."""
    itself = query == target
    own = highest(query[itself], evidence[itself], size)
    is_best = evidence == highest(target, evidence, size)[target]
    return np.where(own > 0, own, highest(target[is_best], own[query[is_best]], size))
