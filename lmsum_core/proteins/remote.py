"""The tree above the families, from which superfamilies are cut."""

from dataclasses import replace

import numpy as np

from lmsum_core.arrays import Floats
from lmsum_core.proteins.boosted import fitted
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.constants import CHANCE_MARGIN
from lmsum_core.proteins.deeper import Deeper
from lmsum_core.proteins.levels import Cut, Described
from lmsum_core.proteins.merges import Merges, describe_tree
from lmsum_core.proteins.tree import build_tree, per_leaf


def remote_affinity(evidence: Floats, similarity: Floats | None = None) -> Floats:
    """Per hit, from 0 to 1, whatever the lengths: a sigmoid of its bits, with fitted weights.

    A language model's `similarity` of the two families shifts it. So that model weighs hits,
    and joins nothing that has none.
    """
    weights = fitted("remote_affinity")["plain" if similarity is None else "embedded"]
    log_odds = np.float32(weights["bits"]) * evidence + np.float32(weights["offset"])
    if similarity is not None:
        log_odds += np.float32(weights["similarity"]) * similarity
    # Not `sigmoid`, which rounds the smallest to 0: the tree needs every hit's link above that.
    affinity: Floats = np.exp(-np.logaddexp(0, -log_odds.clip(-30)))
    return affinity


def census(families: Cut, deeper: Deeper) -> dict[str, float]:
    """Features of the data as a whole, for the superfamily models alone.

    A weak hit is likely to be true among a few groups whose members all have relatives, and
    likely to be luck among many groups or many strangers, or where no two families are related.
    """
    hits, sizes = deeper.pairs.hits, per_leaf(families.groups)
    bar, family = chance_bar(len(hits.landmarks)), families.groups.astype(np.int32)
    surplus = hits.best() - bar
    outside = hits.best(family[hits.query] != family[hits.target]) - bar
    return {
        "searched_deeper": float(len(deeper.aligned) > 0),
        "all_leaders": hits.size,
        "effective_families": float(sizes.sum() ** 2 / (sizes**2).sum()),
        "leaders_with_a_relative": float(np.mean(surplus >= 0)),
        "leaders_with_a_weak_hit": float(np.mean(surplus >= -CHANCE_MARGIN)),
        "leaders_with_a_relative_outside": float(np.mean(outside >= 0)),
        "leaders_with_a_weak_hit_outside": float(np.mean(outside >= -CHANCE_MARGIN)),
    }


def tree_above(families: Cut, deeper: Deeper, facts: dict[str, float]) -> Described:
    """Goes on from the families. Here it counts that a hit is there at all, so weak ones add up.

    `facts` are the `census`.
    """
    pairs, embedded, leaf = deeper.pairs, deeper.embedded, families.groups
    hits = pairs.hits
    similarity = (
        None if embedded is None else embedded.similarity(leaf[hits.query], leaf[hits.target])
    )
    remote = replace(pairs, affinity=remote_affinity(hits.evidence, similarity))
    tree = build_tree(remote, leaf)
    merges = describe_tree(remote, tree, leaf, None).with_constants(facts)
    if embedded is not None:
        merges = Merges(merges.features | embedded.describe_tree(tree), merges.ends)
    return Described(tree, leaf, merges)
