"""Whether a valley parts two groups, or only the cut that any shape has somewhere."""

from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Graph, Tree
from lmsum_core.linkage import average_linkage
from lmsum_core.refined.nearness.affinity import Affinities
from lmsum_core.refined.nearness.cuts import Cuts, largest_below

_GROWTH = 2.5
"""In many dimensions, how much wider a shapeless group's cut is than the cuts of its halves.
In two it is as wide, and in one it is thinner, being the thinnest of many."""
_EMPTIER = 1.5
"""The weight of a fall in density, against that of a thin cut."""
_SLIGHT = 4
"""Fewer leaves than this show no valley; only a gap parts them from the rest."""
_SMOOTHING_ROUNDS = 4
_SHORT = 100
"""A shape with fewer leaves than this many times its width gets no discount for its length."""


class Groups(NamedTuple):
    """What the test needs to know of each group. All but `width` are sums over its leaves."""

    width: Floats
    """The weight of the widest cut inside it."""
    mass: Floats
    spread: Floats
    spacing: Floats

    def depth(self, one: Ints, other: Ints, cut: Floats, spread_at_cut: Floats) -> Floats:
        """About how many standard errors the cut is thinner and emptier than the groups' own."""
        # The smaller group says more about how wide and dense its border should be.
        say = 1 / (1 + np.sqrt(self.mass[one] / self.mass[other]))
        width = self.width[one] ** say * self.width[other] ** (1 - say) + 1e-9
        spacing = (self.spacing[one] + self.spacing[other]) / (self.mass[one] + self.mass[other])
        spreads = self.spread[one] / self.mass[one], self.spread[other] / self.mass[other]
        inside = say * spreads[0] + (1 - say) * spreads[1]
        # Along a line, one chance gap is enough to leave almost no edge.
        thinner = np.log(width * _GROWTH ** (1 - 2 * spacing) / (cut + spacing**5 + 1e-3))
        emptier = (spread_at_cut - inside) / spacing
        # The longer a shape, the more places it has at which to be thin by chance.
        places = np.maximum((self.mass[one] + self.mass[other]) / width / _SHORT, 1)
        depth: Floats = np.sqrt(width) * (thinner + _EMPTIER * emptier) - np.log(places)
        return np.where(np.minimum(self.mass[one], self.mass[other]) < _SLIGHT, 0, depth)


def _sums(near: Affinities) -> list[Floats]:
    return [near.mass, near.mass * near.spread, near.mass * near.spacing]


def _spread_at_edges(near: Affinities) -> Floats:
    spread: Floats = (near.spread[near.graph.first] + near.spread[near.graph.second]) / 2
    return spread


def find_pieces(near: Affinities, bar: float) -> Ints:
    """Per leaf, the largest branch around it that holds no valley deeper than `bar`."""
    tree = average_linkage(near.pull, near.mass)
    cuts = Cuts(tree, near.graph)
    nodes = Groups(largest_below(tree, cuts.weight), *map(tree.totals, _sums(near)))
    depth = nodes.depth(tree.left, tree.right, cuts.weight, cuts.mean(_spread_at_edges(near)))
    return _smoothed(tree.cut(largest_below(tree, depth)[tree.leaves :] <= bar), near)


def _smoothed(labels: Ints, near: Affinities) -> Ints:
    """Early merges are made on little evidence, so each leaf goes where most of its edges lead."""
    first, second, weight = near.graph
    count = int(labels.max()) + 1
    leaf, other = np.concatenate([first, second]).astype(np.int64), np.concatenate([second, first])
    weight = np.concatenate([weight, weight])
    for _ in range(_SMOOTHING_ROUNDS):
        on_border = np.zeros(len(labels), bool)
        on_border[leaf[labels[leaf] != labels[other]]] = True
        edges = on_border[leaf]
        options, option = np.unique(leaf[edges] * count + labels[other[edges]], return_inverse=True)
        best = _best_of_each(options // count, np.bincount(option, weight[edges]).astype(float))
        labels[options[best] // count] = options[best] % count
    return labels


def _best_of_each(owners: Ints, merit: Floats) -> Ints:
    """For each distinct owner, the place of its highest merit; the earliest on a tie."""
    order = np.lexsort((-merit, owners))
    return order[np.flatnonzero(np.diff(owners[order], prepend=-1))]


def join_shallow(tree: Tree, near: Affinities, bar: float) -> Ints:
    """Per leaf, its group once the trees of a forest that no valley parts are joined.

    In each round, the groups that pull each other hardest are joined, as in average linkage.
    """
    roots, labels = np.unique(tree.cut(np.ones(len(tree.link), bool)), return_inverse=True)
    width = largest_below(tree, Cuts(tree, near.graph).weight)[roots]
    groups = Groups(width, *(np.bincount(labels, each).astype(float) for each in _sums(near)))
    weight = near.graph.weight
    per_edge = weight, weight * _spread_at_edges(near), near.pull.weight
    borders = [near.graph._replace(weight=each).between(labels) for each in per_edge]
    while True:
        (one, other, cut), spread, pull = borders[0], borders[1].weight, borders[2].weight
        shallow = np.flatnonzero(groups.depth(one, other, cut, spread / cut) <= bar)
        if not len(shallow):
            return labels
        link = (pull / (groups.mass[one] * groups.mass[other]))[shallow]
        ends = np.column_stack([one[shallow], other[shallow]]).ravel()
        wishes = np.bincount(_best_of_each(ends, link.repeat(2)) // 2, minlength=len(shallow))
        joined = shallow[wishes == 2]
        kept, gone = one[joined], other[joined]
        width[kept] = np.maximum(np.maximum(width[kept], width[gone]), cut[joined])
        for sums in groups[1:]:
            sums[kept] += sums[gone]
        renamed = np.arange(len(width))
        renamed[gone] = kept
        labels, borders = renamed[labels], [Graph.between(each, renamed) for each in borders]
