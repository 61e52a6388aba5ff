"""The nearest clustered landmark: how the paper's methods place and describe their points."""

import math
from typing import Any

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.oracle import RowSource
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.problem import CLOSENESS_CLUSTERS, Clustering, best_per_cluster, ranks_by_weight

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
        closeness=_closeness(pairs, labels, np.flatnonzero(clustered)),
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
        stranger &= evidence is not None and evidence.max(axis=0) < bar
        for row, (label, reach) in zip(source.oracle.distances(raw, indices), known, strict=False):
            if label != UNASSIGNED:
                closer = (row < own) & (row <= reach)
                beaten = np.minimum(rival, np.where(closer, own, row))
                rival = np.where(labels == label, rival, beaten)
                labels[closer], own[closer] = label, row[closer]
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


def _closeness(pairs: SortedPairs, labels: Ints, clustered: Ints) -> Floats:
    """Each point has one tie: to its nearest clustered landmark other than itself."""
    allowed = np.zeros(len(pairs.point), dtype=bool)
    allowed[clustered] = pairs.point[clustered] != pairs.landmarks[pairs.ball[clustered]]
    first = pairs.first_pairs(allowed)
    points = np.flatnonzero(first >= 0)
    targets = labels[pairs.landmarks[pairs.ball[first[points]]]]
    return tie_shares(labels[points], targets, pairs.weights[points], int(labels.max()) + 1)


def tie_shares(sources: Ints, targets: Ints, amounts: Floats | Ints, count: int) -> Floats:
    """[a, b]: the share of cluster a's ties that end in b, for the heaviest clusters."""
    shown = min(count, CLOSENESS_CLUSTERS)
    cells = np.minimum(sources, shown) * (shown + 1) + np.minimum(targets, shown)
    table = np.bincount(cells, amounts, (shown + 1) ** 2).reshape(shown + 1, shown + 1)
    shares: Floats = table / np.maximum(table.sum(axis=1, keepdims=True), 1e-300)
    return shares[:shown, :shown]
