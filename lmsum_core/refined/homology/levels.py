"""Step 3: one tree by average linkage. Each level goes on from the groups of the one below."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level, Tree
from lmsum_core.refined.homology.affinity import SUBFAMILY_POWER
from lmsum_core.refined.homology.cells import Cells
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.homology.domains import by_a_domain
from lmsum_core.refined.linkage import average_linkage

_SUBFAMILY_CUT = 0.59**SUBFAMILY_POWER
_FAMILY_CUTS = 2e-6, 8e-4
_CUT_BETWEEN, _MANY_FAMILIES, _SMALL_FAMILY = 1e-4, 250, 20
"""The cut among so many families of that size."""
_SUPERFAMILY_CUTS, _FEW_SUPERFAMILIES = (0.008, 0.17), 73
_CLEAR_GAP = 0.04
_DIVERSE, _FAR_LESS, _MOST_ALLOWANCE = 280, 2.5, 9
_ROUNDS_OF_DOUBT = 2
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
    for level in LEVELS:
        affinities, is_last = cells.affinities[level], level == LEVELS[-1]
        affinities = cells.steadied(affinities) if level == chosen else affinities
        if level == "family":
            tree, made, cuts[level] = _link_beyond_doubt(cells, group, affinities, slack)
        else:
            tree, made, cuts[level] = _link(cells, level, group, affinities)
        kept = made
        if is_last:
            linked = tree.link >= _SUPERFAMILY_CUTS[0]
            sound = Crossings.of(cells, group, tree, linked).surplus(cells) >= -slack
            made = _from_above(tree, made & sound)
            # Only -k reaches further. Where weak hits are mostly real, a guess beats no link.
            kept = _from_above(tree, sound) | bool(slack)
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
    graph = cells.graph(affinities, group, mutual=level == "superfamily")
    tree = average_linkage(graph, np.bincount(group, cells.mass), _floor(level))
    sizes = np.bincount(group, cells.per_cell(cells.members))
    cut = _cut(level, tree, sizes)
    variety = tree.totals(np.bincount(group, cells.variety))
    smaller, larger = np.sort([variety[tree.left], variety[tree.right]], axis=0)
    return tree, _from_below(tree, tree.link * allowance(level, larger, smaller) >= cut), cut


def _link_beyond_doubt(
    cells: Cells, group: Ints, affinities: Floats, slack: float
) -> tuple[Tree, Flags, float]:
    """Families. Hits across a merge that rests on chance or a domain go, and it is tried again."""
    for rounds_left in range(_ROUNDS_OF_DOUBT, -1, -1):
        tree, made, cut = _link(cells, "family", group, affinities)
        crossings = Crossings.of(cells, group, tree, made)
        doubted = made & (crossings.surplus(cells) < -slack)
        if not rounds_left or not (doubted := doubted | by_a_domain(cells, group, crossings)).any():
            break
        affinities = affinities.copy()
        affinities[crossings.hit[doubted[crossings.merge]]] = 0
    return tree, _from_above(tree, made & ~doubted), cut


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


def _from_above(tree: Tree, needed: Flags) -> Flags:
    """Those merges, and all below them."""
    made = [False] * tree.leaves + needed.tolist()
    for node in range(len(made) - 1, tree.leaves - 1, -1):
        if made[node]:
            made[tree.left[node - tree.leaves]] = made[tree.right[node - tree.leaves]] = True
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
