"""Step 6, place: the groups of a protein that the tree has not settled, in `cluster` and `assign`.

It goes to the landmark that it has most affinity to, and is then judged at each level as a merge
with that landmark's group would be.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints
from lmsum_core.hierarchy import LEVELS, Level
from lmsum_core.proteins.boosted import Judge
from lmsum_core.proteins.chance import chance_bar, sigmoid
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.merges import Context, Crossing, Groups, describe
from lmsum_core.proteins.pairs import affinity
from lmsum_core.proteins.remote import remote_affinity
from lmsum_core.proteins.tree import per_leaf
from lmsum_core.sums import counts_of, highest, runs_of, strongest, sums_by_pair


@dataclass(frozen=True)
class Landmarks:
    """All that placing needs of a run. Each array has a value per landmark, and for its leaf."""

    own: Floats
    best: Floats
    mass: Floats
    proteins: Floats
    leaders: Floats
    typicality: Floats
    groups: dict[Level, Ints]
    tightness: dict[Level, Floats]
    """Shape (2, landmarks): the last link and the cohesion of the landmark's group."""
    census: dict[str, float]
    """Of the run as a whole; see `remote.census`."""

    def totals(self, level: Level) -> Groups:
        group, ones = self.groups[level], np.ones(len(self.own))
        logs = self.mass * np.log(self.own), self.mass * np.log(self.best)
        values = self.mass, self.proteins, self.leaders, ones, ones * self.leaders.sum(), *logs
        tightness = (highest(group, each, int(group.max()) + 1) for each in self.tightness[level])
        return Groups._make([*(per_leaf(group, each) for each in values), *tightness])


PER_LANDMARK = ("own", "best", "mass", "proteins", "leaders", "typicality")
"""The fields of `Landmarks` that are plain arrays."""


class Votes(NamedTuple):
    """Hits of landmarks on other items. Each field has a value per hit."""

    landmark: Ints
    """Its place among the landmarks."""
    item: Ints
    evidence: Floats
    affinity: Floats

    @classmethod
    def of(cls, hits: Hits, is_wanted: Flags | None = None) -> "Votes":
        """A hit between two landmarks is a vote for each. `is_wanted` is per item; default: all."""
        place = np.full(hits.size, UNASSIGNED, np.int32)
        place[hits.landmarks] = np.arange(len(hits.landmarks))
        is_wanted = np.ones(hits.size, bool) if is_wanted is None else is_wanted
        forth = hits.take(np.flatnonzero(is_wanted[hits.target]))
        at = np.flatnonzero(is_wanted[hits.query])
        back = hits.take(at[place[hits.target[at]] >= 0])
        return cls(
            place[np.append(forth.query, back.target)],
            np.append(forth.target, back.query),
            np.append(forth.evidence, back.evidence),
            np.append(affinity(forth), affinity(back)),
        )

    @classmethod
    def in_runs(cls, hits: Hits) -> Iterator[tuple[slice, "Votes"]]:
        """For one run of items after the other, as all votes take twice the memory of the hits."""
        counts = counts_of(hits.target, hits.size)
        counts[hits.landmarks] += counts_of(hits.query, hits.size)[hits.landmarks]
        for run in runs_of(counts):
            is_wanted = np.zeros(hits.size, bool)
            is_wanted[run] = True
            yield run, cls.of(hits, is_wanted)

    def only(self, kept: Flags) -> "Votes":
        at = np.flatnonzero(kept)
        return Votes._make(values[at] for values in self)


class Placed(NamedTuple):
    """Each array has a value per item."""

    landmark: Ints
    """The nearest; -1 for an item with no vote."""
    belongs: dict[Level, Flags]
    """Whether it is in that landmark's group."""
    probability: dict[Level, Floats]
    beats_chance: Flags
    """Whether its hits in that landmark's superfamily do, together."""


