"""The default method for plain distances: neighbours, average linkage, and cuts at valleys."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import Graph, Hierarchy
from lmsum_core.oracle import RowSource
from lmsum_core.problem import Clustering, Problem, ranks_by_weight
from lmsum_core.refined.nearness.answer import RULE, Answer
from lmsum_core.refined.nearness.centres import find_representatives, measure_similarity
from lmsum_core.refined.nearness.nearest import Nearest
from lmsum_core.refined.nearness.placing import place
from lmsum_core.refined.nearness.survey import survey

__all__ = ["RULE", "cluster_by_nearness", "place_by_nearness"]


def cluster_by_nearness(problem: Problem) -> Clustering:
    """O(|L| n) time for dense rows and O(hits) for sparse ones, in O(n) memory."""
    found = survey(problem)
    answer, nearest = found.answer, found.nearest

    def heaviest_first(groups: Ints) -> Ints:
        count = int(groups.max()) + 1
        return ranks_by_weight(answer.per_item(groups), problem.weights, count)[groups]

    levels = {level: heaviest_first(groups) for level, groups in answer.levels.groups.items()}
    groups = levels[problem.level] if problem.n_clusters is None else heaviest_first(answer.groups)
    labels, classifier = answer.per_item(groups), answer.labelled(nearest, groups)
    representatives = find_representatives(nearest, answer, groups)
    per_item = {level: answer.per_item(each) for level, each in levels.items()}
    return Clustering(
        labels=labels,
        confidence=place(nearest, classifier).confidence,
        representatives=representatives,
        landmarks=nearest.landmarks,
        classifier=classifier,
        reach=found.reach,
        network=_network(answer, groups),
        similarity=measure_similarity(nearest, labels, representatives),
        hierarchy=Hierarchy(answer.levels.tree, answer.leaf, per_item),
        details={"stopped_because": found.stopped_because},
        warnings=found.warnings + _doubts(problem, int(groups.max()) + 1, answer),
    )


def place_by_nearness(
    classifier: Classifier, source: RowSource, landmarks: Ints, threads: int
) -> tuple[Ints, Floats]:
    """Labels and confidences for all the source's items. The rows are the cost, not `threads`."""
    nearest = Nearest(source)
    nearest.query(landmarks)
    placed = place(nearest, classifier)
    return np.append(classifier.landmark_labels, UNASSIGNED)[placed.landmark], placed.confidence


def _network(answer: Answer, groups: Ints) -> Graph:
    """The share of the lighter cluster's edges that lead to the other."""
    one, other, cut = answer.near.graph.between(groups)
    mass = np.bincount(groups + 1, answer.near.mass)[1:]
    return Graph(one, other, np.minimum(cut / np.minimum(mass[one], mass[other]), 1))


def _doubts(problem: Problem, found: int, answer: Answer) -> list[str]:
    """Only what is certain: that no valley parts two clusters says little against a user's k."""
    k = problem.n_clusters
    if k is None:
        return [] if found else ["No two items are related: no cluster found."]
    if found < k:
        return [
            f"Found {found} of the {k} clusters asked for: there are only "
            f"{len(answer.leaves)} distinct landmarks."
        ]
    left_out = (answer.groups == UNASSIGNED) & ~answer.reach.stray
    if left_out.any():
        groups = len(np.unique(answer.levels.groups["family"][left_out]))
        return [
            f"The data do not support k = {k}: {groups:,} more groups have no link to any cluster, "
            "and were left unassigned. Try a larger k, or none."
        ]
    return []
