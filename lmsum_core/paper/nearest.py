"""The nearest clustered landmark: how the paper's methods place and describe their points."""

import math
from typing import Any

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import Graph
from lmsum_core.oracle import RowSource, neighbours_in
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.problem import Clustering, best_per_cluster, ranks_by_weight
from lmsum_core.rows import is_sparse

RULE = "nearest"
_BITS_BEYOND_CHANCE = 4
_STRANGER_FACTOR = 2
"""No two points of a ball are further apart than twice its radius."""


def join_nearest_landmark(pairs: SortedPairs, labels: Ints) -> Ints:
    """Give each unclustered point the cluster of its nearest clustered landmark, if finite."""
    landmark_labels = labels[pairs.landmarks]
    first = pairs.first_pairs(landmark_labels[pairs.ball] != UNASSIGNED)
    joining = (labels == UNASSIGNED) & (first >= 0)
    joined = labels.copy()
    joined[joining] = landmark_labels[pairs.ball[first[joining]]]
    return joined


def describe(pairs: SortedPairs, labels: Ints, **facts: Any) -> Clustering:
    """Complete bare labels to a clustering, from the distances to the landmarks."""
    labels = ranks_by_weight(labels, pairs.weights, int(labels.max()) + 1)[labels]
    landmark_labels = labels[pairs.landmarks]
    of_ball, of_point = landmark_labels[pairs.ball], labels[pairs.point]
    clustered = (of_ball != UNASSIGNED) & (of_point != UNASSIGNED)
    inside = clustered & (of_ball == of_point)
    distance_or_none = np.append(pairs.distance, np.inf)
    own = distance_or_none[pairs.first_pairs(inside)]
    rival = distance_or_none[pairs.first_pairs(clustered & ~inside)]

    radius = np.zeros(int(labels.max()) + 1)
    np.maximum.at(radius, of_point[inside], pairs.distance[inside])
    reach = np.append(radius, 0)[landmark_labels] * _STRANGER_FACTOR
    return Clustering(
        labels=labels,
        confidence=_confidence(own, rival),
        representatives=_medians(pairs, labels, np.flatnonzero(inside)),
        landmarks=pairs.landmarks,
        classifier=Classifier(RULE, landmark_labels, {"reach": reach}),
        reach=_reach_curve(pairs),
        network=_network(pairs, labels, np.flatnonzero(clustered)),
        similarity=np.full(len(labels), np.nan),
        **facts,
    )


def place_by_nearest(
    classifier: Classifier, source: RowSource, landmarks: Ints
) -> tuple[Ints, Floats]:
    """Labels and confidences for all the source's items."""
    size = source.oracle.size
    labels = np.full(size, UNASSIGNED)
    own, rival = np.full((2, size), np.inf)
    known = zip(classifier.landmark_labels, classifier.parameters["reach"], strict=True)
    stranger = np.ones(size, bool)
    for indices, raw in source.stream(landmarks):
        # A significant distance can still be the best of many chance hits.
        evidence = source.oracle.evidence(raw, indices)
        bar = math.log2(len(landmarks)) + _BITS_BEYOND_CHANCE
        if evidence is None:
            stranger[:] = False
        elif is_sparse(evidence):
            stranger[evidence.indices[evidence.data >= bar]] = False
        else:
            stranger &= evidence.max(axis=0) < bar
        rows = neighbours_in(source.oracle.distances(raw, indices))
        for (items, row), (label, reach) in zip(rows, known, strict=False):
            if label != UNASSIGNED:
                closer = (row < own[items]) & (row <= reach)
                beaten = np.minimum(rival[items], np.where(closer, own[items], row))
                rival[items] = np.where(labels[items] == label, rival[items], beaten)
                labels[items[closer]], own[items[closer]] = label, row[closer]
    labels[stranger], own[stranger] = UNASSIGNED, np.inf
    return labels, _confidence(own, rival)


def _confidence(own: Floats, rival: Floats) -> Floats:
    """0.5 when a landmark of another cluster is as near as the nearest of one's own; up to 1."""
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.nan_to_num(1 / (1 + own / rival), nan=0.5)
    return np.where(np.isfinite(own), share, 0.0)


def _medians(pairs: SortedPairs, labels: Ints, inside: Ints) -> Ints:
    """The member that reaches most of its cluster's landmarks, at the least total distance."""
    point, distance = pairs.point[inside], pairs.distance[inside]
    closeness = 2 * (distance.max(initial=0) or 1) - distance
    return best_per_cluster(labels, np.bincount(point, closeness, len(labels)))


def _reach_curve(pairs: SortedPairs) -> list[tuple[int, float]]:
    count = len(pairs.landmarks)
    first_ball = np.full(len(pairs.weights), count, dtype=pairs.ball.dtype)
    np.minimum.at(first_ball, pairs.point, pairs.ball)
    shares = np.bincount(first_ball, pairs.weights, count + 1).cumsum() / pairs.weights.sum()
    steps = np.unique(np.linspace(1, count, 50).astype(int))
    return [(int(step), float(shares[step - 1])) for step in steps]


def _network(pairs: SortedPairs, labels: Ints, clustered: Ints) -> Graph:
    """Of two clusters' records, the share whose nearest landmark but themselves is the other's."""
    allowed = np.zeros(len(pairs.point), dtype=bool)
    allowed[clustered] = pairs.point[clustered] != pairs.landmarks[pairs.ball[clustered]]
    first = pairs.first_pairs(allowed)
    points = np.flatnonzero(first >= 0)
    nearest = pairs.landmarks[pairs.ball[first[points]]]
    low, high, records = Graph(points, nearest, pairs.weights[points].astype(float)).between(labels)
    sizes = np.bincount(labels + 1, pairs.weights)[1:]
    return Graph(low, high, records / (sizes[low] + sizes[high]))
