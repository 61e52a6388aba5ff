"""How many sequences or groups each pair of genomes has in common."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints

_WIDESPREAD = 1 / 30
"""Above this share of the genomes, a dense product is faster than a sparse one."""
_CELLS_AT_ONCE = 8_000_000


class Content:
    """Which genomes have which features, such as sequences or families."""

    def __init__(self, genome: Ints, feature: Ints, genomes: int) -> None:
        """From a genome and a feature per gene. A feature of -1 is that gene's alone."""
        from scipy.sparse import csr_array

        known = feature >= 0
        ones = np.ones(np.count_nonzero(known), np.float32)
        shape = genomes, int(feature.max(initial=0)) + 1
        self.copies: Any = csr_array((ones, (genome[known], feature[known])), shape)
        self.spread: Ints = np.bincount(self.copies.indices, minlength=shape[1])
        """Per feature, the genomes that have it."""
        self.sizes: Ints = np.diff(self.copies.indptr) + np.bincount(genome[~known], None, genomes)
        """Per genome, its distinct features."""

    def features_of(self, genome: int) -> Ints:
        found: Ints = self.copies.indices[slice(*self.copies.indptr[genome : genome + 2])]
        return found

    def shared(self) -> Iterator[Floats]:
        """For each genome in turn, the features that it shares with each other; 0 for itself."""
        count, present = len(self.sizes), self.copies.sign().tocsc()
        is_wide = self.spread > max(1, _WIDESPREAD * count)
        narrow = present[:, np.flatnonzero(~is_wide & (self.spread > 1))].tocsr()
        wide, step = present[:, np.flatnonzero(is_wide)], 1 + _CELLS_AT_ONCE // count
        for first in range(0, count, step):
            rows = slice(first, min(first + step, count))
            block = (narrow[rows] @ narrow.T).toarray()
            for start in range(0, wide.shape[1], step):
                dense = wide[:, start : start + step].toarray()
                block += dense[rows] @ dense.T
            block[np.arange(len(block)), first + np.arange(len(block))] = 0
            yield from block
