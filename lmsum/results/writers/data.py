"""All that the writers know about a run."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.results.copies import Copies, sources_of
from lmsum.results.descriptions import Products
from lmsum.results.genomes.checks import Checks, check_genomes
from lmsum.results.genomes.overlaps import Content
from lmsum.results.model import Model
from lmsum.results.names import Names, group_names
from lmsum.results.saved_tree import SavedTree
from lmsum.results.state import State
from lmsum.results.wording import are_genomes
from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Graph, Level
from lmsum_core.problem import Clustering
from lmsum_core.texts import Texts
from lmsum_core.texts.copying import offsets_of


@dataclass(frozen=True)
class RunData:
    """Labels and confidences are per record. `assign` has no clustering of its own."""

    dataset: Dataset
    labels: Ints
    confidence: Floats
    summary: dict[str, Any]
    model: Model
    clustering: Clustering | None = None
    representatives: Ints | None = None
    """Their record numbers; -1 for a number that `update` has retired."""
    other_inputs: tuple[Path, ...] = ()
    state: State | None = None
    placed: dict[Level, Ints] = field(default_factory=dict)
    """After `assign`, each record's group at the levels that the run has."""

    @property
    def k(self) -> int:
        """One more than the highest cluster number."""
        return len(self.model.representatives)

    @cached_property
    def clusters(self) -> Ints:
        """The numbers that are in use."""
        return np.flatnonzero([name != "" for name in self.model.representatives])

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels[self.labels != UNASSIGNED], minlength=self.k)

    @cached_property
    def counted(self) -> Flags:
        """Per record, whether it is the one that stands for its gene."""
        return self.dataset.records.counted

    @cached_property
    def genes(self) -> Ints:
        """Per cluster, its size with the isoforms of a gene counted once."""
        copies = self.copies
        return np.bincount(copies.cluster, copies.count, self.k + 1)[:-1].astype(np.int64)

    @cached_property
    def _by_label(self) -> Ints:
        return np.argsort(self.labels, kind="stable")

    @property
    def singletons(self) -> Ints:
        """The unassigned genes, each by its longest isoform."""
        return np.flatnonzero((self.labels == UNASSIGNED) & self.counted)

    @cached_property
    def _label_starts(self) -> Ints:
        return offsets_of(np.bincount(self.labels + 1, minlength=self.k + 1))

    def members_of(self, cluster: int) -> Ints:
        """Its record numbers in input order; of -1, the unassigned."""
        return self._by_label[self._label_starts[cluster + 1] : self._label_starts[cluster + 2]]

    def groups(self) -> Iterator[tuple[int, Ints, list[str]]]:
        """Each cluster that has members: its number, their record numbers and their ids."""
        ids = iter(self.dataset.records.ids[self._by_label[self._label_starts[1] :]])
        for cluster in np.flatnonzero(self.sizes).tolist():
            members = self.members_of(cluster)
            yield cluster, members, list(islice(ids, len(members)))

    @cached_property
    def id_list(self) -> list[str]:
        """For the caller, who is promised a list. Writers do not need it."""
        return list(self.dataset.records.ids)

    @cached_property
    def descriptions(self) -> Texts:
        return self.dataset.records.descriptions or Texts.blank(len(self.labels))

    @cached_property
    def texts(self) -> Texts:
        """Per record, its sequence or string."""
        return Texts.of(self.dataset.records.values)

    def sample(self, most: int) -> Ints:
        """Records by label, the unassigned first: up to `most` of each, evenly spaced."""
        sizes = np.diff(self._label_starts)
        taken = np.minimum(sizes, most)
        group = np.repeat(np.arange(len(sizes)), taken)
        turn = np.arange(len(group)) - offsets_of(taken)[group]
        place = -(-turn * sizes[group] // taken[group])
        chosen: Ints = self._by_label[self._label_starts[group] + place]
        return chosen

    @cached_property
    def copies(self) -> Copies:
        return Copies.of(self.dataset.records, self.labels, self.k)

    @cached_property
    def checks(self) -> Checks | None:
        """Of genomes. They go by families and subfamilies, whichever level the clusters are."""
        if self.clustering is None or not are_genomes(self.summary):
            return None
        sources, source_of = sources_of(self.dataset.records)
        counted, has_levels = self.counted, self.clustering.hierarchy is not None

        def content(feature: Ints) -> Content:
            return Content(source_of[counted], feature[counted], len(sources))

        groups = (self.levels[level] if has_levels else self.labels for level in LEVELS[:2])
        subfamilies, families = map(content, groups)
        sequences = content(self.dataset.item_of_record)
        return check_genomes(sequences, subfamilies, families, self.clustering.genome_tree)

    @cached_property
    def products(self) -> Products:
        return Products.of(self.descriptions)

    def names_of(self, labels: Ints, count: int) -> Names:
        """For any grouping of the records. A gene has one vote, however many its isoforms."""
        voting = np.where(self.counted, labels, UNASSIGNED)
        return group_names(self.products, voting, count)

    @cached_property
    def names(self) -> Names:
        """After `assign` they are the run's, whose support among the new records is not known."""
        if self.model.names is not None:
            return Names(self.model.names, np.full(self.k, np.nan))
        return self.names_of(self.labels, self.k)

    @cached_property
    def tree(self) -> SavedTree | None:
        if self.clustering is None or (hierarchy := self.clustering.hierarchy) is None:
            return None
        return SavedTree.of(hierarchy, self.dataset)

    @property
    def whole_model(self) -> Model:
        return replace(self.model, names=self.names.texts, tree=self.tree)

    @cached_property
    def levels(self) -> dict[Level, Ints]:
        """Per record; all -1 without a tree."""
        if self.clustering is None or (hierarchy := self.clustering.hierarchy) is None:
            none = np.full(len(self.labels), UNASSIGNED)
            return {level: self.placed.get(level, none) for level in LEVELS}
        return {
            each: self.dataset.per_record(hierarchy.levels[each], UNASSIGNED) for each in LEVELS
        }

    @cached_property
    def similarity(self) -> Floats:
        """Per record, to its representative; NaN if that is not known."""
        if self.clustering is None:
            return np.full(len(self.labels), np.nan)
        known = self.dataset.per_record(self.clustering.similarity, np.nan)
        return np.where(self.labels == UNASSIGNED, np.nan, known)

    @cached_property
    def lengths(self) -> Ints | None:
        """Per record, for texts."""
        if self.dataset.kind not in ("sequences", "strings"):
            return None
        return self.texts.lengths

    @cached_property
    def relatives(self) -> Graph:
        """The links between clusters, each both ways; by `first`, and then strongest first."""
        if self.clustering is None:
            return Graph(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
        one, other, link = self.clustering.network
        kept = (self.sizes[one] > 0) & (self.sizes[other] > 0) & (link > 0)
        first, second = np.append(one[kept], other[kept]), np.append(other[kept], one[kept])
        weight = np.tile(link[kept], 2)
        order = np.lexsort((second, -weight, first))
        return Graph(first[order], second[order], weight[order])
