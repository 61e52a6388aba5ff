"""Feeding the kernel: targets by length, threads over blocks, and wider lanes on overflow."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from lmsum_core.arrays import Ints
from lmsum_oracles.alphabet import Coded
from lmsum_oracles.sw.kernel import COLUMNS, LETTERS, score_pairs
from lmsum_oracles.sw.striped import score_each_pair
from lmsum_oracles.sw.vectors import TABLE_BYTES, VECTOR_BYTES

_CELLS_PER_TASK = 150_000_000
"""Enough to hide the cost of a call, few enough to share out evenly and to stop on Ctrl-C."""
_RESIDUES_PER_GROUP = 192_000 // VECTOR_BYTES
"""Queries that share a profile. Their state must fit in the second-level cache."""
_SHORTEST_ALONE = 2000
_COST_ALONE = 2
"""Of a vector of cells in a pair that is aligned alone, against one in a block of targets."""


class _Task(NamedTuple):
    queries: Ints
    targets: Ints
    lane_type: Any
    scores: Ints
    is_one_pair: bool = False


class Aligner:
    """Exact scores of some of the sequences against all of them."""

    def __init__(
        self, sequences: Coded, matrix: Ints, gap_costs: tuple[int, int], threads: int
    ) -> None:
        self._sequences, self._lengths = sequences, sequences.lengths
        # The lanes of a block end together when its targets are of like length.
        self._by_length = np.argsort(self._lengths, kind="stable")
        self._table, self._gap_costs, self._threads = _table(matrix), gap_costs, threads

    def scores(self, indices: Ints, first_target: int = 0, stop: float = np.inf) -> Ints:
        """Shape (len(indices), n). The sequences before `first_target` or from `stop` on get 0."""
        queries = np.array(indices, dtype=np.int64)
        scores = np.zeros((len(queries), len(self._lengths)), np.int32)
        targets = self._by_length[(self._by_length >= first_target) & (self._by_length < stop)]
        pool = ThreadPoolExecutor(self._threads)
        # Starting a thread costs more than a few short pairs do.
        run_all = pool.map if self._threads > 1 else map
        try:
            list(run_all(self._run, self._first_pass(queries, targets, scores)))
            for ceiling, wider in ((255, np.int16), (65_535, np.int32)):
                list(run_all(self._run, self._overflows(queries, scores, ceiling, wider)))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return scores

    def _first_pass(self, queries: Ints, targets: Ints, scores: Ints) -> Iterator[_Task]:
        in_blocks, alone = self._set_apart(targets, np.int16)
        scores[:, alone] = 255  # As if they had overflowed, which leaves them to the next pass.
        cuts = _cuts(self._lengths[queries], _RESIDUES_PER_GROUP)
        for group, rows in zip(np.split(queries, cuts), np.split(scores, cuts), strict=True):
            yield from self._split(group, in_blocks, np.int8, rows)

    def _overflows(self, queries: Ints, scores: Ints, ceiling: int, wider: Any) -> Iterator[_Task]:
        """Regroup each query's overflowed targets, so that the wider lanes are all in use."""
        for number in np.flatnonzero(scores.max(axis=1, initial=0) >= ceiling):
            targets = np.flatnonzero(scores[number] >= ceiling)
            targets = targets[np.argsort(self._lengths[targets], kind="stable")]
            row = slice(number, number + 1)
            in_blocks, alone = self._set_apart(targets, wider)
            for target in alone[:, None]:
                yield _Task(queries[row], target, wider, scores[row], is_one_pair=True)
            yield from self._split(queries[row], in_blocks, wider, scores[row])

    def _set_apart(self, targets: Ints, lane_type: Any) -> list[Ints]:
        """Of targets in order of length: the rest, and the longest, whose block would idle."""
        lanes = VECTOR_BYTES // np.dtype(lane_type).itemsize
        longest = np.append(self._lengths[targets[: -lanes - 1 : -1]], 0)[:lanes]
        # With the first m set apart, the block is as wide as the next.
        costs = longest + (longest.cumsum() - longest) * _COST_ALONE / lanes
        count = costs[: 1 + np.count_nonzero(longest >= _SHORTEST_ALONE)].argmin()
        return np.split(targets, [len(targets) - count])

    def _split(self, queries: Ints, targets: Ints, lane_type: Any, scores: Ints) -> Iterator[_Task]:
        """Tasks of whole blocks, longest targets first so that the threads finish together."""
        if not len(targets):
            return
        targets = targets[::-1].copy()
        widths = self._lengths[targets[::VECTOR_BYTES]]
        cells = widths * VECTOR_BYTES * self._lengths[queries].sum()
        for part in np.split(targets, _cuts(cells, _CELLS_PER_TASK) * VECTOR_BYTES):
            yield _Task(queries, part, lane_type, scores)

    def _run(self, task: _Task) -> None:
        (self._run_pair if task.is_one_pair else self._run_blocks)(task)

    def _run_pair(self, task: _Task) -> None:
        pair = self._sequences.take(np.append(task.queries, task.targets))
        task.scores[0, task.targets] = _one_by_one(
            pair, self._table, self._gap_costs, task.lane_type
        )

    def _run_blocks(self, task: _Task) -> None:
        state_vectors = len(task.queries) + 2 * self._lengths[task.queries].sum()
        longest_target = self._lengths[task.targets].max(initial=0)
        score_pairs(
            *self._sequences,
            task.queries,
            task.targets,
            self._table,
            *self._gap_costs,
            _aligned_vectors(longest_target + COLUMNS, np.uint8),
            _aligned_vectors(LETTERS * COLUMNS, task.lane_type),
            _aligned_vectors(state_vectors, task.lane_type),
            task.scores,
        )


