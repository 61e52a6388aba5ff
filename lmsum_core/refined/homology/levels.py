"""Step 3: one tree by average linkage. Each level goes on from the groups of the one below."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level, Tree
from lmsum_core.refined.homology.affinity import SUBFAMILY_POWER
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.domains import hits_by_a_domain
from lmsum_core.refined.linkage import average_linkage

_SUBFAMILY_CUT = 0.59**SUBFAMILY_POWER
_FAMILY_CUTS = 2e-6, 8e-4
_CUT_BETWEEN, _MANY_FAMILIES, _SMALL_FAMILY = 1e-4, 250, 20
"""The cut among so many families of that size."""
_SUPERFAMILY_CUTS, _FEW_SUPERFAMILIES = (0.0042, 0.17), 62
_CLEAR_GAP = 0.04
_DIVERSE, _FAR_LESS, _MOST_ALLOWANCE = 280, 2.5, 9
_ROUNDS_AGAINST_DOMAINS = 2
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

    def beyond_chance(self) -> Tree:
        """The tree without its last merges, which are guesses."""
        tree = self.tree
        count = np.count_nonzero(tree.link >= self.luck ** (1 / LINK_POWER))
        return Tree(tree.leaves, tree.left[:count], tree.right[:count], tree.link[:count])


def grow_tree(cells: Cells, chosen: Level = "family") -> Levels:
    """`chosen` is the level that gives the clusters."""
    count = cells.count
    group, node = np.arange(count), np.arange(count)
    parts: list[tuple[Ints, Ints, Floats]] = []
    groups: dict[Level, Ints] = {}
    cuts: dict[Level, float] = {}
    for level in LEVELS:
        affinities, is_last = cells.affinities[level], level == LEVELS[-1]
        affinities = cells.steadied(affinities) if level == chosen else affinities
        tree, made, cuts[level] = _link(cells, level, group, affinities)
        for _ in range(_ROUNDS_AGAINST_DOMAINS if level == "family" else 0):
            if not (misleading := hits_by_a_domain(cells, group, tree, made)).any():
                break
            affinities = np.where(misleading, 0, affinities)
            tree, made, cuts[level] = _link(cells, level, group, affinities)

        kept = made | is_last
        node = np.append(node, count + sum(len(part[0]) for part in parts) + kept.cumsum() - 1)
        link = tree.link[kept] * (cuts["family"] if is_last else 1)
        parts.append((node[tree.left[kept]], node[tree.right[kept]], link ** (1 / LINK_POWER)))
        tops, merged = np.unique(tree.cut(made), return_inverse=True)
        group = groups[level] = merged[group]
        node = node[tops]
    left, right, link = map(np.concatenate, zip(*parts, strict=True))
    tree = Tree(count, left, right, np.minimum.accumulate(np.minimum(link, 1)))
    return Levels(tree, groups, cuts)


def _link(cells: Cells, level: Level, group: Ints, affinities: Floats) -> tuple[Tree, Flags, float]:
    """The tree over the groups, the merges that this level makes, and its cut."""
    tree = average_linkage(
        cells.graph(affinities, group), np.bincount(group, cells.mass), _floor(level)
    )
    sizes = np.bincount(group, cells.per_cell(cells.members))
    cut = _cut(level, tree, sizes)
    variety = tree.totals(np.bincount(group, cells.variety))
    smaller, larger = np.sort([variety[tree.left], variety[tree.right]], axis=0)
    return tree, _from_below(tree, tree.link * allowance(level, larger, smaller) >= cut), cut


def allowance(level: Level, variety: Floats | Ints, joining: Floats | float = 0.0) -> Floats:
    """How far a family of such variety lowers the cut for a far less varied group that joins it.

    In a diverse family most pairs are remote. Two diverse groups are more likely two families.
    """
    excess = variety / np.maximum(_DIVERSE, _FAR_LESS * joining)
    factor: Floats = np.clip(excess**1.5, 1, _MOST_ALLOWANCE if level == "family" else 1)
    return factor


def _floor(level: Level) -> float:
    floors = _SUBFAMILY_CUT, _FAMILY_CUTS[0] / _MOST_ALLOWANCE, _LAST_LINK
    return floors[LEVELS.index(level)]


def _from_below(tree: Tree, allowed: Flags) -> Flags:
    """The merges that are allowed, as are all below them."""
    made = [True] * tree.leaves
    for left, right, may in zip(
        tree.left.tolist(), tree.right.tolist(), allowed.tolist(), strict=True
    ):
        made.append(may and made[left] and made[right])
    return np.array(made[tree.leaves :], bool)


def _cut(level: Level, tree: Tree, sizes: Floats | Ints) -> float:
    """The least link at which this level joins two groups."""
    if level == "subfamily":
        is_one_family = tree.totals(sizes).max() > sizes.sum() / 2
        return _at_widest_gap(tree) if is_one_family else _SUBFAMILY_CUT
    lenient, strict = _FAMILY_CUTS if level == "family" else _SUPERFAMILY_CUTS
    count = _effective_groups(tree, sizes, strict)
    if level == "family":
        # Strict only among families that are both many and small; large ones are diverse.
        many, small = count / _MANY_FAMILIES, _SMALL_FAMILY / (sizes.sum() / count)
        cut = _CUT_BETWEEN * min(many**6, (many * small) ** 2)
    else:
        # The more groups there are, the more of their links are luck.
        cut = lenient * (count / _FEW_SUPERFAMILIES) ** 4
    return float(np.clip(cut, lenient, strict))


def _effective_groups(tree: Tree, sizes: Floats | Ints, cut: float) -> float:
    """At that cut. Small groups count for less (Hill's number of order 1/2)."""
    return float(np.sqrt(np.bincount(tree.cut(tree.link >= cut), sizes)).sum() ** 2 / sizes.sum())


def _at_widest_gap(tree: Tree) -> float:
    """One family given alone has nothing to be finer than, except the steps within itself."""
    shares = tree.link[len(tree.link) // 2 :] ** (1 / SUBFAMILY_POWER)
    gaps = -np.diff(shares)
    if gaps.max(initial=0) < _CLEAR_GAP:
        return _SUBFAMILY_CUT
    return float(shares[gaps.argmax() :][:2].mean() ** SUBFAMILY_POWER)
