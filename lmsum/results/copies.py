"""How many genes each cluster has in each source, and what follows: core, accessory, unique."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lmsum.dataset import Records
from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints

PRESENCE = ("", "unique", "accessory", "core", "single-copy core")
_IN_MEMORY = "data"
_SOFT_CORE_PERCENT = 95


def sources_of(records: Records) -> tuple[tuple[str, ...], Ints]:
    """The sources' names, and each record's place among them. There is always at least one."""
    if records.source_of is None or not records.sources:
        return (_IN_MEMORY,), np.zeros(len(records.ids), np.int64)
    return records.sources, records.source_of


def soft_core_from(sources: int) -> int:
    """The fewest sources, of so many, that have a cluster of the soft core."""
    return -(-sources * _SOFT_CORE_PERCENT // 100)


class Growth(NamedTuple):
    """The mean numbers of clusters that some sources have."""

    core: Floats
    soft_core: Floats
    clusters: Floats
    total: Floats
    """With each unassigned gene as a cluster of its own."""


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

    @cached_property
    def singletons(self) -> Ints:
        """Per source, its unassigned genes."""
        return self._per_source(self.cluster == self.k, self.count)

    @cached_property
    def specific(self) -> Ints:
        """Per source, the clusters that only it has, and its unassigned genes."""
        return self._per_source(self._is_unique, np.ones_like(self.count)) + self.singletons

    @property
    def _is_unique(self) -> Flags:
        is_unique: Flags = np.append(self.spread, 0)[self.cluster] == 1
        return is_unique

    def _per_source(self, cells: Flags, values: Ints) -> Ints:
        return np.bincount(self.source[cells], values[cells], len(self.sources)).astype(np.int64)

    def totals(self) -> dict[str, int]:
        """The soft core includes the core, and that the single-copy core."""
        _, unique, accessory, core, single = np.bincount(self.presence, minlength=5).tolist()
        singletons = int(self.singletons.sum())
        return {
            "core": core + single,
            "single_copy_core": single,
            "accessory": accessory,
            "unique": unique,
            "soft_core": int(np.count_nonzero(self.spread >= soft_core_from(len(self.sources)))),
            "singletons": singletons,
            "specific_genes": singletons + int(self.count[self._is_unique].sum()),
        }

    def growth(self, drawn: Ints) -> Growth:
        """Exact means over all choices of so many sources.

        The sources that lack a cluster, among those drawn, follow the hypergeometric distribution.
        """
        every = len(self.sources)
        spread, clusters = np.unique(self.spread[self.spread > 0], return_counts=True)
        log_factorial = np.append(0, np.log(np.arange(1, every + 1)).cumsum())

        def log_choices(of: Any, chosen: Any) -> Any:
            rest = of - chosen
            logs = log_factorial[of] - log_factorial[chosen] - log_factorial[np.maximum(rest, 0)]
            return np.where(rest < 0, -np.inf, logs)

        def lacked_by(counts: Any, size: int) -> float:
            """The clusters that any one of these numbers of the drawn sources lack."""
            lacking = np.array(counts)[:, None]
            ways = log_choices(every - spread, lacking) + log_choices(spread, size - lacking)
            return float(np.exp(ways - log_choices(every, size)).sum(axis=0) @ clusters)

        sizes = drawn.tolist()
        in_any = np.array([clusters.sum() - lacked_by([size], size) for size in sizes])
        return Growth(
            np.array([lacked_by([0], size) for size in sizes]),
            np.array([lacked_by(range(size - soft_core_from(size) + 1), size) for size in sizes]),
            in_any,
            in_any + self.singletons.sum() * drawn / every,
        )
