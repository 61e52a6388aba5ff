"""Passes over a tree's merges, compiled. A merge comes after those of its two children."""

from lmsum_core.arrays import Floats, Ints
from lmsum_core.jit import compiled


@compiled
def add_up(left: Ints, right: Ints, per_node: Floats) -> None:
    """Add to each merge's value the sums of its two children, in place."""
    leaves = len(per_node) - len(left)
    for merge in range(len(left)):
        per_node[leaves + merge] += per_node[left[merge]] + per_node[right[merge]]
