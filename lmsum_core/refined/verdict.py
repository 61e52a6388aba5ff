"""Whether the rows support the k that was asked for."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Ints
from lmsum_core.problem import Problem
from lmsum_core.refined.survey import Survey

_NOTABLE_SHARE = 0.01
_ITEMS_PER_LANDMARK = 10


def asks_for_remote_relatives(problem: Problem, found: Survey) -> bool:
    """Whether k is far below the number of clearly linked groups, so weak hits must join them.

    With few of the items queried, many groups only show that landmarks are sparse.
    """
    groups = len(np.unique(found.groups[found.groups != UNASSIGNED]))
    well_covered = problem.size <= _ITEMS_PER_LANDMARK * len(found.groups)
    return (
        problem.n_clusters is not None
        and well_covered
        and groups >= problem.k + max(4, problem.k / 2)
    )


def doubts_about_k(problem: Problem, found: Survey, labels: Ints) -> list[str]:
    """Compare the clusters with the groups that a run without k finds in the same rows."""
    if problem.n_clusters is None:
        return [] if labels.max() != UNASSIGNED else ["No two items are related: no cluster found."]
    if problem.size == 1 and problem.k == 1:
        return []
    weights, natural = problem.weights, found.groups[found.links.cell]
    grouped = natural != UNASSIGNED
    group_sizes = np.bincount(natural[grouped], weights[grouped], len(found.groups))
    main_groups, smallest = set(), weights.sum()
    for cluster in range(labels.max() + 1):
        members = labels == cluster
        smallest = min(smallest, weights[members].sum())
        if (counted := members & grouped).any():
            main_groups.add(int(np.bincount(natural[counted], weights[counted]).argmax()))
    notable = np.flatnonzero(group_sizes >= max(smallest / 4, _NOTABLE_SHARE * weights.sum()))
    extra = len(set(notable.tolist()) - main_groups)

    doubts = []
    opening = f"The data do not clearly support k = {problem.k}:"
    if labels.max() + 1 < problem.k:
        doubts.append(
            f"Found {labels.max() + 1} of the {problem.k} clusters asked for: there are only "
            f"{len(found.groups)} distinct landmarks."
        )
    elif len(main_groups) < problem.k:
        doubts.append(
            f"{opening} the clusters stand for only {len(main_groups)} separate groups, so some "
            "are parts of one group or stray items. Try a smaller k, or none."
        )
    if extra:
        doubts.append(
            f"{opening} {extra} more groups of notable size have no clear link to any cluster, "
            "and were joined on weak evidence or left unassigned. Try a larger k, or none."
        )
    return doubts
