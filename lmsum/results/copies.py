"""How many genes each cluster has in each source, and what follows: core, accessory, unique."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmsum.dataset import Records
from lmsum_core.arrays import UNASSIGNED, Ints

PRESENCE = ("", "unique", "accessory", "core", "single-copy core")
_IN_MEMORY = "data"


def sources_of(records: Records) -> tuple[tuple[str, ...], Ints]:
    """The sources' names, and each record's place among them. There is always at least one."""
    if records.source_of is None or not records.sources:
        return (_IN_MEMORY,), np.zeros(len(records.ids), np.int64)
    return records.sources, records.source_of


@dataclass(frozen=True)
class Copies:
    """The cells above 0, by cluster and then source. The unassigned are the last cluster, `k`.

    A gene counts once, however many its isoforms.
    """

    k: int
    sources: tuple[str, ...]
    cluster: Ints
    source: Ints
    count: Ints

    @classmethod
    def of(cls, records: Records, labels: Ints, k: int) -> "Copies":
        sources, source_of = sources_of(records)
        rows = np.where(labels == UNASSIGNED, k, labels).astype(np.int64)
        cells = (rows * len(sources) + source_of)[records.counted]
        cells, count = np.unique(cells, return_counts=True)
        return cls(k, sources, cells // len(sources), cells % len(sources), count)

    def table(self, clusters: Ints) -> Ints:
        """A row for each of `clusters`, which must rise, and a column per source."""
        table = np.zeros((len(clusters), len(self.sources)), np.int64)
        if len(clusters):
            span = slice(*np.searchsorted(self.cluster, [clusters[0], clusters[-1] + 1]))
            row = np.searchsorted(clusters, self.cluster[span])
            kept = clusters[row] == self.cluster[span]
            table[row[kept], self.source[span][kept]] = self.count[span][kept]
        return table

    @cached_property
    def spread(self) -> Ints:
        """Per cluster, the number of sources that it is in."""
        return np.bincount(self.cluster, minlength=self.k + 1)[:-1]

    @cached_property
    def presence(self) -> Ints:
        """Per cluster, its place in PRESENCE; 0 if it is empty."""
        sizes, every = np.bincount(self.cluster, self.count, self.k + 1)[:-1], len(self.sources)
        is_core = self.spread == every
        kinds = [is_core & (sizes == every), is_core, self.spread > 1, self.spread == 1]
        return np.select(kinds, [4, 3, 2, 1], 0)

    def totals(self) -> dict[str, int]:
        """The core includes the single-copy core."""
        _, unique, accessory, core, single = np.bincount(self.presence, minlength=5).tolist()
        return {
            "core": core + single,
            "single_copy_core": single,
            "accessory": accessory,
            "unique": unique,
        }

    def growth(self) -> tuple[list[float], list[float]]:
        """The core and the total of 1, 2, ... sources, as exact means over all their orders."""
        every = len(self.sources)
        spread, clusters = np.unique(self.spread[self.spread > 0], return_counts=True)
        drawn = np.arange(every)[:, None]

        def all_drawn_from(part: Ints) -> np.ndarray:
            return np.cumprod(np.maximum(part - drawn, 0) / (every - drawn), axis=0)

        core, total = all_drawn_from(spread), 1 - all_drawn_from(every - spread)
        return (core @ clusters).tolist(), (total @ clusters).tolist()
