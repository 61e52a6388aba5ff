"""What a method is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints, Rows
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import Graph, Hierarchy, Level, Tree
from lmsum_core.oracle import Embed, RowSource, Searches

QUERIES_PER_CLUSTER = 30
"""The budget of the paper's experiments."""

LEAST_SIMILARITY = 0.001
"""The least that the tables show. It stands for an alignment that is no better than chance."""

Search = Literal["ladder", "exact"]


@dataclass(frozen=True)
class Problem:
    """Items behind a row source. `weights[i]` is the number of records that item i stands for."""

    source: RowSource
    weights: Ints
    n_clusters: int | None = None
    budget: int | None = None
    seed: int = 0
    threshold: float | None = None
    search: Search = "ladder"
    coverage: float = 0.9
    threads: int = 1
    level: Level = "family"
    """The cut that gives the clusters when there is no `n_clusters`."""
    lengths: Ints | None = None
    """Of sequences."""
    shuffled: Ints | None = None
    """The items in a random order in which any two stand alike in every dataset."""
    searches: Searches | None = None
    """Offered where the items may be thinned, and searched by more than one oracle."""
    embed: Embed | None = None
    """Given with a language model."""
    copies: Rows | None = None
    """With several sources: each item's genes in each. Sparse, of shape (items, sources)."""
    are_genomes: bool | None = None
    """Whether the sources are genomes; None leaves that to the data."""
    known: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The items whose rows an earlier run has left in `source`."""
    before: Ints | None = None
    """Per item, its cluster in an earlier run, or -1. Near a cut, the earlier answer stands."""
    progress: Callable[[str, int, int | None], None] = lambda *_: None
    wants_other_levels: bool = False
    """Whether a costly run with no `n_clusters` should fill `Clustering.other_levels`."""

    @property
    def size(self) -> int:
        return len(self.weights)

    @property
    def wants_remote(self) -> bool:
        """Whether superfamilies are worth a deeper search."""
        return self.level == "superfamily" or self.embed is not None

    @property
    def k(self) -> int:
        """The number of clusters, for methods that cannot do without."""
        if self.n_clusters is None:
            raise ValueError("this method needs the number of clusters")
        return self.n_clusters

    @property
    def fixed_budget(self) -> int:
        """The number of queries for methods that spend their whole budget."""
        return min(self.size, self.budget or QUERIES_PER_CLUSTER * self.k)


@dataclass(frozen=True)
class Clustering:
    """A method's answer. Clusters count from 0, heaviest first; arrays are per item."""

    labels: Ints
    confidence: Floats
    representatives: Ints
    """Per cluster, a central member."""
    landmarks: Ints
    """The items queried, in order."""
    classifier: Classifier
    reach: list[tuple[int, float]]
    """(queries so far, share of the records that some landmark reaches)."""
    network: Graph
    """An edge per pair of related clusters, weighing from 0 to 1."""
    similarity: Floats
    """From 0 to 1, how close the item is to its representative; NaN if that is not known."""
    hierarchy: Hierarchy | None = None
    """Only the default method has one."""
    genome_tree: Tree | None = None
    """If the sources are genomes, which are its leaves. A merge lies at the height -ln(link)."""
    threshold: float | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """Facts for the summary; JSON values only."""
    warnings: list[str] = field(default_factory=list)
    other_levels: "dict[Level, Clustering]" = field(default_factory=dict)


def ranks_by_weight(labels: Ints, weights: Ints, count: int) -> Ints:
    """A table from `count` old labels to new ones, heaviest first; empty clusters map to -1.

    Its last entry serves the old label -1. Ties go to the cluster with the earliest item.
    """
    members = np.flatnonzero(labels != UNASSIGNED)
    totals = np.bincount(labels[members], weights[members], count)
    first = np.full(count, len(labels))
    np.minimum.at(first, labels[members], members)
    order = np.lexsort((first, -totals))[: np.count_nonzero(totals)]
    ranks = np.full(count + 1, UNASSIGNED)
    ranks[order] = np.arange(len(order))
    return ranks


def best_per_cluster(labels: Ints, merit: Floats | Ints) -> Ints:
    """For each cluster in turn, its member of highest merit; the earliest on a tie."""
    order = np.lexsort((-merit, labels))
    clusters = np.arange(labels.max(initial=UNASSIGNED) + 1)
    return order[np.searchsorted(labels[order], clusters)]
