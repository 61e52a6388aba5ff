"""Hanging every item on a landmark. `cluster` and `assign` both do it here."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.jit import compiled
from lmsum_core.refined.nearness.nearest import NEIGHBOURS, NONE, Nearest


class Placed(NamedTuple):
    """Per item."""

    landmark: Ints
    """By its place among the landmarks; -1 if none reaches the item."""
    confidence: Floats


def place(nearest: Nearest, classifier: Classifier) -> Placed:
    """The landmarks that reach an item vote for their `bloc`, the nearer the louder. The item
    hangs on the nearest landmark of the winning bloc; a copy hangs on its original.
    """
    size, parameters = len(nearest.original), classifier.parameters
    place_of = np.full(size + 1, NONE)
    place_of[nearest.landmarks] = np.arange(len(nearest.landmarks))
    placed = Placed(place_of[nearest.original], np.zeros(size))
    _vote(
        nearest.neighbours,
        nearest.distances,
        place_of,
        classifier.landmark_labels.astype(np.int64),
        parameters["bloc"],
        parameters["radius"],
        parameters["reach"],
        *placed,
    )
    return placed


@compiled
def _vote(
    neighbours: Ints,
    distances: Floats,
    place_of: Ints,
    labels: Ints,
    bloc: Floats,
    radius: Floats,
    reach: Floats,
    chosen: Ints,
    confidence: Floats,
) -> None:
    voters, votes = np.empty(NEIGHBOURS, np.int64), np.empty(NEIGHBOURS)
    for item in range(len(neighbours)):
        count, closeness = 0, 0.0
        for rank in range(NEIGHBOURS):
            voter, distance = place_of[neighbours[item, rank]], distances[item, rank]
            if voter != NONE and distance <= reach[voter]:
                voters[count], votes[count] = voter, 1 / (rank + 2)
                count += 1
                # 1 within the landmark's radius, and a half at the end of its reach.
                excess = max(distance - radius[voter], 0.0)
                fading = excess / (reach[voter] - radius[voter]) if excess else 0.0
                closeness = max(closeness, 1 - fading / 2)
        if chosen[item] == NONE or bloc[chosen[item]] == UNASSIGNED:
            most = 0.0
            for place in range(count):
                candidate = voters[place]
                if most and bloc[candidate] == bloc[chosen[item]]:
                    continue
                total = 0.0
                for each in range(count):
                    total += votes[each] * (bloc[voters[each]] == bloc[candidate])
                if total > most:
                    most, chosen[item] = total, candidate
        if chosen[item] != NONE and labels[chosen[item]] != UNASSIGNED:
            agreeing = total = 0.0
            for each in range(count):
                agreeing += votes[each] * (labels[voters[each]] == labels[chosen[item]])
                total += votes[each]
            confidence[item] = closeness * agreeing / total if count else 1.0
