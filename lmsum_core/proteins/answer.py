"""From the leaders' groups to the clusters of all items, at one level or for a given k."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Hierarchy, Level
from lmsum_core.memory import fits
from lmsum_core.problem import Clustering, Problem, ranks_by_weight
from lmsum_core.proteins import describing
from lmsum_core.proteins.boosted import Judge, fitted_judge
from lmsum_core.proteins.chance import sigmoid
from lmsum_core.proteins.constants import WITHIN_FAMILY
from lmsum_core.proteins.cut import cut_into, weakest_step
from lmsum_core.proteins.deeper import stands_for
from lmsum_core.proteins.levels import likely_to_join, whole_tree
from lmsum_core.proteins.method import Sorted, sort_leaders
from lmsum_core.proteins.placing import PER_LANDMARK, Landmarks, Votes
from lmsum_core.proteins.remote_placing import Delegates
from lmsum_core.proteins.saved import to_classifier
from lmsum_core.proteins.search import Searched, thin_and_search
from lmsum_core.proteins.tree import per_leaf
from lmsum_core.proteins.warnings import doubts
from lmsum_core.sums import highest

_EXPLAINED = (
    "pairs_with_a_hit", "top_bits", "coverage_of_shorter", "coverage_of_longer",
    "bits_beyond_chance", "shared_genomes",
)  # fmt: skip
_HITS_EXPLAINED = 10
_BYTES_FOR_OTHER_LEVELS = 1000
"""Per item. Without that much to spare, a run at another level builds the tree again."""


def cluster_proteins(problem: Problem, *, has_sparse_rows: bool) -> Clustering:
    searched = thin_and_search(problem, has_sparse_rows=has_sparse_rows)
    return answer(problem, searched, fitted_judge)


def answer(problem: Problem, searched: Searched, judge: Judge) -> Clustering:
    """If the problem wants them, the other levels' answers come along in `other_levels`."""
    found = _Answers(problem, searched, sort_leaders(problem, searched, judge))
    if problem.n_clusters is not None:
        return found.for_k(problem.n_clusters)
    is_worth_keeping = problem.wants_other_levels and len(searched.thinned.leaders) < problem.size
    is_worth_keeping &= fits(_BYTES_FOR_OTHER_LEVELS * problem.size)
    # A run at `superfamily` searches deeper, so it shares no answer with one at another level.
    shared: tuple[Level, ...] = () if problem.wants_remote else ("subfamily", "family")
    others = [level for level in shared if is_worth_keeping and level != problem.level]
    return replace(
        found.at(problem.level), other_levels={level: found.at(level) for level in others}
    )


