"""For `assign` on a run that searched deeper: the superfamily of a protein that has no family."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.oracle import Embed, Searches
from lmsum_core.proteins.boosted import ModelName, fitted_judge
from lmsum_core.proteins.constants import ALL_PAIRS_PROTEINS, PROBE_SHARE
from lmsum_core.proteins.embedded import Embedded
from lmsum_core.proteins.hits import hits_in_rows
from lmsum_core.proteins.levels import is_luck
from lmsum_core.proteins.merges import Context, Merges
from lmsum_core.proteins.placing import Landmarks, Votes, judge_joining
from lmsum_core.proteins.remote import remote_affinity
from lmsum_core.proteins.tree import per_leaf
from lmsum_core.sums import strongest, sums_by_pair


@dataclass(frozen=True)
class Delegates:
    """What a run keeps of its deeper search. Both arrays have a value per landmark."""

    stands_for: Floats
    """See `deeper.stands_for`; 0 for a landmark that was not aligned."""
    family: Ints
    """Its place among the `embedded` families, or -1."""
    embedded: Embedded | None

    def saved(self) -> dict[str, Any]:
        arrays: dict[str, Any] = {
            "stands for": self.stands_for,
            "embedded as": self.family,
        }
        if self.embedded is not None:
            arrays |= vars(self.embedded)
        return arrays

    @classmethod
    def restored(cls, saved: dict[str, Floats]) -> "Delegates | None":
        if "stands for" not in saved:
            return None
        embedded = None
        if "vectors" in saved:
            embedded = Embedded(
                *(saved[name].astype(np.int16) for name in ("vectors", "centre", "shuffled"))
            )
        return cls(saved["stands for"], saved["embedded as"].astype(np.int64), embedded)


def deeper_votes(
    searches: Searches, votes: Votes, aligned: Ints, items: Ints, waiting: Ints
) -> Votes:
    """With the exact hits of the `aligned` landmarks on the `waiting` items. Pairs come once.

    `items` says which item each landmark is. The waiting go a few at a time, since a search also
    aligns its new items with each other.
    """
    columns = [votes[:3]]
    at_once = int(PROBE_SHARE * ALL_PAIRS_PROTEINS)
    for some in np.split(waiting, range(at_once, len(waiting), at_once)):
        with searches.open("deep", np.append(items[aligned], some)) as source:
            for part in hits_in_rows(source, len(aligned) + np.arange(len(some))):
                at = np.flatnonzero(part.target < len(aligned))
                item = some[part.query[at] - len(aligned)]
                columns.append((aligned[part.target[at]], item, part.evidence[at]))
    landmark, item, evidence = map(np.concatenate, zip(*columns, strict=True))
    order = np.argsort(-evidence, kind="stable")
    pair = item[order].astype(np.int64) * len(items) + landmark[order]
    kept = order[np.unique(pair, return_index=True)[1]]
    return Votes(landmark[kept], item[kept], evidence[kept], remote_affinity(evidence[kept]))


def place_remotely(
    votes: Votes,
    landmarks: Landmarks,
    delegates: Delegates,
    items: Ints,
    context: Context,
    embed: Embed | None,
) -> tuple[Ints, Floats]:
    """Per item: a landmark of its nearest superfamily, or -1, and the probability that it belongs.

    The nearest is the one with the highest mean affinity, which the tree would have offered it.
    """
    size, groups, embedded = len(context.own), landmarks.groups["superfamily"], delegates.embedded
    votes = votes.only(delegates.family[votes.landmark] >= 0)
    if not len(votes.item):
        return np.full(size, UNASSIGNED), np.zeros(size)
    as_family, similarity = np.full(size, UNASSIGNED), None
    if embedded is not None:
        assert embed is not None
        new = np.unique(votes.item)
        as_family[new] = len(embedded.vectors) + np.arange(len(new))
        embedded = embedded.with_more(embed(new))
        similarity = embedded.similarity(as_family[votes.item], delegates.family[votes.landmark])
    votes = votes._replace(affinity=remote_affinity(votes.evidence, similarity))

    stands_for = np.maximum(delegates.stands_for, 1)
    pull = votes.affinity * (landmarks.mass * stands_for)[votes.landmark]
    item, group, total = sums_by_pair(votes.item, groups[votes.landmark], pull)
    mean = total / per_leaf(groups, landmarks.mass)[group]
    nearest = np.append(group, UNASSIGNED)[strongest(item, mean, size)]

    def judge(name: ModelName, merges: Merges) -> Floats:
        if embedded is None:
            return fitted_judge(name, merges)
        joining = np.where(as_family[merges.ends[0]] >= 0, *merges.ends)
        group_of_family = np.full(len(embedded.vectors) + 1, UNASSIGNED)
        group_of_family[delegates.family] = groups
        more = embedded.describe_joining(as_family[joining], nearest[joining], group_of_family[:-1])
        merges = Merges(merges.features | more, merges.ends)
        log_odds = fitted_judge("superfamily_embedded", merges)
        return np.where(is_luck(merges.features), -np.inf, log_odds)

    tried = np.full(size, float(len(items)))
    given = votes, nearest, landmarks, items, context, tried, judge, stands_for
    probability, _ = judge_joining("superfamily", *given, asks_of_weak_hits=embedded is not None)
    a_landmark_of = np.append(np.unique(groups, return_index=True)[1], UNASSIGNED)
    return a_landmark_of[nearest], probability
