"""From a case's tree and its labels to examples: a merge's features, and whether it is right."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from labelled_sets import DECOY, OUTSIDER, UNKNOWN
from lmsum_core.proteins.levels import Described
from searching import Run

_SIZE_POWER = 0.75
"""A merge weighs this power of its smaller side, so that large ones do not decide everything."""
_FULL_WEIGHT = 300
"""A case whose merges weigh less than this in all counts for less."""


@dataclass(frozen=True)
class Examples:
    """Of one case. The arrays have a value per merge."""

    run: Run
    features: dict[str, np.ndarray]
    right: np.ndarray
    """The share of the pairs across the merge that have one label."""
    weight: np.ndarray
    """They sum to 1."""
    folds: np.ndarray
    case_weight: float


def examples_of(
    run: Run, level: str, described: Described, asked: np.ndarray | bool
) -> Examples | None:
    """Of the merges that the model is `asked` about. None if no merge has labels on both sides."""
    tree, (features, ends) = described.tree, described.merges
    labels = [Counter() for _ in range(tree.leaves)]
    leaves = described.leaf[run.leader_of_record].tolist()
    for leaf, label in zip(leaves, run.case.labels[level], strict=True):
        if leaf >= 0 and label != UNKNOWN:
            labels[leaf][label] += 1
    sizes, right, smaller = [each.total() for each in labels], [], []
    for a, b in zip(tree.left.tolist(), tree.right.tolist(), strict=True):
        few, many = sorted((labels[a], labels[b]), key=len)
        same = sum(n * many[label] for label, n in few.items() if label not in (DECOY, OUTSIDER))
        # Nothing is known of two outsiders with each other.
        pairs = sizes[a] * sizes[b] - few[OUTSIDER] * many[OUTSIDER]
        inside = sizes[a] + sizes[b] - few[OUTSIDER] - many[OUTSIDER]
        right.append(same / max(pairs, 1))
        smaller.append(min(sizes[a], sizes[b], inside))
        many.update(few)
        labels.append(many)
        sizes.append(sizes[a] + sizes[b])
    weight = np.array(smaller, float) ** _SIZE_POWER * asked
    total, folds = weight.sum(), run.folds(ends)
    if run.only_fold is not None:
        weight *= folds[0] == run.only_fold
    if not len(at := np.flatnonzero(weight)):
        return None
    case_weight = run.case.weight * min(total / _FULL_WEIGHT, 1) ** 0.5 * weight.sum() / total
    some = {name: values[at] for name, values in features.items()}
    return Examples(
        run,
        some,
        np.array(right)[at],
        weight[at] / weight.sum(),
        folds[:, at],
        case_weight,
    )
