"""Every item joins the cluster whose landmarks like it most, if one of them really hits it."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.refined.links import over_spans
from lmsum_core.refined.table import NO_HIT, Curve, Table


@dataclass(frozen=True)
class Votes:
    """Per item."""

    labels: Ints
    confidence: Floats
    support: Floats
    """The summed affinity to its cluster's landmarks."""


def vote(table: Table, classifier: Classifier, threads: int, fixed: Ints | None = None) -> Votes:
    """Items with a `fixed` label keep it. One pass over the table: O(|L| n)."""
    size, parameters = table.oracle.size, classifier.parameters
    votes = Votes(np.full(size, UNASSIGNED), np.zeros(size), np.zeros(size))
    landmark_labels = classifier.landmark_labels
    voters = np.flatnonzero(landmark_labels != UNASSIGNED)
    if not len(voters):
        return votes
    voters = voters[np.argsort(landmark_labels[voters], kind="stable")]
    clusters, starts, counts = np.unique(
        landmark_labels[voters], return_index=True, return_counts=True
    )
    curve = Curve(*parameters["curve"].tolist())
    bar, beyond_doubt = parameters["bars"].tolist()
    # Between a sum, which favours clusters with many landmarks, and a mean, which favours few.
    fairness = 1 / np.sqrt(counts)
    stranger_score = float(curve.credence(np.array([bar]))[0])

    def decide(span: slice) -> tuple[Ints, Floats, Floats]:
        strengths = table.strengths(span, parameters)
        by_cluster = strengths[:, voters]
        hits = np.maximum.reduceat(by_cluster, starts, axis=1)
        best = hits.max(axis=1, keepdims=True)
        affinities = curve.credence(by_cluster) * curve.discount(by_cluster, best)
        sums = np.add.reduceat(affinities, starts, axis=1)
        scores = sums * fairness
        choice = np.where(hits >= bar, scores, 0).argmax(axis=1)
        items = np.arange(len(choice))
        # An item that clearly belongs with landmarks outside every cluster stays outside too.
        outside = strengths[:, landmark_labels == UNASSIGNED].max(axis=1, initial=NO_HIT)
        placed = (hits[items, choice] >= bar) & (
            np.maximum(hits[items, choice], beyond_doubt) >= outside
        )
        if fixed is not None:
            kept = fixed[span] != UNASSIGNED
            choice[kept] = np.searchsorted(clusters, fixed[span][kept])
            placed |= kept
        confidence = scores[items, choice] / (scores.sum(axis=1) + stranger_score)
        labels = np.where(placed, clusters[choice], UNASSIGNED)
        return labels, confidence * placed, sums[items, choice]

    for span, decided in over_spans(table, decide, threads):
        votes.labels[span], votes.confidence[span], votes.support[span] = decided
    return votes
