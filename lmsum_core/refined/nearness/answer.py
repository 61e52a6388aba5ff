"""From the rows so far to a tree, its cuts and a place for every item."""

from dataclasses import dataclass, replace

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.classifier import Classifier
from lmsum_core.problem import Problem
from lmsum_core.refined.nearness.affinity import Affinities, measure_affinities
from lmsum_core.refined.nearness.k_cut import cut_into
from lmsum_core.refined.nearness.leaves import Leaves
from lmsum_core.refined.nearness.levels import Levels, grow_levels
from lmsum_core.refined.nearness.nearest import Nearest
from lmsum_core.refined.nearness.placing import place
from lmsum_core.refined.nearness.reach import Reach, measure_reach

RULE = "nearness"
_CORE_SHARE = 0.1
"""Within this share of the way to other clusters, an item is in a core as the paper has them."""


@dataclass(frozen=True)
class Answer:
    leaves: Leaves
    reach: Reach
    near: Affinities
    levels: Levels
    groups: Ints
    """Per leaf: its family, or its part of k. The level asked for changes nothing so far."""
    classifier: Classifier
    leaf: Ints
    """Per item, the leaf that it hangs on, or -1."""

    def per_item(self, per_leaf: Ints) -> Ints:
        labels: Ints = np.append(per_leaf, UNASSIGNED)[self.leaf]
        return labels

    def labelled(self, nearest: Nearest, per_leaf: Ints) -> Classifier:
        labels = per_leaf[self.leaves.of_item[nearest.landmarks]]
        return replace(self.classifier, landmark_labels=labels)


def answer_from(nearest: Nearest, problem: Problem) -> Answer:
    leaves = Leaves.of(nearest, problem.weights)
    reach = measure_reach(leaves)
    near = measure_affinities(leaves, reach)
    levels = grow_levels(leaves, reach, near)
    groups = levels.groups["family"]
    if problem.n_clusters is not None:
        groups = cut_into(problem.k, levels, leaves, reach, near)
    leaf = leaves.of_item[nearest.landmarks]
    limit = np.maximum(reach.limit, _CORE_SHARE * _distance_to_others(nearest, leaves, groups))
    parameters = {"bloc": groups.astype(float), "radius": reach.radius, "reach": limit}
    classifier = Classifier(RULE, groups[leaf], {n: each[leaf] for n, each in parameters.items()})
    hangs_on = np.append(leaf, UNASSIGNED)[place(nearest, classifier).landmark]
    return Answer(leaves, reach, near, levels, groups, classifier, hangs_on)


def _distance_to_others(nearest: Nearest, leaves: Leaves, groups: Ints) -> Floats:
    """Per leaf, to the nearest twentieth of the sampled items in other groups; 0 if unknown."""
    if nearest.sparse:
        return np.zeros(len(leaves))
    sampled = np.append(groups, UNASSIGNED)[leaves.home[nearest.sample]]
    is_other = (sampled != groups[:, None]) & (sampled != UNASSIGNED)
    rows = np.array([nearest.to_sample[item] for item in leaves.items.tolist()])
    rows = np.sort(np.where(is_other, rows, np.inf), axis=1)
    distance = rows[np.arange(len(rows)), is_other.sum(axis=1) // 20]
    return np.where(np.isfinite(distance) & (groups != UNASSIGNED), distance, 0)