@dataclass(frozen=True)
class _Answers:
    problem: Problem
    searched: Searched
    sorted: Sorted

    @cached_property
    def _stays(self) -> Flags:
        """Per leader: whether it is a landmark that placing has not moved to another family."""
        stays = np.zeros(len(self.sorted.records), bool)
        stays[self.sorted.pairs.hits.landmarks] = True
        return stays & ~self.sorted.placed.belongs["family"]

    @cached_property
    def _leaf(self) -> Ints:
        """Per leader."""
        return np.where(self._stays, self.sorted.pairs.leaf, self.sorted.placed.landmark)

    @cached_property
    def _levels(self) -> dict[Level, Ints]:
        """Per leader."""
        groups, belongs = self.sorted.landmarks.groups, self.sorted.placed.belongs
        return {
            level: self._numbered(groups[level][self._leaf], self._stays | belongs[level])
            for level in LEVELS
        }

    def _numbered(self, groups: Ints, belongs: Flags) -> Ints:
        """From 0, largest first. A leader that belongs nowhere is alone with its followers.

        A cluster takes two records, unless there is only one.
        """
        records, leaders = self.sorted.records, np.arange(len(groups))
        labels = np.where(belongs, groups, len(groups) + leaders)
        labels[np.bincount(labels, records)[labels] < min(2, records.sum())] = UNASSIGNED
        return ranks_by_weight(labels, records.astype(np.int64), 2 * len(groups))[labels]

    def _along_the_tree(self, lower: Floats | None, upper: Floats | None) -> Floats:
        """Per merge of the whole tree, from values for those of the lower tree and the upper."""
        made, count = self.sorted.cuts["family"].made, len(self.sorted.cuts["superfamily"].made)
        return np.append(
            np.full(made.sum(), np.nan) if lower is None else lower[made],
            np.full(count, np.nan) if upper is None else upper,
        )

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        cuts, thinned = self.sorted.cuts, self.searched.thinned
        lower, upper = (
            cuts[level].described.merges.features for level in ("subfamily", "superfamily")
        )
        merges = {
            name: self._along_the_tree(lower.get(name), upper.get(name)) for name in _EXPLAINED
        }
        merges["subfamily"] = self._along_the_tree(sigmoid(cuts["subfamily"].log_odds), None)
        merges["family"] = self._along_the_tree(sigmoid(cuts["family"].log_odds), None)
        merges["superfamily"] = self._along_the_tree(None, sigmoid(cuts["superfamily"].log_odds))
        hangs = self._stays | self.sorted.placed.belongs["superfamily"]
        hits = None
        if (
            self.problem.lengths is None
        ):  # Sequences can be aligned again when they are asked about.
            hits = describing.best_few_hits(
                self.sorted.pairs.hits, thinned.leaders, _HITS_EXPLAINED
            )
        return Hierarchy(
            whole_tree(cuts["family"], cuts["superfamily"]),
            np.where(hangs, self._leaf, UNASSIGNED)[thinned.leader_of],
            {level: labels[thinned.leader_of] for level, labels in self._levels.items()},
            merges,
            hits,
        )

    def at(self, level: Level) -> Clustering:
        cut, placed, records = self.sorted.cuts[level], self.sorted.placed, self.sorted.records
        tree, leaf = cut.described.tree, cut.described.leaf
        sure = weakest_step(tree, cut.made, cut.log_odds, per_leaf(leaf, records))
        sure = sure[leaf[self.sorted.pairs.hits.landmarks]][self._leaf]
        is_placed = ~self._stays & placed.belongs[level]
        sure = np.where(self._stays, sure, np.where(is_placed, sure * placed.probability[level], 1))
        return self._clustering(level, self._levels[level], sure)

    def for_k(self, k: int) -> Clustering:
        """A protein with no likely relative stays unassigned, and so earns no cluster."""
        cuts, placed, records = self.sorted.cuts, self.sorted.placed, self.sorted.records
        is_related = (self._levels["superfamily"] != UNASSIGNED) | placed.beats_chance
        if len(self.sorted.pairs.hits.landmarks) == len(records):
            # Not among sampled landmarks, which are picked for having no relative.
            is_related |= self._stays & likely_to_join(cuts["superfamily"])
        leaf = np.where(is_related, self._leaf, UNASSIGNED)
        tree = self._hierarchy.tree
        log_odds = self._along_the_tree(
            cuts["family"].log_odds + WITHIN_FAMILY, cuts["superfamily"].log_odds
        )
        # After an exact search all is linked, if only by chance.
        upper = cuts["superfamily"]
        is_link = upper.described.merges.features["bits_beyond_chance"] >= 0
        is_link |= upper.log_odds > 0
        is_link = np.append(np.ones(cuts["family"].made.sum(), bool), is_link)
        sizes = np.bincount(leaf + 1, records, tree.leaves + 1)[1:].astype(float)
        groups = cut_into(k, tree, log_odds, sizes, is_link)
        labels = np.append(groups, UNASSIGNED)[leaf]
        labels = ranks_by_weight(labels, records.astype(np.int64), k)[labels]
        return self._clustering(None, labels, np.ones(len(labels)))

    def _clustering(self, level: Level | None, labels: Ints, sure: Floats) -> Clustering:
        """`labels` and the models' probabilities `sure` are per leader."""
        thinned, survey, pairs = self.searched.thinned, self.searched.survey, self.sorted.pairs
        share = self._share_beside_rival(labels)
        confidence = sure * share * (labels != UNASSIGNED)
        chosen = describing.representatives(pairs.hits, thinned, labels, share)
        voters, landmarks = self._voters(labels)
        numbers = {each: self._levels[each][voters] for each in LEVELS}
        details = {
            "stopped_because": survey.stopped_because,
            "leaders": pairs.hits.size,
            "oracle_choice": self.searched.reason,
            "searched_deeper": len(self.sorted.deeper.aligned) > 0,
        }
        if self.problem.copies is not None or self.problem.are_genomes is False:
            details["genomes"] = self.sorted.genome_tree is not None
        return Clustering(
            labels=labels[thinned.leader_of],
            confidence=confidence[thinned.leader_of],
            representatives=thinned.leaders[chosen],
            landmarks=thinned.leaders[voters],
            classifier=to_classifier(
                landmarks, numbers, labels[voters], level, self._delegates(voters)
            ),
            reach=survey.reach,
            network=describing.network(pairs, labels),
            similarity=describing.similarity(
                pairs.hits, thinned, labels, chosen, survey.whole_rows
            ),
            hierarchy=self._hierarchy,
            genome_tree=self.sorted.genome_tree,
            details=details,
            warnings=doubts(
                self.problem, survey, labels, self._levels["family"], self.sorted.records
            ),
        )

    def _delegates(self, voters: Ints) -> Delegates | None:
        deeper, families = self.sorted.deeper, self.sorted.cuts["family"].groups
        if not self.problem.wants_remote:
            return None
        factor = stands_for(self.sorted.pairs.mass, families, deeper.aligned)
        return Delegates(factor[voters], families[voters], deeper.embedded)

    def _share_beside_rival(self, labels: Ints) -> Floats:
        """Per leader. Its followers and copies vouch for it, by their share of its cluster."""
        landmarks, at, records = (
            self.sorted.landmarks,
            self.sorted.pairs.hits.landmarks,
            self.sorted.records,
        )
        thinned = self.searched.thinned
        others = np.bincount(labels + 1, records)[labels + 1] - 1
        floor = (thinned.per_leader(thinned.closeness**2 * self.problem.weights) - 1) / others.clip(
            1
        )
        own_mass = highest(at, landmarks.mass, len(labels))
        share = np.empty(len(labels))
        for run, votes in Votes.in_runs(self.sorted.pairs.hits):
            share[run] = describing.share_beside_rival(
                votes, landmarks.mass, labels[at], labels, own_mass, floor
            )[run]
        return share

    def _voters(self, labels: Ints) -> tuple[Ints, Landmarks]:
        """Whom `assign` compares with: the landmarks, and the leader of a cluster without one."""
        pairs, known = self.sorted.pairs, self.sorted.landmarks
        at = pairs.hits.landmarks
        extra = np.flatnonzero(~np.isin(labels, np.append(labels[at], UNASSIGNED)))
        voters, ones = np.append(at, extra), np.ones(len(extra))
        more = {
            "own": pairs.hits.own[extra],
            "best": pairs.best[extra],
            "proteins": pairs.proteins[extra],
        }
        arrays = {
            name: np.append(getattr(known, name), more.get(name, ones)) for name in PER_LANDMARK
        }
        groups: dict[Level, Ints] = {}
        tightness: dict[Level, Floats] = {}
        for level, numbers in self._levels.items():
            alone = len(labels) + np.arange(len(voters))
            groups[level] = np.unique(
                np.where(numbers[voters] < 0, alone, numbers[voters]), return_inverse=True
            )[1]
            belongs = (self._stays | self.sorted.placed.belongs[level])[voters]
            tightness[level] = np.where(belongs, known.tightness[level][:, self._leaf[voters]], 1)
        return voters, Landmarks(**arrays, groups=groups, tightness=tightness, census=known.census)
