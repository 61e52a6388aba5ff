"""Step 3: one tree by average linkage. Each level goes on from the groups of the one below."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level, Tree
from lmsum_core.refined.homology.affinity import SUBFAMILY_POWER
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.homology.families import LENIENT, Linked, link_families
from lmsum_core.refined.homology.fusions import bridges
from lmsum_core.refined.linkage import average_linkage

_SUBFAMILY_CUT = 0.59**SUBFAMILY_POWER
_SUPERFAMILY_CUTS = 0.008, 0.25
_CLEAR_GAP = 0.04
_LAST_LINK = 0.001
"""The tree ends where chance alone would link groups. Only -k reaches so far."""
LINK_POWER = 4
"""Affinities are about this power of a share of the score; the tree's links are shown as shares."""


@dataclass(frozen=True)
class Levels:
    tree: Tree
    groups: dict[Level, Ints]
    """Per landmark, from 0."""
    cuts: dict[Level, float]
    """The least mean affinity that joins two groups."""

    @property
    def luck(self) -> float:
        """The tree's link, raised to LINK_POWER, that chance alone could give."""
        return self.cuts["family"] * _SUPERFAMILY_CUTS[0]


def grow_tree(cells: Cells, chosen: Level, slack: float) -> Levels:
    """`chosen` is the level that gives the clusters. A merge may lack `slack` bits of evidence."""
    count = cells.count
    group, node = np.arange(count), np.arange(count)
    parts: list[tuple[Ints, Ints, Floats]] = []
    groups: dict[Level, Ints] = {}
    cuts: dict[Level, float] = {}
    fused = bridges(cells, LENIENT)
    for level in LEVELS:
        affinities = cells.affinities[level]
        if level in fused:
            affinities = affinities.copy()
            affinities[fused[level]] = 0
        affinities = cells.steadied(affinities) if level == chosen else affinities
        if level == "superfamily":
            linked, kept = _link_superfamilies(cells, group, affinities, slack, cuts["family"])
            tree, made, cuts[level] = linked
        elif level == "family":
            tree, made, cuts[level] = link_families(cells, group, affinities, slack)
            kept = made
        else:
            tree, made, cuts[level] = _link_subfamilies(cells, affinities)
            kept = made
        node = np.append(node, count + sum(len(part[0]) for part in parts) + kept.cumsum() - 1)
        link = tree.link[kept] * (cuts["family"] if level == "superfamily" else 1)
        parts.append((node[tree.left[kept]], node[tree.right[kept]], link ** (1 / LINK_POWER)))
        tops, merged = np.unique(tree.cut(made), return_inverse=True)
        group = groups[level] = merged[group]
        node = node[tops]
    left, right, link = map(np.concatenate, zip(*parts, strict=True))
    tree = Tree(count, left, right, np.minimum.accumulate(np.minimum(link, 1)))
    return Levels(tree, groups, cuts)


def _link_subfamilies(cells: Cells, affinities: Floats) -> Linked:
    graph = cells.graph(affinities, np.arange(cells.count))
    tree, sizes = average_linkage(graph, cells.mass, _SUBFAMILY_CUT), cells.sizes
    is_one_family = tree.totals(sizes).max() > sizes.sum() / 2
    cut = _at_widest_gap(tree) if is_one_family else _SUBFAMILY_CUT
    return Linked(tree, tree.link >= cut, cut)


def _link_superfamilies(
    cells: Cells, group: Ints, affinities: Floats, slack: float, family_cut: float
) -> tuple[Linked, Flags]:
    """And the merges that the tree keeps, for -k to reach further."""
    graph = cells.graph(affinities, group, mutual=True)
    tree = average_linkage(graph, np.bincount(group, cells.mass), _LAST_LINK)
    lenient, strict = _SUPERFAMILY_CUTS
    # Among many families, whose own cut is strict, more of the links are luck.
    cut = min(lenient * family_cut / LENIENT, strict)
    sound = Crossings.of(cells, group, tree, tree.link >= lenient).surplus(cells) >= -slack
    # Where weak hits are mostly real, a guess beats no link.
    kept = tree.from_above(sound) | bool(slack)
    return Linked(tree, tree.from_above(sound & (tree.link >= cut)), cut), kept


def _at_widest_gap(tree: Tree) -> float:
    """One family given alone has nothing to be finer than, except the steps within itself."""
    shares = tree.link[len(tree.link) // 2 :] ** (1 / SUBFAMILY_POWER)
    gaps = -np.diff(shares)
    if gaps.max(initial=0) < _CLEAR_GAP:
        return _SUBFAMILY_CUT
    return float(shares[gaps.argmax() :][:2].mean() ** SUBFAMILY_POWER)
