"""A central member for each cluster, and how close the others are to it."""

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.oracle import neighbour_rows
from lmsum_core.problem import best_per_cluster
from lmsum_core.refined.nearness.answer import Answer
from lmsum_core.refined.nearness.nearest import Nearest


def find_representatives(nearest: Nearest, answer: Answer, groups: Ints) -> Ints:
    """Per cluster, the landmark nearest on average to its sampled members.

    With too few of those, or with sparse rows, it is the one with the most copies and then the
    nearest neighbours.
    """
    leaves, sampled = answer.leaves, answer.per_item(groups)[nearest.sample]
    by_density = np.lexsort((-answer.near.spread, leaves.copies))
    centres = leaves.items[best_per_cluster(groups, np.argsort(by_density))]
    for cluster in np.flatnonzero(np.bincount(sampled + 1)[1:] > 2):
        if not nearest.sparse:
            members = leaves.items[groups == cluster]
            columns = np.flatnonzero(sampled == cluster)
            totals = np.array([nearest.to_sample[item][columns].sum() for item in members])
            if np.isfinite(totals.min()):
                centres[cluster] = members[totals.argmin()]
    return centres


def measure_similarity(nearest: Nearest, labels: Ints, representatives: Ints) -> Floats:
    """1 at the representative, and 0 at the largest distance in the data.

    Cheap rows are read again; otherwise it is known only where the representative is a neighbour.
    """
    own = np.append(representatives, len(labels))[labels]
    distance = nearest.distances.min(
        axis=1, initial=np.inf, where=nearest.neighbours == own[:, None]
    )
    if nearest.cheap and not nearest.sparse:
        for cluster, (items, row) in enumerate(neighbour_rows(nearest.source, representatives)):
            members = labels[items] == cluster
            distance[items[members]] = row[members]
    distance[nearest.original == own] = 0
    known = nearest.farthest, nearest.distances, distance
    largest = max(each.max(initial=0, where=np.isfinite(each)) for each in known)
    return np.where(np.isfinite(distance), 1 - distance / (largest or 1), np.nan)
