"""Cutting the tree of landmarks: where the links give out, or into k parts."""

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.refined.links import Links
from lmsum_core.refined.table import Bar, Table
from lmsum_core.refined.tree import Merge, merges

_FEWEST_GROUPS = 8
_LINK_AT_FEWEST = 5e-5
_HIGHEST_LINK = 0.02
_TIMES_CHANCE = 12
_LUCKY_SHARE = 0.2


def _family_link(groups: float) -> float:
    """The link that makes two groups one family. More pairs of groups give more false links."""
    return min(_HIGHEST_LINK, _LINK_AT_FEWEST * max(1.0, groups / _FEWEST_GROUPS) ** 2)


def cell_masses(links: Links, weights: Ints) -> Floats:
    """Per cell, its records, each counted as far as another landmark or a copy vouches for it."""
    vouched = links.curve.credence(links.best)
    counted = np.maximum(vouched * weights, weights - 1)
    return np.bincount(links.cell, counted, len(links.total)).astype(float)


def natural_groups(table: Table, links: Links, weights: Ints) -> Ints:
    """Per landmark, its group when no k is given; -1 for a landmark without relatives."""
    count = len(table.landmarks)
    mass = cell_masses(links, weights) + 1e-9
    group, sizes = np.arange(count), mass.copy()
    # A landmark with few relatives is one of many like it, so its best hit could be luck.
    rarity = np.minimum(count, table.oracle.size / links.relatives).astype(np.float32)

    def is_one_family(merge: Merge) -> bool:
        shares = sizes[sizes > 0] / sizes.sum()
        groups = float(np.exp(-shares @ np.log(shares)))
        return merge.link >= _family_link(groups) + _TIMES_CHANCE * merge.chance

    least_hit = table.beyond_doubt(np.outer(rarity, rarity))
    for merge in merges(links, mass, least_hit, is_one_family):
        group[group == merge.light] = merge.heavy
        sizes[merge.heavy] += sizes[merge.light]
        sizes[merge.light] = 0

    convincing = links.strongest.diagonal() >= table.beyond_doubt(count * table.oracle.size)
    copied = weights[table.landmarks] > 1
    real = (np.bincount(group, 1 + (convincing | copied), count) > 1)[group]
    return np.where(real, group, UNASSIGNED)


def k_groups(table: Table, links: Links, weights: Ints, k: int, bar: Bar) -> Ints:
    """Per landmark, one of k groups, or -1 on a branch that nothing ties to any of them.

    Of all merges, those k - 1 are undone that joined the most records on the weakest link.
    """
    tree = list(merges(links, cell_masses(links, weights)))
    merits = np.array([_merit_of_undoing(merge, k, table.link_power) for merge in tree])
    undone = set(np.argsort(-merits, kind="stable")[: k - 1].tolist())
    group = np.arange(len(table.landmarks))
    for step, merge in reversed(list(enumerate(tree))):
        if step not in undone:
            tied = merge.light_mass >= bar.mass and merge.link >= bar.link * merge.chance
            tied = (
                tied
                or merge.strongest - table.luck(merge.light_items, merge.heavy_items) >= bar.hit
            )
            group[merge.light] = group[merge.heavy] if tied else UNASSIGNED
    return group


def _merit_of_undoing(merge: Merge, k: int, link_power: int) -> float:
    # Links that could all be luck are as good as equal; among them, size decides.
    luck = merge.chance + _LUCKY_SHARE * _family_link(k)
    return (merge.light_mass + 1e-6) / (merge.link + luck) ** link_power
