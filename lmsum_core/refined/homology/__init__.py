"""The default method for oracles that know chance, such as alignments."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Ints
from lmsum_core.hierarchy import LEVELS, Hierarchy, Level
from lmsum_core.problem import Clustering, Problem, ranks_by_weight
from lmsum_core.refined.homology import describing
from lmsum_core.refined.homology.affinity import Scales
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.k_cut import cut_into
from lmsum_core.refined.homology.levels import grow_tree
from lmsum_core.refined.homology.placing import Placer
from lmsum_core.refined.homology.route import Route, explore
from lmsum_core.refined.homology.saved import Cut, to_classifier

_NOTABLE_SHARE = 0.01
_MANY_HITS = 10_000_000
"""Beyond this, describing two levels at once would set the run's peak of memory."""


def cluster_by_homology(problem: Problem, *, has_sparse_table: bool) -> Clustering:
    """Besides the oracle's, time and memory follow the number of hits."""
    return conclude(problem, explore(problem, has_sparse_table=has_sparse_table))


def conclude(problem: Problem, route: Route) -> Clustering:
    """From the hits to the clusters. All but the last steps work on the leaders."""
    problem.progress("Linking", 0, None)
    thinned, hits, k = route.thinned, route.survey.hits, problem.n_clusters
    records = np.bincount(thinned.leader_of, problem.weights).astype(np.int64)
    inner = thinned.closest_followers()
    scales = Scales(hits.own, np.maximum(hits.best(), inner * hits.own))
    before = None
    if problem.before is not None and k is None:
        before = np.full(hits.size, UNASSIGNED)
        np.maximum.at(before, thinned.leader_of, problem.before)
    cells = Cells(hits, scales, np.bincount(thinned.leader_of).astype(float), before)
    placer = Placer.of(cells, records)
    levels = grow_tree(cells, problem.level, placer.slack)

    # A landmark that the tree took in on a chance hit leaves again, before it draws others.
    leaf = placer.leaves(levels.groups["family"])
    fits = placer.belonging(levels.groups, None, leaf)
    groups = {each: _apart(levels.groups[each], fits[each][hits.landmarks]) for each in LEVELS}
    leaf = placer.leaves(groups["family"])
    belongs = placer.belonging(groups, levels.cuts, leaf)

    def numbered(of_leaders: Ints) -> Ints:
        labels = of_leaders[thinned.leader_of]
        return ranks_by_weight(labels, problem.weights, int(labels.max()) + 1)[labels]

    by_level = {
        each: numbered(_clusters(groups[each], leaf, belongs[each] | (cells.number >= 0), records))
        for each in LEVELS
    }
    on_a_leaf = np.where(belongs["superfamily"] | (cells.number >= 0), leaf, UNASSIGNED)
    hierarchy = Hierarchy(levels.tree, on_a_leaf[thinned.leader_of], by_level)
    lengths = hits.own[thinned.leader_of] if problem.lengths is None else problem.lengths
    details = {"stopped_because": route.survey.stopped_because, "leaders": hits.size}

    def described(cut: Cut, labels: Ints) -> Clustering:
        of_leaders = labels[thinned.leaders]
        sure = cut.confidence(placer, groups, levels.cuts, leaf)
        # Close relatives of its own vouch for a leader that makes up most of its cluster.
        share = records / np.bincount(of_leaders + 1, records)[of_leaders + 1]
        sure = np.where(records > 1, np.maximum(sure, share), sure) * (of_leaders != UNASSIGNED)
        chosen = describing.representatives(cells, thinned, labels, lengths)
        voters, classifier = to_classifier(placer, groups, levels.cuts, cut, leaf, of_leaders)
        return Clustering(
            labels=labels,
            confidence=sure[thinned.leader_of],
            representatives=chosen,
            landmarks=thinned.leaders[voters],
            classifier=classifier,
            reach=route.survey.reach,
            network=describing.network(cells, of_leaders[hits.landmarks]),
            similarity=describing.similarity(cells, thinned, labels, chosen),
            hierarchy=hierarchy,
            details=details | {"oracle_choice": route.reason},
            warnings=_warnings(problem, route, labels, by_level["family"]),
        )

    def at(level: Level) -> Clustering:
        return described(Cut(level, groups[level]), by_level[level])

    if k is not None:
        vouched = belongs["superfamily"] | (records > 1) | (problem.size == 1)
        cut = Cut(None, cut_into(k, levels.tree, cells.per_cell(records * vouched), levels.luck))
        labels = np.append(cut.groups, UNASSIGNED)[leaf]
        kept = placer.in_a_cut(cut.groups, leaf, belongs["family"])
        kept |= vouched & ~np.isin(labels, labels[kept])
        return described(cut, numbered(np.where(kept, labels, UNASSIGNED)))
    if problem.on_other_levels is None or not route.has_thinned:
        return at(problem.level)
    at_once = min(problem.threads, 2 if len(hits.evidence) < _MANY_HITS else 1)
    with ThreadPoolExecutor(at_once) as pool:
        answers = dict(zip(LEVELS[::-1], pool.map(at, LEVELS[::-1]), strict=True))
    wanted = answers.pop(problem.level)
    problem.on_other_levels(answers)
    return wanted


def _apart(groups: Ints, stays: Flags) -> Ints:
    """The same groups, with each landmark that does not stay in one of its own."""
    alone = len(groups) + np.arange(len(groups))
    return np.unique(np.where(stays, groups, alone), return_inverse=True)[1]


def _clusters(groups: Ints, leaf: Ints, belongs: Flags, records: Ints) -> Ints:
    """Per leader. One that belongs nowhere is alone. A cluster takes two records, or all."""
    labels = _apart(np.append(groups, 0)[leaf], belongs)
    return np.where(
        np.bincount(labels, records)[labels] >= min(2, records.sum()), labels, UNASSIGNED
    )


def _warnings(problem: Problem, route: Route, labels: Ints, families: Ints) -> list[str]:
    """About k, only what is certain."""
    warnings, k, found = [], problem.n_clusters, int(labels.max()) + 1
    queries, reached = route.survey.reach[-1]
    if k is None and not route.survey.is_complete:
        warnings.append(
            f"The budget of {queries:,} queries ran out while new landmarks were still finding "
            f"new groups; {1 - reached:.1%} of the items have no clear hit. Raise "
            "--landmarks: with the cache on, no row is computed again."
        )
    if k is None and not found:
        warnings.append("No two items are related: no cluster found.")
    if k is not None and found < k:
        warnings.append(
            f"Found {found:,} of the {k:,} clusters asked for: no more distinct landmarks have a "
            "relative."
        )
    left_out = (labels == UNASSIGNED) & (families != UNASSIGNED)
    records = int(problem.weights[left_out].sum())
    if k is not None and records >= _NOTABLE_SHARE * problem.weights.sum():
        warnings.append(
            f"With k = {k:,}, {records:,} records are left unassigned, in "
            f"{len(np.unique(families[left_out])):,} families that have no link to any of the "
            "clusters. Try a larger k, or none."
        )
    return warnings
