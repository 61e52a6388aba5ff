"""The middle level: where to cut among these families, and which merges to doubt."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.refined.homology.cells import Cells, highest
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.homology.domains import by_a_domain
from lmsum_core.refined.linkage import average_linkage

_LENIENT, _STRICT = 2e-6, 8e-4
_CUT_BETWEEN, _MANY_FAMILIES, _SMALL_FAMILY = 1e-4, 135, 20
"""The cut among so many families of that size."""
_DIVERSE, _FAR_LESS, _MOST_ALLOWANCE = 280, 2.5, 9
_ROUNDS_OF_DOUBT = 2


class Linked(NamedTuple):
    """One level's tree over the groups of the level below."""

    tree: Tree
    made: Flags
    cut: float
    """The least mean affinity that joins two groups."""


def link_families(cells: Cells, group: Ints, affinities: Floats, slack: float) -> Linked:
    """The hits across a merge that rests on chance or a domain go, and the tree is built again."""
    for rounds_left in range(_ROUNDS_OF_DOUBT, -1, -1):
        (tree, made, cut), crossings = _link(cells, group, affinities)
        doubted = made & (crossings.surplus(cells) < -slack)
        if rounds_left:
            doubted |= by_a_domain(cells, group, crossings, made)
        if not (rounds_left and doubted.any()):
            break
        affinities = affinities.copy()
        affinities[crossings.hit[doubted[crossings.merge]]] = 0
    return Linked(tree, tree.from_above(made & ~doubted), cut)


def joins(link: Floats, wholeness: Floats, allowed: Floats, cut: float) -> Flags:
    """Whether a link, with its `allowance`, reaches the cut or has a hit to make up for it."""
    return (link * allowed >= cut) | ((link * allowed >= _LENIENT) & (link * wholeness >= _STRICT))


def allowance(variety: Floats | Ints, joining: Floats | float = 0.0) -> Floats:
    """How far a family of such variety lowers the cut for a far less varied group that joins it.

    In a diverse family most pairs are remote. Two diverse groups are more likely two families.
    """
    excess = variety / np.maximum(_DIVERSE, _FAR_LESS * joining)
    factor: Floats = np.clip(excess**1.5, 1, _MOST_ALLOWANCE)
    return factor


def effective_count(sizes: Floats | Ints) -> float:
    """Of groups. Small ones count for less (Hill's number of order 1/2)."""
    return float(np.sqrt(sizes).sum() ** 2 / max(sizes.sum(), 1))


def _link(cells: Cells, group: Ints, affinities: Floats) -> tuple[Linked, Crossings]:
    graph, mass = cells.graph(affinities, group), np.bincount(group, cells.mass)
    tree = average_linkage(graph, mass, _LENIENT / _MOST_ALLOWANCE)
    variety = tree.totals(np.bincount(group, cells.variety))
    smaller, larger = np.sort([variety[tree.left], variety[tree.right]], axis=0)
    allowed = allowance(larger, smaller)
    crossings = Crossings.of(cells, group, tree, tree.from_below(tree.link * allowed >= _LENIENT))
    wholeness = highest(crossings.merge, cells.wholeness[crossings.hit], len(allowed))

    at_least = tree.cut(tree.from_below(joins(tree.link, wholeness, np.ones(1), _STRICT)))
    cut = _cut(np.bincount(at_least[group], cells.sizes))
    return Linked(tree, tree.from_below(joins(tree.link, wholeness, allowed, cut)), cut), crossings


def _cut(sizes: Floats | Ints) -> float:
    """Strict only among families that are both many and small; large ones are diverse."""
    sizes = sizes[sizes > 1]
    count = effective_count(sizes)
    many, small = count / _MANY_FAMILIES, _SMALL_FAMILY * count / max(sizes.sum(), 1)
    return float(np.clip(_CUT_BETWEEN * min(many**6, (many * small) ** 2), _LENIENT, _STRICT))
