"""Testing the triangle inequality, which the guarantee assumes, on rows that pass by anyway."""

from collections.abc import Iterator

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.oracle import RowOracle, RowSource
from lmsum_core.rows import as_dense

_MOST_ROWS = 128
_ENOUGH_TRIPLES = 20_000
_COLUMNS = 1000
_TOLERANCE = 1e-5


class MetricCheck:
    """A row source that keeps a sample of its first rows: triples of two landmarks and an item."""

    def __init__(self, source: RowSource) -> None:
        self._source = source
        size = source.oracle.size
        self._columns = np.random.default_rng(0).choice(size, min(size, _COLUMNS), replace=False)
        self._landmarks: list[int] = []
        self._samples: list[Floats] = []
        self.triples = self.violations = 0
        """Only triples whose three distances are finite are counted."""

    @property
    def oracle(self) -> RowOracle:
        return self._source.oracle

    def stream(self, indices: Ints) -> Iterator[tuple[Ints, Raw]]:
        for batch, raw in self._source.stream(indices):
            for row in range(len(batch)):
                if len(self._landmarks) >= _MOST_ROWS or self.triples >= _ENOUGH_TRIPLES:
                    break
                distances = self.oracle.distances(raw[row : row + 1], batch[row : row + 1])
                self._check(int(batch[row]), as_dense(distances, np.inf)[0])
            yield batch, raw

    def _check(self, landmark: int, distances: Floats) -> None:
        sample = np.where(self._columns == landmark, np.inf, distances[self._columns])
        for other, others_sample in zip(self._landmarks, self._samples, strict=True):
            between = distances[other]
            if np.isfinite(between):
                finite = np.isfinite(sample + others_sample)
                first, second = sample[finite], others_sample[finite]
                longest = np.maximum(np.maximum(first, second), between)
                rest = first + second + between - longest
                self.triples += len(longest)
                self.violations += int(np.count_nonzero(longest > rest * (1 + _TOLERANCE)))
        self._landmarks.append(landmark)
        self._samples.append(sample)
