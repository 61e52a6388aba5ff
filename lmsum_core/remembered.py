"""A row source that asks for no row twice, even without a cache."""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import Ints, Raw
from lmsum_core.oracle import RowSource
from lmsum_core.rows import rows_per_batch, stacked


class Remembered:
    """Keeps in memory every sparse row that passes through it."""

    def __init__(self, source: RowSource) -> None:
        self.oracle, self._source = source.oracle, source
        self._place = np.full(self.oracle.size, -1)
        self._rows: list[Raw] = []

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        if len(new := indices[self._place[indices] < 0]):
            self._place[new] = self._place.max() + 1 + np.arange(len(new))
            self._rows = [stacked([*self._rows, *(raw for _, raw in self._source.stream(new))])]
        while len(indices):
            batch, indices = np.split(indices, [rows_per_batch(self.oracle.size, self._rows[0])])
            yield batch, self._rows[0][self._place[batch]]
