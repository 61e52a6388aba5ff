"""Bringing what earlier releases saved of their landmarks into today's form, for `assign`."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats
from lmsum_core.classifier import Classifier
from lmsum_core.hierarchy import LEVELS
from lmsum_core.proteins.constants import FOLLOWER_CLOSENESS, NEAR_COPY, NOISE


def upgraded(classifier: Classifier, own: Floats) -> dict[str, Floats]:
    """The parameters that `saved.to_classifier` would give. `own` is each landmark's self score.

    Neither release kept its groups' links, so the models judge every new protein. Nor did they
    keep the groups' numbers at levels other than their own, so `assign` cannot give those.
    """
    old, labels = classifier.parameters, classifier.landmark_labels
    ones = np.ones(len(labels))
    new = {"typicality": ones} | {f"{level} tightness": np.array([ones, ones]) for level in LEVELS}
    if classifier.rule == "homology":  # Version 2 of model.h5
        best = np.clip(old["best"], NOISE, np.maximum(NEAR_COPY * old["own"], NOISE))
        sizes = {"proteins": old["mass"] ** 2, "leaders": old["variety"].clip(1), "best": best}
        return new | sizes | {name: old[name] for name in ("own", "mass", "level", *LEVELS)}
    # Version 1 had one level, and placed whatever beat chance, as a run with k does today.
    groups = np.where(labels == UNASSIGNED, len(labels) + np.arange(len(labels)), labels)
    new |= dict.fromkeys(LEVELS, np.unique(groups, return_inverse=True)[1].astype(float))
    new |= dict.fromkeys(("mass", "proteins", "leaders"), ones)
    return new | {"own": own, "best": FOLLOWER_CLOSENESS * own, "level": np.array([-1.0])}
