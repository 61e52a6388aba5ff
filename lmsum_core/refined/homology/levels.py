"""Step 4: one tree by average linkage. Each level goes on from the groups of the one below."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level, Tree
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.linkage import average_linkage

_SUBFAMILY_CUT = 0.58**4
_FAMILY_CUTS, _FAMILY_SLOPE = (4e-8, 7e-4), 1.5e-5
_SUPERFAMILY_CUTS, _SUPERFAMILY_GROUPS = (0.005, 0.1), 16
_FLOORS: dict[Level, float] = {
    "subfamily": _SUBFAMILY_CUT,
    "family": _FAMILY_CUTS[0],
    "superfamily": 0.002,
}
"""The tree ends at about twice the link that chance gives. Only -k reaches so far."""
_POWER = 4
"""Affinities are about this power of a share of the score; the tree's links are shown as shares."""


@dataclass(frozen=True)
class Levels:
    tree: Tree
    groups: dict[Level, Ints]
    """Per landmark, from 0."""
    cuts: dict[Level, float]
    """The least mean affinity that joins two groups."""


def grow_tree(cells: Cells) -> Levels:
    count, sizes = cells.count, cells.per_cell(cells.members)
    group, node = np.arange(count), np.arange(count)
    parts: list[tuple[Ints, Ints, Floats]] = []
    groups: dict[Level, Ints] = {}
    cuts = {}
    for level in LEVELS:
        graph = cells.graph(cells.affinities[level], group)
        tree = average_linkage(graph, np.bincount(group, cells.mass), _FLOORS[level])
        needed = _needed_link(
            level, _effective_groups(tree, np.bincount(group, sizes)), sizes.sum()
        )
        made = int(np.argmin(np.append(tree.link, 0) >= needed))
        cuts[level] = float(needed[made])

        kept = len(tree.link) if level == LEVELS[-1] else made
        node = np.append(node, count + sum(len(part[0]) for part in parts) + np.arange(kept))
        link = tree.link[:kept] * (cuts["family"] if level == LEVELS[-1] else 1)
        parts.append((node[tree.left[:kept]], node[tree.right[:kept]], link ** (1 / _POWER)))
        tops, merged = np.unique(tree.cut(np.arange(len(tree.link)) < made), return_inverse=True)
        group = groups[level] = merged[group]
        node = node[tops]
    left, right, link = map(np.concatenate, zip(*parts, strict=True))
    return Levels(
        Tree(count, left, right, np.minimum.accumulate(np.minimum(link, 1))), groups, cuts
    )


def _needed_link(level: Level, groups: Floats, items: float) -> Floats:
    """Strict among many small families, and lenient among a few large ones, which are diverse."""
    if level == "subfamily":
        return np.full(len(groups), _SUBFAMILY_CUT)
    if level == "family":
        return np.clip(_FAMILY_SLOPE * groups / (items / groups), *_FAMILY_CUTS)
    rising = _SUPERFAMILY_CUTS[0] * (groups / _SUPERFAMILY_GROUPS) ** 1.5
    return np.clip(rising, *_SUPERFAMILY_CUTS)


def _effective_groups(tree: Tree, sizes: Floats | Ints) -> Floats:
    """Before each merge, and after the last. Small groups count for less (Hill's order 1/2)."""
    roots = np.sqrt(tree.totals(sizes))
    change = roots[tree.leaves :] - roots[tree.left] - roots[tree.right]
    total: Floats = roots[: tree.leaves].sum() + np.append(0, change.cumsum())
    return total**2 / float(sizes.sum())


def cut_into(k: int, tree: Tree, records: Floats) -> Ints:
    """Per landmark, one of up to k groups, or -1 on a branch that has no link to any of them.

    Those branches are parted that hold the most records on the weakest link.
    """
    sizes, nodes = tree.totals(records), np.arange(tree.leaves + len(tree.link))
    left_is_light = sizes[tree.left] < sizes[tree.right]
    light = np.where(left_is_light, tree.left, tree.right)
    roots = np.setdiff1d(nodes, np.concatenate([tree.left, tree.right]))
    branches = np.concatenate([roots, light])
    links = np.concatenate([np.zeros(len(roots)), tree.link]) ** _POWER + _K_LUCK
    merit = sizes[branches] / links**_K_POWER
    chosen = branches[np.argsort(-merit, kind="stable")[: min(k, np.count_nonzero(merit))]]
    group = np.full(len(nodes), -1)
    group[chosen] = np.arange(len(chosen))
    labels = group.tolist()
    for merge in range(len(tree.link) - 1, -1, -1):
        for child in (tree.left[merge], tree.right[merge]):
            if labels[child] < 0:
                labels[child] = labels[tree.leaves + merge]
    return np.array(labels[: tree.leaves])


_K_LUCK, _K_POWER = 1e-10, 1.0
