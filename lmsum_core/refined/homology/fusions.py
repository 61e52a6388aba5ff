"""A protein that holds one of each of two families joins one of them, and not the two together."""

from typing import Any

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import Level
from lmsum_core.refined.homology.cells import Cells, strongest
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.linkage import average_linkage
from lmsum_core.refined.sums import sums_by_pair

_NEARLY_ALL, _LEAST_SIDE = 0.9, 10
_FEW = 0.05
"""Of the smaller group, besides one protein."""


def bridges(cells: Cells, cut: float) -> dict[Level, Ints]:
    """Per level, the hits by which a few long proteins would join what `cut` leaves apart."""
    hit, long, short = _hits_of_long_proteins(cells)
    if not len(hit):
        return {}
    affinities, size = cells.affinities["family"], cells.hits.size
    others = affinities.copy()
    others[hit] = 0
    tree = average_linkage(cells.graph(others, np.arange(cells.count)), cells.mass, cut)
    family = np.append(tree.cut(tree.link > 0), UNASSIGNED)[cells.cell] + 1
    count = int(family.max()) + 1
    pairs, pair = np.unique(family[long] * count + family[short], return_inverse=True)
    home, away = np.divmod(pairs, count)

    # Where the short ones hardly outnumber the long ones, they are the odd ones: fragments.
    crossing, crosser = np.divmod(np.unique(pair * size + long), size)
    crossers = np.bincount(crossing, cells.members[crosser], len(pairs))
    sizes = np.bincount(family, cells.members, count)
    stands = (home == away) | (sizes[away] <= 2 * crossers)
    # A family of long ones has no other way to its relatives, and may take its best.
    is_odd = 2 * np.bincount(family, cells.is_long * cells.members, count) > sizes
    links = np.bincount(pair, affinities[hit], len(pairs)) * (home != away) * (away > 0)
    stands |= is_odd[home] & (strongest(home, links, count)[home] == np.arange(len(pairs)))
    # One that has a family without these hits is more often a flawed model of their orthologue.
    return {"subfamily": hit[(~stands & is_odd[home])[pair]], "family": hit[~stands[pair]]}


def by_a_few_proteins(cells: Cells, crossings: Crossings, affinities: Floats) -> Flags:
    """Per merge: whether a few proteins give nearly all the link between two sizeable groups."""
    tree, hit, merge, _, items = crossings
    count, hits = len(tree.link), cells.hits
    smaller = np.minimum(items[tree.left], items[tree.right])
    merge = np.where(smaller >= _LEAST_SIDE, np.arange(count, dtype=np.int32), UNASSIGNED)[merge]
    weight = (affinities * cells.parts)[hit]
    # A landmark with others in its cell speaks for them.
    is_alone = (cells.per_cell(np.ones(hits.size)) == 1)[cells.source][hit]
    by_target = sums_by_pair(merge, hits.target[hit], weight)
    by_query = sums_by_pair(merge[is_alone], hits.query[hit[is_alone]], weight[is_alone])
    both: list[Any] = [np.concatenate(parts) for parts in zip(by_target, by_query, strict=True)]
    merges, _, given = sums_by_pair(*both)
    order = np.lexsort((-given, merges))
    merges, given = merges[order], given[order]
    is_among_first = np.arange(len(order)) - merges.searchsorted(merges) <= _FEW * smaller[merges]
    by_the_few = np.bincount(merges, given * is_among_first, count)
    return by_the_few > _NEARLY_ALL * np.bincount(by_target[0], by_target[2], count)


def _hits_of_long_proteins(cells: Cells) -> tuple[Ints, Ints, Ints]:
    """Those on shorter ones, unless both are long and of like length; and their two ends."""
    query, target, is_long = cells.hits.query, cells.hits.target, cells.is_long
    long, short = np.where(cells.excess > 0, (query, target), (target, query))
    hit = np.flatnonzero(is_long[long] & (~is_long[short] | (np.abs(cells.excess) > 1)))
    return hit, long[hit], short[hit]
