"""Placing new items in a run on plain distances that the first release saved, by its own vote."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowSource
from lmsum_core.rows import as_dense

_NO_HIT = -60.0
_ITEMS_AT_ONCE = 1024
_FLOAT32 = np.finfo(np.float32)


def place_by_vote(
    classifier: Classifier, source: RowSource, landmarks: Ints, threads: int
) -> tuple[Ints, Floats]:
    """For the rule "distance"."""
    oracle = source.oracle
    labels, confidence = np.full(oracle.size, UNASSIGNED), np.zeros(oracle.size)
    if (classifier.landmark_labels == UNASSIGNED).all():
        return labels, confidence
    require_memory(4.0 * len(landmarks) * oracle.size, f"placing {oracle.size:,} items")
    table, done = np.empty((len(landmarks), oracle.size), np.float32), 0
    for indices, raw in source.stream(landmarks):
        rows = as_dense(oracle.distances(raw, indices), np.inf)
        rows = np.where(np.isinf(rows), np.inf, np.minimum(rows, _FLOAT32.max))
        table[done : done + len(indices)] = rows
        done += len(indices)
    for start in range(0, oracle.size, _ITEMS_AT_ONCE):
        span = slice(start, start + _ITEMS_AT_ONCE)
        strengths = _from_distances(table[:, span].T, classifier.parameters)
        labels[span], confidence[span] = _vote(strengths, classifier)
    return labels, confidence


def _from_distances(distances: Floats, saved: dict[str, Floats]) -> Floats:
    """Against the tighter of the item's and the landmark's neighbourhoods."""
    count = distances.shape[1]
    rank = min(count, max(2, min(7, count.bit_length() - 2)))
    nearest = np.partition(distances, rank - 1, axis=1)[:, :rank]
    own = np.where(np.isfinite(nearest), nearest, 0).max(axis=1)
    own = np.where(own > 0, own, np.where(distances > 0, distances, np.inf).min(axis=1) / 30)
    scale = np.minimum(np.minimum(own, _FLOAT32.max)[:, None], saved["radius"])
    if "core_scale" in saved:
        scale = np.where(saved["core_scale"] > 0, saved["core_scale"], scale)
    with np.errstate(divide="ignore", over="ignore"):
        strengths: Floats = np.clip(np.log(scale / distances) * saved["power"], _NO_HIT, 10)
    return strengths


def _vote(strengths: Floats, classifier: Classifier) -> tuple[Ints, Floats]:
    """`strengths` has shape (items, landmarks)."""
    centre, softness, focus, _ = classifier.parameters["curve"].tolist()
    bar, beyond_doubt = classifier.parameters["bars"].tolist()
    known = classifier.landmark_labels

    def credence(strength: Floats) -> Floats:
        odds: Floats = np.exp(np.clip((centre - strength) / softness, -30, 45))
        return 1 / (1 + odds)

    voters = np.argsort(known, kind="stable")[np.count_nonzero(known == UNASSIGNED) :]
    clusters, starts, counts = np.unique(known[voters], return_index=True, return_counts=True)
    by_cluster = strengths[:, voters]
    hits = np.maximum.reduceat(by_cluster, starts, axis=1)
    discount = np.maximum(by_cluster, 20) / np.maximum(hits.max(axis=1, keepdims=True), 20)
    votes = credence(by_cluster) * discount**focus
    scores = np.add.reduceat(votes, starts, axis=1) / np.sqrt(counts)
    chosen = np.arange(len(hits)), np.where(hits >= bar, scores, 0).argmax(axis=1)
    outside = strengths[:, known == UNASSIGNED].max(axis=1, initial=_NO_HIT)
    placed = (hits[chosen] >= bar) & (np.maximum(hits[chosen], beyond_doubt) >= outside)
    confidence = scores[chosen] / (scores.sum(axis=1) + credence(np.array(bar)))
    return np.where(placed, clusters[chosen[1]], UNASSIGNED), confidence * placed