def place(
    votes: Votes, landmarks: Landmarks, items: Ints, context: Context, tried: Floats, judge: Judge
) -> Placed:
    """Every item that has a vote. `items` says which item each landmark is.

    `tried` is the number of pairs that each item was measured in. An item belongs to a group if
    its hits there beat chance, and either the model takes the merge or the group was completed
    at a lower link, so that the item would have joined it earlier.
    """
    size = len(context.own)
    # Among hits that are too weak for any affinity, the evidence decides.
    pull = np.where(
        votes.affinity > 0,
        votes.affinity * landmarks.typicality[votes.landmark],
        -1 / votes.evidence,
    )
    nearest = np.append(votes.landmark, UNASSIGNED)[strongest(votes.item, pull, size)]
    probability, beats_chance = {}, np.zeros(size, bool)
    for level in LEVELS:
        if level == "superfamily":
            votes = votes._replace(affinity=remote_affinity(votes.evidence))
        group = np.append(landmarks.groups[level], UNASSIGNED)[nearest]
        # Only the family model uses the coverage of alignments.
        asked = context if level == "family" else replace(context, coverage=None)
        probability[level], beats_chance = judge_joining(
            level, votes, group, landmarks, items, asked, tried, judge
        )
    # The levels stay nested: a subfamily needs the family, which brings the superfamily.
    probability["subfamily"] = np.minimum(probability["subfamily"], probability["family"])
    probability["superfamily"] = np.maximum(probability["superfamily"], probability["family"])
    belongs = {level: 2 * probability[level] > 1 for level in LEVELS}
    return Placed(nearest, belongs, probability, beats_chance)


def judge_joining(
    level: Level,
    votes: Votes,
    group: Ints,
    landmarks: Landmarks,
    items: Ints,
    context: Context,
    tried: Floats,
    judge: Judge,
    stands_for: Floats | None = None,
    *,
    asks_of_weak_hits: bool = False,
) -> tuple[Floats, Flags]:
    """Per item: the probability that it belongs to `group`, and whether its hits there beat chance.

    With `stands_for`, the votes are from the deeper search, and each landmark's count so many
    times. The model is asked only about hits that beat chance, unless it `asks_of_weak_hits`.
    """
    size, groups, totals = len(group), landmarks.groups[level], landmarks.totals(level)
    weight, scaled = landmarks.mass, votes
    if stands_for is not None:
        weight = landmarks.mass * stands_for
        scaled = votes._replace(affinity=votes.affinity * stands_for[votes.landmark])
    link, rival = mean_links(scaled, landmarks.mass, groups, group)
    inside = votes.only(groups[votes.landmark] == group[votes.item])
    beats_chance = _pooled_bits(inside, size) >= chance_bar(tried)
    is_close = beats_chance & (link >= np.append(totals.link, np.inf)[group])
    probability = is_close.astype(float)

    doubtful = np.flatnonzero((beats_chance | asks_of_weak_hits) & ~is_close & (link > 0))
    number = np.full(size, UNASSIGNED, np.int32)
    number[doubtful] = np.arange(len(doubtful))
    voter, item, *values = inside.only(number[inside.item] >= 0)
    crossing = Crossing._make([number[item], item, items[voter], *values, weight[voter]])
    sides = _alone(context, doubtful, tried), totals.take(group[doubtful])
    merges = describe(context, crossing, *sides, rival[doubtful])
    probability[doubtful] = sigmoid(judge(level, merges.with_constants(landmarks.census)))
    return probability, beats_chance


def mean_links(
    votes: Votes, mass: Floats, groups: Ints, group_of_item: Ints, own_mass: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Per item, its mean affinity to the landmarks of its group, and to those of the nearest other.

    `mass` and `groups` are per landmark. `own_mass` is that of an item which is a landmark itself.
    """
    size, of_vote = len(group_of_item), groups.astype(np.int32)[votes.landmark]
    item = np.where((votes.affinity > 0) & (of_vote >= 0), votes.item, UNASSIGNED)
    item, group, total = sums_by_pair(item, of_vote, votes.affinity * mass[votes.landmark])
    is_own = group == group_of_item[item]
    others = per_leaf(groups, mass)[group] - is_own * np.broadcast_to(own_mass, size)[item]
    mean = total / others
    return highest(item[is_own], mean[is_own], size), highest(item[~is_own], mean[~is_own], size)


def _pooled_bits(votes: Votes, size: int) -> Floats:
    """Per item, log2 of the summed odds of its hits."""
    top = highest(votes.item, votes.evidence, size)
    odds = np.bincount(votes.item, np.exp2(votes.evidence - top[votes.item]), size)
    pooled: Floats = top + np.log2(odds.clip(1))
    return pooled


def _alone(context: Context, items: Ints, tried: Floats) -> Groups:
    """Each of those items as a leaf of its own."""
    one = np.ones(len(items))
    logs = np.log(context.own[items]), np.log(context.best[items])
    return Groups(one, one, one, one, tried[items], *logs, one, one)
