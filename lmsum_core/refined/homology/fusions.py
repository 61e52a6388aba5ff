"""A protein that holds one of each of two families joins one of them, and not the two together."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import Level
from lmsum_core.refined.homology.cells import Cells, highest, strongest
from lmsum_core.refined.homology.crossings import Crossings
from lmsum_core.refined.homology.survey import CLEAR_HIT
from lmsum_core.refined.linkage import average_linkage
from lmsum_core.refined.sums import sums_by_pair

_FAR_LONGER = 1.4
_NEARLY_ALL, _LEAST_SIDE = 0.9, 10


def bridges(cells: Cells, cut: float) -> dict[Level, Ints]:
    """Per level, the hits by which a few long proteins would join what `cut` leaves apart."""
    hit, long, short, is_long = _hits_of_long_proteins(cells)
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
    stands = (home == away) | (np.bincount(family, cells.members, count)[away] <= 2 * crossers)
    # A family of long ones has no other way to its relatives, and may take its best.
    is_odd = 2 * np.bincount(family, is_long, count) > np.bincount(family, None, count)
    links = np.bincount(pair, affinities[hit], len(pairs)) * (home != away) * (away > 0)
    stands |= is_odd[home] & (strongest(home, links, count)[home] == np.arange(len(pairs)))
    # One that has a family without these hits is more often a flawed model of their orthologue.
    return {"subfamily": hit[(~stands & is_odd[home])[pair]], "family": hit[~stands[pair]]}


def by_one_protein(cells: Cells, crossings: Crossings, affinities: Floats) -> Flags:
    """Per merge: whether one protein gives nearly all the link between two sizeable groups."""
    tree, hit, merge, _, items = crossings
    count, hits = len(tree.link), cells.hits
    is_sizeable = np.minimum(items[tree.left], items[tree.right]) >= _LEAST_SIDE
    hit, merge = hit[is_sizeable[merge]], merge[is_sizeable[merge]]
    weight = affinities[hit] * cells.parts[hit]
    # A landmark with others in its cell speaks for them.
    is_alone = cells.per_cell(np.ones(hits.size))[cells.source[hit]] == 1
    merges, _, given = sums_by_pair(
        np.append(merge, np.where(is_alone, merge, UNASSIGNED)),
        np.append(hits.target[hit], hits.query[hit]),
        np.tile(weight, 2),
    )
    rests: Flags = highest(merges, given, count) > _NEARLY_ALL * np.bincount(merge, weight, count)
    return rests


def _hits_of_long_proteins(cells: Cells) -> tuple[Ints, Ints, Ints, Flags]:
    """Those on far shorter ones, and their two ends. Long is far longer than one's relatives."""
    hits = cells.hits
    sizes, margin = np.log(hits.own), np.log(_FAR_LONGER)
    excess = sizes[hits.query] - sizes[hits.target]
    weight = hits.evidence * (hits.evidence >= CLEAR_HIT)
    as_query = np.bincount(hits.query, weight * (excess - margin), hits.size)
    is_long = as_query > np.bincount(hits.target, weight * (excess + margin), hits.size)
    long = np.where(excess > 0, hits.query, hits.target)
    hit = np.flatnonzero(is_long[long] & (np.abs(excess) > margin))
    return hit, long[hit], hits.query[hit] + hits.target[hit] - long[hit], is_long
