"""The middle level: where to cut among these families, and which merges to doubt."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.refined.homology.cells import Cells, highest
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.homology.domains import by_a_domain
from lmsum_core.refined.homology.fusions import by_a_few_proteins
from lmsum_core.refined.linkage import average_linkage

LENIENT, _STRICT = 2e-6, 8e-4
_MANY_FAMILIES, _FAMILIES_PER_MEMBER = 190, 19
"""The cut is strict from so many families, if they are so many times as many as their members."""
_DIVERSE = 280
_ROUNDS_OF_DOUBT = 2


class Linked(NamedTuple):
    """One level's tree over the groups of the level below."""

    tree: Tree
    made: Flags
    cut: float
    """The least mean affinity that joins two groups."""


def link_families(cells: Cells, group: Ints, affinities: Floats, slack: float) -> Linked:
    """Where a merge rests on chance, a few proteins or a domain, link again without its hits."""
    for rounds_left in range(_ROUNDS_OF_DOUBT, -1, -1):
        (tree, made, cut), crossings = _link(cells, group, affinities)
        doubted = made & (
            (crossings.surplus(cells) < -slack) | by_a_few_proteins(cells, crossings, affinities)
        )
        if rounds_left:
            doubted |= by_a_domain(cells, group, crossings, made)
        if not (rounds_left and doubted.any()):
            break
        affinities = affinities.copy()
        affinities[crossings.hit[doubted[crossings.merge]]] = 0
        del crossings  # It is as large as the hits, and the next is about to be made.
    return Linked(tree, tree.from_above(made & ~doubted), cut)


def joins(link: Floats, wholeness: Floats, allowed: Floats, cut: float) -> Flags:
    """Whether a link, with its `allowance`, reaches the cut or has a hit to make up for it."""
    return (link * allowed >= cut) | ((link * allowed >= LENIENT) & (link * wholeness >= _STRICT))


def allowance(variety: Floats | Ints | float) -> Floats:
    """How far a family of such variety lowers the cut: in a diverse one, most pairs are remote."""
    factor: Floats = np.maximum(1, variety / _DIVERSE) ** 1.5
    return factor


def _effective_count(sizes: Floats | Ints) -> float:
    """Of groups. Small ones count for less (Hill's number of order 1/2)."""
    return float(np.sqrt(sizes).sum() ** 2 / max(sizes.sum(), 1))


def _link(cells: Cells, group: Ints, affinities: Floats) -> tuple[Linked, Crossings]:
    graph, mass = cells.graph(affinities, group), np.bincount(group, cells.mass)
    tree = average_linkage(graph, mass, LENIENT / float(allowance(cells.variety.sum())))
    variety = tree.totals(np.bincount(group, cells.variety))
    allowed = allowance(np.maximum(variety[tree.left], variety[tree.right]))
    crossings = Crossings.of(cells, group, tree, tree.from_below(tree.link * allowed >= LENIENT))
    wholeness = highest(crossings.merge, cells.wholeness[crossings.hit], len(allowed))

    at_least = tree.cut(tree.from_below(joins(tree.link, wholeness, np.ones(1), _STRICT)))
    cut = _cut(np.bincount(at_least[group], cells.sizes))
    return Linked(tree, tree.from_below(joins(tree.link, wholeness, allowed, cut)), cut), crossings


def _cut(sizes: Floats | Ints) -> float:
    """Strict only among families that are both many and small; large ones are diverse."""
    sizes = sizes[sizes > 1]
    count = _effective_count(sizes)
    many, small = count / _MANY_FAMILIES, count**2 / max(sizes.sum(), 1) / _FAMILIES_PER_MEMBER
    return max(_STRICT * min(1, many**6, small**2), LENIENT)