def scores_of_pairs(pairs: Coded, matrix: Ints, gap_costs: tuple[int, int]) -> Ints:
    """Exact scores of the sequences 0 and 1, 2 and 3, and so on, each pair by itself."""
    scores = _one_by_one(pairs, table := _table(matrix), gap_costs, np.int16)
    for at in np.flatnonzero(scores == np.iinfo(np.uint16).max):
        pair = pairs.take(np.array([2 * at, 2 * at + 1]))
        scores[at] = _one_by_one(pair, table, gap_costs, np.int32)[0]
    return scores


def _one_by_one(pairs: Coded, table: Ints, gap_costs: tuple[int, int], lane_type: Any) -> Ints:
    scores = np.empty(len(pairs.lengths) // 2, np.int32)
    stretch = int(pairs.lengths.max()) * np.dtype(lane_type).itemsize // VECTOR_BYTES + 1
    score_each_pair(
        *pairs,
        table,
        *gap_costs,
        _aligned_vectors(stretch, np.uint8),
        _aligned_vectors(LETTERS * stretch, lane_type),
        _aligned_vectors(2 * stretch, lane_type),
        scores,
    )
    return scores


def _table(matrix: Ints) -> Ints:
    """The matrix as the kernels look it up: flat, and with the worst score for padding."""
    table = np.full((LETTERS, TABLE_BYTES), -128, np.int8)
    table[:, :LETTERS] = matrix
    return table.ravel()


def _cuts(costs: Ints, limit: int) -> Ints:
    """Where to cut a list so that each part costs about `limit`."""
    return np.flatnonzero(np.diff((costs.cumsum() - costs) // limit)) + 1


def _aligned_vectors(count: int, dtype: Any) -> Ints:
    """Scratch space in which no vector straddles two cache lines."""
    space = np.empty((count + 1) * VECTOR_BYTES, np.uint8)
    skip = -space.ctypes.data % VECTOR_BYTES
    return np.asarray(space[skip : skip + count * VECTOR_BYTES].view(dtype))
