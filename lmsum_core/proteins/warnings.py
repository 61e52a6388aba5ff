"""What a run on proteins must warn of."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.problem import Problem
from lmsum_core.proteins.constants import NEGLIGIBLE_SHARE
from lmsum_core.proteins.landmarks import Survey


def doubts(
    problem: Problem, survey: Survey, labels: Ints, families: Ints, records: Floats
) -> list[str]:
    """About k, only what is certain. The three arrays are per leader."""
    warnings, k, found = [], problem.n_clusters, int(labels.max()) + 1
    queries, reached = survey.reach[-1]
    if k is None and not survey.is_complete:
        warnings.append(
            f"The budget of {queries:,} queries ran out while new landmarks were still finding "
            f"new groups; {1 - reached:.1%} of the items have no clear hit. Raise "
            "--landmarks: with the cache on, no row is computed again."
        )
    if k is None and not found:
        warnings.append(
            "No two sequences are more alike than chance would make them, so there are no "
            "families and all are unassigned."
        )
    if k is not None and found < k:
        warnings.append(
            f"Found {found:,} of the {k:,} clusters asked for: no more distinct landmarks have a "
            "relative."
        )
    left_out = (labels == UNASSIGNED) & (families != UNASSIGNED)
    if k is not None and records[left_out].sum() >= NEGLIGIBLE_SHARE * records.sum():
        warnings.append(
            f"With k = {k:,}, {records[left_out].sum():,.0f} records are left unassigned, in "
            f"{len(np.unique(families[left_out])):,} families that have no link to any of the "
            "clusters. Try a larger k, or none."
        )
    return warnings
