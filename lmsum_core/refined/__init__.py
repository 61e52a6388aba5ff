"""The default method: adaptive landmarks, average linkage on all their evidence, and a vote."""

from dataclasses import astuple, replace

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import Graph
from lmsum_core.oracle import RowSource
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.problem import Clustering, Problem, best_per_cluster, ranks_by_weight
from lmsum_core.refined.cores import stable_cores
from lmsum_core.refined.distance_table import DistanceTable
from lmsum_core.refined.evidence_table import EvidenceTable
from lmsum_core.refined.groups import k_groups
from lmsum_core.refined.links import Links, measure_links
from lmsum_core.refined.survey import survey
from lmsum_core.refined.table import Table
from lmsum_core.refined.verdict import asks_for_remote_relatives, doubts_about_k
from lmsum_core.refined.vote import vote

TABLES = {table.rule: table for table in (EvidenceTable, DistanceTable)}


def cluster_refined(problem: Problem) -> Clustering:
    """O(|L| n) time and memory, besides the oracle's."""
    if not _knows_chance(problem):
        from lmsum_core.refined.nearness import cluster_by_nearness  # Loads the compiler.

        return cluster_by_nearness(problem)
    found = survey(problem)
    table, links, groups = found.table, found.links, found.groups
    remote = asks_for_remote_relatives(problem, found)
    if remote and table.soft != links.curve:
        links = measure_links(table, table.soft, problem.threads)
    bar = table.bar(links.best, remote=remote)
    parameters, cores = table.parameters(), None
    k = 1 if problem.size == 1 else problem.n_clusters
    if k is not None and k > 1 and isinstance(table, DistanceTable):
        cores = stable_cores(table, links.cell, problem.weights, k)
    if cores is not None:
        groups, parameters["core_scale"] = cores
    elif k is not None:
        groups = k_groups(table, links, problem.weights, k, bar)

    parameters["curve"] = np.array(astuple(links.curve))
    parameters["bars"] = np.array([bar.hit, table.beyond_doubt(len(groups) * problem.size)])
    classifier = Classifier(table.rule, groups, parameters)
    votes = vote(table, classifier, problem.threads, _settled(table, groups))
    if k is None:
        # A whole row showed no relative for these, so their best hit is the luck of the draw.
        loners = table.landmarks[groups == UNASSIGNED]
        votes.labels[loners], votes.confidence[loners] = UNASSIGNED, 0
    by_row = _confidence_by_row(links, groups, problem.weights[table.landmarks])
    votes.confidence[table.landmarks] = np.maximum(votes.confidence[table.landmarks], by_row)

    ranks = ranks_by_weight(votes.labels, problem.weights, len(groups))
    labels, classifier = ranks[votes.labels], replace(classifier, landmark_labels=ranks[groups])
    return Clustering(
        labels=labels,
        confidence=votes.confidence,
        representatives=best_per_cluster(labels, votes.support),
        landmarks=table.landmarks,
        classifier=classifier,
        reach=found.reach,
        network=_network(links, classifier.landmark_labels),
        similarity=np.full(problem.size, np.nan),
        details={"stopped_because": found.stopped_because},
        warnings=found.warnings + ([] if cores else doubts_about_k(problem, found, labels)),
    )


def _knows_chance(problem: Problem) -> bool:
    first = uniform_order(problem.weights, problem.seed)[:1]
    ((indices, raw),) = problem.source.stream(first)
    return problem.source.oracle.evidence(raw, indices) is not None


def place_by_vote(
    classifier: Classifier, source: RowSource, landmarks: Ints, threads: int
) -> tuple[Ints, Floats]:
    """Labels and confidences for all the source's items."""
    table = TABLES[classifier.rule](source.oracle)
    for indices, raw in source.stream(landmarks):
        table.add(indices, raw)
    votes = vote(table, classifier, threads)
    return votes.labels, votes.confidence


def _settled(table: Table, groups: Ints) -> Ints:
    """Per item, the label that the tree gave it: landmarks' whole rows say more than a vote."""
    labels = np.full(table.oracle.size, UNASSIGNED)
    labels[table.landmarks] = groups
    return labels


def _confidence_by_row(links: Links, groups: Ints, copies: Ints) -> Floats:
    """Per landmark, the share of its row that hits its own group; a lone one gets no votes."""
    inside = (links.total * (groups[:, None] == groups)).sum(axis=0) + copies - 1
    share: Floats = inside / (links.total.sum(axis=0) + copies)
    return np.where(groups == UNASSIGNED, 0, share)


def _network(links: Links, landmark_labels: Ints) -> Graph:
    cells, landmarks = np.nonzero(links.total)
    means = links.total[cells, landmarks] / np.bincount(links.cell)[cells]
    low, high, total = Graph(cells, landmarks, means).between(landmark_labels)
    counts = np.bincount(landmark_labels + 1)[1:]
    return Graph(low, high, total / (2 * counts[low] * counts[high]))
