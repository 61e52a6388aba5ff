"""The leaves of the tree. A landmark's cell is itself, and the items that it hits best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Graph, Level
from lmsum_core.refined.homology.affinity import Scales, affinity, chance_bar, wholeness
from lmsum_core.refined.homology.hits import Hits
from lmsum_core.refined.homology.survey import CLEAR_HIT
from lmsum_core.refined.homology.thinning import CLOSE
from lmsum_core.refined.sums import sums_by_pair

_STEADINESS = 1.7
FAR_LONGER = 1.4


@dataclass(frozen=True)
class Cells:
    hits: Hits
    scales: Scales
    members: Floats
    """Per item, the distinct items that it stands for, itself included."""
    before: Ints | None = None
    """Per item, its cluster in the run that this one grows, or -1."""

    @property
    def count(self) -> int:
        return len(self.hits.landmarks)

    @cached_property
    def number(self) -> Ints:
        """Per item, its place among the landmarks, or -1."""
        number = np.full(self.hits.size, UNASSIGNED, np.int32)
        number[self.hits.landmarks] = np.arange(self.count)
        return number

    @cached_property
    def source(self) -> Ints:
        """Per hit, the number of its landmark."""
        return self.number.take(self.hits.query)

    @property
    def bar(self) -> float:
        return float(chance_bar(self.count))

    @cached_property
    def affinities(self) -> dict[Level, Floats]:
        """Per level and hit."""
        ends = self.hits.evidence, self.hits.query, self.hits.target
        return {level: affinity(level, *ends, self.scales, self.bar) for level in LEVELS}

    @cached_property
    def wholeness(self) -> Floats:
        """Per hit."""
        hits, own = self.hits, self.scales.own
        return wholeness(hits.evidence, own[hits.query], own[hits.target])

    @cached_property
    def excess(self) -> Floats:
        """Per hit, how much longer its landmark is than its target: above 1 is far longer."""
        sizes: Floats = np.log(self.hits.own) / np.float32(np.log(FAR_LONGER))
        return sizes.take(self.hits.query) - sizes.take(self.hits.target)

    @cached_property
    def is_long(self) -> Flags:
        """Per item: far longer than its relatives, as a fusion is."""
        hits = self.hits
        weight = hits.evidence * (hits.evidence >= CLEAR_HIT)
        as_query = np.bincount(hits.query, weight * (self.excess - 1), hits.size)
        return as_query > np.bincount(hits.target, weight * (self.excess + 1), hits.size)

    @cached_property
    def cell(self) -> Ints:
        """Per item; -1 if no landmark hits it beyond chance."""
        hits = self.hits
        usable = np.flatnonzero((hits.evidence >= self.bar) & (self.number[hits.target] < 0))
        # A fusion's cell would mix its two families, so it gets only what no other landmark hits.
        may_mix = self.is_long[hits.query[usable]] & (self.excess[usable] > 1)
        merit = np.where(may_mix, -1 / hits.evidence[usable], hits.evidence[usable])
        best = strongest(hits.target[usable], merit, hits.size)
        found = np.append(self.source[usable], UNASSIGNED)[best]
        return np.where(self.number >= 0, self.number, found)

    @cached_property
    def _coverage(self) -> Floats:
        return np.full(len(self.hits.evidence), np.nan, np.float32)

    def coverage(self, hit: Ints) -> Floats:
        """Of those hits. Each is measured once, as the tree is built more than once."""
        assert self.hits.coverage is not None
        new = hit[np.isnan(self._coverage[hit])]
        self._coverage[new] = self.hits.coverage(self.hits.query[new], self.hits.target[new])
        return self._coverage[hit]

    def steadied(self, affinities: Floats) -> Floats:
        """Tilted towards the earlier clusters, so that a link near a cut does not keep flipping."""
        if self.before is None:
            return affinities
        one, other = self.before[self.hits.query], self.before[self.hits.target]
        tilt = np.where(one == other, _STEADINESS, 1 / _STEADINESS)
        steadied: Floats = np.where((one >= 0) & (other >= 0), affinities * tilt, affinities)
        return steadied

    def per_cell(self, per_item: Floats | Ints) -> Floats:
        return np.bincount(self.cell + 1, per_item, self.count + 1)[1:].astype(float)

    @cached_property
    def sizes(self) -> Floats:
        """The distinct items in a cell, followers included."""
        return self.per_cell(self.members)

    @cached_property
    def variety(self) -> Floats:
        """The unlike items in a cell. Those that thinning would have merged count once."""
        hits, items = self.hits, self.per_cell(np.ones(self.hits.size))
        close = hits.evidence >= CLOSE * np.maximum(hits.own[hits.query], hits.own[hits.target])
        unlike: Floats = items / (1 + np.bincount(self.source[close], minlength=self.count))
        return unlike

    @cached_property
    def mass(self) -> Floats:
        """How much a cell counts in a mean. A large one counts more, but has one landmark."""
        followers = self.sizes / self.per_cell(np.ones(self.hits.size))
        mass: Floats = np.sqrt(self.variety * np.sqrt(followers))
        return mass

    @cached_property
    def target(self) -> Ints:
        """Per hit, the cell of the item that it hits."""
        return self.cell.astype(np.int32).take(self.hits.target)

    @cached_property
    def parts(self) -> Floats:
        """Per hit, the mass that it speaks for."""
        per_item = np.append(self.mass / self.per_cell(np.ones(self.hits.size)), 0)
        halves = (self.mass / 2).astype(np.float32)
        parts: Floats = halves.take(self.source) * per_item.astype(np.float32).take(self.target)
        return parts

    def graph(self, per_hit: Floats, groups: Ints, *, mutual: bool = False) -> Graph:
        """Between groups of cells: the mean over their pairs of cells, times both their masses.

        `mutual` takes the geometric mean of the two directions, which one odd landmark cannot make.
        So do all graphs of rows that may disagree.
        """
        numbers = np.append(groups, UNASSIGNED).astype(np.int32)
        one, other = numbers.take(self.source), numbers.take(self.target)
        low, high, weight = np.minimum(one, other), np.maximum(one, other), per_hit * self.parts
        low[(one == other) | (per_hit <= 0)] = UNASSIGNED
        graph = Graph(*sums_by_pair(low, high, weight))
        if not (self.hits.may_disagree or (mutual and self.count < self.hits.size)):
            return graph
        one_way = sums_by_pair(low, high, weight * (one < other))[2]
        return graph._replace(weight=2 * np.sqrt(one_way * np.maximum(graph.weight - one_way, 0)))


def highest(owner: Ints, values: Floats, size: int, least: float = 0.0) -> Floats:
    """Per owner, its highest value, or `least`."""
    found = np.full(size, least, values.dtype)
    np.maximum.at(found, owner, values)
    return found


def strongest(owner: Ints, values: Floats, size: int) -> Ints:
    """Per owner, where its highest value stands, the first on a tie; -1 if it has none."""
    places = np.flatnonzero(values == highest(owner, values, size, -np.inf)[owner])
    first = np.full(size, len(owner))
    np.minimum.at(first, owner[places], places)
    return np.where(first < len(owner), first, UNASSIGNED)
