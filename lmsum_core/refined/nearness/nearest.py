"""Each item's nearest landmarks: all that is kept of the rows, in O(n) memory."""

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints, Rows
from lmsum_core.jit import compiled
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowSource
from lmsum_core.rows import is_sparse

NEIGHBOURS = 15
NONE = -1
_SAMPLED_COLUMNS = 256
_BELOW_CEILING = 0.95
_BYTES_PER_ITEM = NEIGHBOURS * 12 + 160


class Nearest:
    """Landmarks are known by their items' numbers. An exact copy counts as its original."""

    def __init__(self, source: RowSource) -> None:
        self.source, size = source, source.oracle.size
        require_memory(size * _BYTES_PER_ITEM, f"keeping the neighbours of {size:,} items")
        self.landmarks: Ints = np.empty(0, np.int64)
        self.queried: Flags = np.zeros(size, bool)
        self.sparse = False
        self.cheap: bool = getattr(source.oracle, "cheap_rows", False)
        self.neighbours: Ints = np.full((size, NEIGHBOURS), NONE, np.int32)
        """Per item, nearest first, without itself."""
        self.distances: Floats = np.full((size, NEIGHBOURS), np.inf)
        self.original: Ints = np.full(size, NONE, np.int32)
        """Per item, the first landmark at distance 0, which may be itself."""
        self.farthest: Floats = np.full(size, np.inf)
        """Per landmark, the largest distance in its row that says more than "unrelated"."""
        self.background: Floats = np.full(size, np.inf)
        """Per landmark, the distance that a tenth of the items exceed."""
        self.earlier: dict[int, tuple[Ints, Floats]] = {}
        """Per landmark, its neighbours when it was queried. These pairs span every scale."""
        self._worst = np.full(size, np.inf)  # The last of `distances`, laid out to be read fast.
        self._items = np.arange(size, dtype=np.int32)
        self.sample = np.random.default_rng(0).permutation(size)[:_SAMPLED_COLUMNS]
        self.to_sample: dict[int, Floats] = {}
        """Per landmark, its distances to the items of `sample`."""

    @property
    def unknown(self) -> Flags:
        """The items whose rows could tell something new. A copy's dense row is its original's."""
        return ~self.queried if self.sparse else self.original == NONE

    def query(self, indices: Ints) -> None:
        """Make landmarks of these items."""
        self.landmarks = np.concatenate([self.landmarks, indices])
        self.queried[indices] = True
        for batch, raw in self.source.stream(indices):
            self._add(batch.astype(np.int64), self.source.oracle.distances(raw, batch))

    def _add(self, batch: Ints, rows: Rows) -> None:
        lists = self.original, self.neighbours, self.distances, self._worst
        self.sparse = is_sparse(rows)
        if self.sparse:
            starts, columns = rows.indptr.astype(np.int64), rows.indices.astype(np.int32)
            _take_in(batch, starts, columns, rows.data.astype(float), self.queried, True, *lists)
            return
        sample = np.sort(rows[:, self.sample], axis=1)
        self.background[batch] = sample[:, sample.shape[1] * 9 // 10]
        # Where most items are at one largest distance, that is the measure's word for unrelated.
        largest = rows.max(axis=1)
        is_ceiling = (sample == largest[:, None]).mean(axis=1) > 0.5
        self.farthest[batch] = np.where(is_ceiling, largest * _BELOW_CEILING, largest)
        starts = np.array([0, len(self._items)])
        for place, item in enumerate(batch.tolist()):
            if self.original[item] == NONE:
                self.earlier[item] = self.neighbours[item].copy(), self.distances[item].copy()
                self.to_sample[item] = rows[place, self.sample]
                row, one = np.ascontiguousarray(rows[place], float), batch[place : place + 1]
                _take_in(one, starts, self._items, row, self.queried, False, *lists)


@compiled
def _take_in(
    batch: Ints,
    starts: Ints,
    columns: Ints,
    values: Floats,
    queried: Flags,
    mirrored: bool,
    original: Ints,
    neighbours: Ints,
    distances: Floats,
    worst: Floats,
) -> None:
    """Sparse rows are `mirrored`, since a search may find a pair from one side only."""

    def offer(item: int, landmark: int, distance: float) -> None:
        at = NEIGHBOURS - 1
        if mirrored:
            for known in range(NEIGHBOURS):
                if neighbours[item, known] == landmark:
                    at = known
        if distance < distances[item, at]:
            while at and distance < distances[item, at - 1]:
                neighbours[item, at] = neighbours[item, at - 1]
                distances[item, at] = distances[item, at - 1]
                at -= 1
            neighbours[item, at], distances[item, at] = landmark, distance
            worst[item] = distances[item, NEIGHBOURS - 1]

    for row in range(len(batch)):
        if original[batch[row]] == NONE:
            original[batch[row]] = batch[row]
        landmark = original[batch[row]]
        for entry in range(starts[row], starts[row + 1]):
            if values[entry] == 0 and original[columns[entry]] == NONE:
                original[columns[entry]] = landmark
        for entry in range(starts[row], starts[row + 1]):
            item, distance = columns[entry], values[entry]
            if distance < worst[item] and original[item] != landmark:
                offer(item, landmark, distance)
            if mirrored and queried[item] and original[item] != landmark:
                offer(landmark, item if original[item] == NONE else original[item], distance)
