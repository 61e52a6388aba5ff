"""Step 4: which group each item belongs to, if any. `cluster` and `assign` both end here."""

from dataclasses import dataclass

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level
from lmsum_core.refined.homology.affinity import chance_bar, credence, odds
from lmsum_core.refined.homology.cells import Cells, highest, strongest
from lmsum_core.refined.homology.families import allowance, joins
from lmsum_core.refined.sums import sums_by_pair

_MOST_SLACK, _NULL_SLOPE, _UNSEEN_STRANGERS = 6, 1.2, 4
_COMMON, _FALSE_DISCOVERIES = 0.002, 0.35


@dataclass(frozen=True)
class Placer:
    """Judges items by their hits to landmarks whose groups are known."""

    cells: Cells
    mass: Floats
    variety: Floats
    """Per landmark."""
    bars: Floats
    """Per item, the evidence that chance is unlikely to give it."""
    slack: float = 0.0
    """Bits by which a superfamily, or a cluster at a given k, may fall short of that."""

    @classmethod
    def of(cls, cells: Cells, records: Ints) -> "Placer":
        """A landmark has met every item, and any other item only the landmarks."""
        bars = chance_bar(np.where(cells.number >= 0, cells.hits.size, cells.count))
        return cls(
            cells, cells.mass, cells.variety, bars, _slack(bars - cells.hits.best(), records)
        )

    def leaves(self, families: Ints, voters: Flags | None = None) -> Ints:
        """Per item, the landmark that hits it best in the family that votes for it most, or -1."""
        cells, hits = self.cells, self.cells.hits
        free = np.flatnonzero(cells.number[hits.target] < 0)
        free = free if voters is None else free[voters[cells.source[free]]]
        source, target = cells.source[free], hits.target[free]
        votes = cells.affinities["family"][free]
        item, family, total = sums_by_pair(target, families[source], votes * self.mass[source])
        # Between a sum, which favours large families, and a mean, which favours small ones.
        total /= np.sqrt(np.bincount(families, self.mass))[family]
        chosen = np.append(family, UNASSIGNED)[strongest(item, total, hits.size)]
        inside = np.where(families[source] == chosen[target], hits.evidence[free], 0)
        found = np.append(source, UNASSIGNED)[strongest(target, inside, hits.size)]
        return np.where(cells.number >= 0, cells.number, found)

    def surplus(self, groups: Ints, leaf: Ints) -> Floats:
        """Per item, the bits by which its hits in the group of its leaf together beat chance."""
        weight, total = odds(self.cells.hits.evidence), np.zeros(len(leaf))
        for item, counts in self._hits_inside(groups, leaf):
            total += np.bincount(item, weight * counts, len(leaf))
        pooled: Floats = np.log2(total + 1)
        return pooled - self.bars

    def _hits_inside(self, groups: Ints, leaf: Ints) -> list[tuple[Ints, Flags]]:
        """Per end of the hits: its item, and whether that is a hit for it within its group.

        A landmark has its own row.
        """
        cells, hits = self.cells, self.cells.hits
        group = np.append(groups, UNASSIGNED)[leaf].astype(np.int32)
        inside = group.take(hits.query) == group.take(hits.target)
        if cells.count == hits.size:
            return [(hits.query, inside)]
        return [(hits.query, inside), (hits.target, inside & (cells.number < 0)[hits.target])]

    def links(self, level: Level, groups: Ints, leaf: Ints) -> tuple[Floats, Floats]:
        """Per item, its mean affinity to the landmarks of its group, and of the nearest other."""
        cells, size = self.cells, len(leaf)
        own_group = np.append(groups, UNASSIGNED)[leaf]
        of_hit = groups.astype(np.int32).take(cells.source)
        weights = cells.affinities[level] * self.mass.astype(np.float32).take(cells.source)
        target = np.where((weights > 0) & (of_hit >= 0), cells.hits.target, UNASSIGNED)
        item, group, total = sums_by_pair(target, of_hit, weights)
        is_own = group == own_group[item]
        itself = np.append(self.mass, 0)[cells.number]
        mean = total / (np.bincount(groups + 1, self.mass)[group + 1] - is_own * itself[item])
        own, rival = np.zeros((2, size))
        own[item[is_own]] = mean[is_own]
        np.maximum.at(rival, item[~is_own], mean[~is_own])
        return own, rival

    def belonging(
        self, groups: dict[Level, Ints], cuts: dict[Level, float] | None, leaf: Ints
    ) -> dict[Level, Flags]:
        """Per level and item: does it beat chance, and have the link that any `cuts` ask for?"""
        belongs, so_far, in_tree = {}, np.zeros(len(leaf), bool), self.cells.number >= 0
        for level in LEVELS:
            passes = self.surplus(groups[level], leaf) >= -self.slack * (level == LEVELS[-1])
            if cuts and not in_tree.all():
                passes &= in_tree | self._is_linked(level, groups[level], cuts[level], leaf)
            so_far = belongs[level] = so_far | passes
        return belongs

    def _is_linked(self, level: Level, groups: Ints, cut: float, leaf: Ints) -> Flags:
        link = self.links(level, groups, leaf)[0]
        if level != "family":
            return link >= cut
        # Only items outside the tree are asked, and those are targets.
        item, counts = self._hits_inside(groups, leaf)[-1]
        wholeness = highest(item, self.cells.wholeness * counts, len(leaf))
        allowed = allowance(np.bincount(groups, self.variety)[groups[leaf]])
        return joins(link, wholeness, allowed, cut)

    def in_a_cut(self, groups: Ints, leaf: Ints, in_a_family: Flags) -> Flags:
        """For a given k, which may part a family: is there evidence for the item's place?"""
        return in_a_family | (self.surplus(groups, leaf) >= -self.slack)

    def confidence(self, level: Level, groups: Ints, cut: float, leaf: Ints) -> Floats:
        """The own link's share beside the best rival's and the cut, less the odds of chance."""
        own, rival = np.sqrt(self.links(level, groups, leaf))
        sure: Floats = credence(self.surplus(groups, leaf) + 1) * own / (own + rival + cut**0.5)
        return sure


def _slack(short: Floats, records: Ints) -> float:
    """Some if many items' best hits fall just `short`, and few can be strangers (Storey's rule).

    Half of all strangers fall short by six bits, so the items that do count them.
    """
    strangers = 2 * np.count_nonzero(short > 6) + _UNSEEN_STRANGERS
    for slack in range(_MOST_SLACK, 0, -1):
        weak = (short > 0) & (short <= slack)
        expected = strangers * 0.003 * 2 ** (_NULL_SLOPE * slack)
        is_common = records[weak].sum() >= _COMMON * records.sum()
        if is_common and expected <= _FALSE_DISCOVERIES * np.count_nonzero(weak):
            return slack
    return 0
