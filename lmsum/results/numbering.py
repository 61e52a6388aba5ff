"""Giving the clusters of a grown run the numbers that they had before."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.hierarchy import Graph, Level
from lmsum_core.problem import Clustering


def inherited_numbers(before: Ints, after: Ints, used: int) -> tuple[Ints, dict[str, Any]]:
    """Per new cluster its number, and the changes. `after` may go on beyond the old records.

    The largest overlaps are served first. A number whose cluster is gone is never used again.
    """
    count = int(after.max()) + 1
    both = (before != UNASSIGNED) & (after[: len(before)] != UNASSIGNED)
    pairs, sizes = np.unique(before[both] * count + after[: len(before)][both], return_counts=True)
    olds, news = np.divmod(pairs[np.argsort(-sizes, kind="stable")], max(count, 1))
    numbers, taken = [UNASSIGNED] * count, set()
    went_to: dict[int, int] = {}
    came_from: dict[int, int] = {}
    for old, new in zip(olds.tolist(), news.tolist(), strict=True):
        went_to.setdefault(old, new)
        came_from.setdefault(new, old)
        if numbers[new] == UNASSIGNED and old not in taken:
            numbers[new] = old
            taken.add(old)
    fresh = iter(range(used, used + count))
    numbers = [next(fresh) if number == UNASSIGNED else number for number in numbers]

    merged, split = defaultdict(list), defaultdict(list)
    for old, new in went_to.items():
        merged[new].append(old)
    for new, old in came_from.items():
        split[old].append(numbers[new])
    changes = {
        "old_records": len(before),
        "new_records": len(after) - len(before),
        "new_clusters": count - len(came_from),
        "merged": sorted(each for each in merged.values() if len(each) > 1),
        "split": sorted([old, *parts] for old, parts in split.items() if len(parts) > 1),
    }
    return np.array(numbers, np.int64), changes


def renumbered(clustering: Clustering, numbers: Ints, level: Level | None) -> Clustering:
    """`level` is the one that the clusters are, if any. The representatives keep their order."""
    table = np.append(numbers, UNASSIGNED)
    labels, hierarchy, network = table[clustering.labels], clustering.hierarchy, clustering.network
    if hierarchy is not None and level is not None:
        hierarchy = replace(hierarchy, levels=hierarchy.levels | {level: labels})
    known = table[clustering.classifier.landmark_labels]
    ends = table[network.first], table[network.second]
    return replace(
        clustering,
        labels=labels,
        classifier=replace(clustering.classifier, landmark_labels=known),
        network=Graph(np.minimum(*ends), np.maximum(*ends), network.weight),
        hierarchy=hierarchy,
    )
