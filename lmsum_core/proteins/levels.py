"""The three nested levels: each describes the merges of a tree, has them judged, and cuts."""

from dataclasses import dataclass, replace

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Flags, Floats, Ints, Rows
from lmsum_core.hierarchy import Tree
from lmsum_core.proteins.boosted import Judge, ModelName
from lmsum_core.proteins.constants import STEADINESS
from lmsum_core.proteins.cut import best_cut
from lmsum_core.proteins.duplications import describe_genomes
from lmsum_core.proteins.merges import Coverage, Features, Merges, describe_tree
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.tree import build_tree, per_leaf


@dataclass(frozen=True)
class Described:
    """A tree over the leaders, and what is known of each of its merges."""

    tree: Tree
    leaf: Ints
    """Per leader; -1 for one that no landmark hits beyond chance."""
    merges: Merges


@dataclass(frozen=True)
class Cut:
    described: Described
    log_odds: Floats
    made: Flags
    """Per merge."""
    groups: Ints
    """Per leader, from 0; -1 for one that is on no leaf."""
    tops: Ints
    """Per group, its node in the tree."""


def one_tree(pairs: Pairs, coverage: Coverage) -> Described:
    """The tree that subfamilies and families are cut from."""
    tree = build_tree(pairs, pairs.leaf, without_zeros=True)
    return Described(tree, pairs.leaf, describe_tree(pairs, tree, pairs.leaf, coverage))


def with_genomes(described: Described, copies: Rows, genome_tree: Tree) -> Described:
    """The same merges with what the genomes say of them. `copies` is per leaf and genome."""
    features, ends = described.merges
    more = describe_genomes(described.tree, copies, genome_tree, features["mean_over_self"])
    return replace(described, merges=Merges(features | more, ends))


def cut_level(
    name: ModelName,
    described: Described,
    judge: Judge,
    records: Floats,
    before: Ints | None = None,
    within: Cut | None = None,
) -> Cut:
    """Judge every merge and find the best cut. `records` and `before` are per leader.

    `before` holds the clusters of the run that this one grows, or -1. With `within`, only merges
    of that coarser cut of the same tree are made.
    """
    tree, (features, ends) = described.tree, described.merges
    log_odds = judge(name, described.merges)
    if before is not None:
        one, other = before[ends]
        log_odds = log_odds + STEADINESS * np.where(one == other, 1, -1) * (
            np.minimum(one, other) >= 0
        )
    is_vetoed = is_luck(features) if name not in ("subfamily", "orthogroup") else False
    vetoed = np.where(is_vetoed, -np.inf, log_odds)
    allowed = True if within is None else within.made
    made = best_cut(tree, vetoed, per_leaf(described.leaf, records), allowed)
    tops, of_leaf = np.unique(tree.cut(made), return_inverse=True)
    groups = np.append(of_leaf, UNASSIGNED)[described.leaf]
    return Cut(described, log_odds, made, groups, tops)


def is_luck(features: Features) -> Flags:
    """Per merge. Whatever a model makes of it, a lone protein needs a hit beyond chance.

    Only a language model can vouch for it instead, by finding it twice as like the other side
    as like a shuffled protein.
    """
    lucky: Flags = (features["fewer_leaders"] == 1) & (features["bits_beyond_chance"] < 0)
    if "embedded_cosine" in features:
        lucky &= features["embedded_cosine"] < 2 * features["embedded_like_shuffled"]
    return lucky


def likely_to_join(cut: Cut) -> Flags:
    """Per leader: whether the model favours the first merge of its leaf, however weak its hits."""
    tree = cut.described.tree
    is_likely = np.zeros(tree.leaves + len(tree.link) + 1, bool)
    is_likely[tree.left] = is_likely[tree.right] = cut.log_odds > 0
    return is_likely[cut.described.leaf]


def whole_tree(families: Cut, superfamilies: Cut) -> Tree:
    """The merges within the families, and then all those between them.

    Links are given as square roots, which for families is about the share of the self scores.
    """
    lower, upper, made = families.described.tree, superfamilies.described.tree, families.made
    renamed = np.append(np.arange(lower.leaves), lower.leaves + made.cumsum() - 1)
    tops = renamed[families.tops]
    above = np.append(tops, lower.leaves + made.sum() + np.arange(len(upper.link)))
    left = np.append(renamed[lower.left[made]], above[upper.left])
    right = np.append(renamed[lower.right[made]], above[upper.right])
    link = np.append(lower.link[made], upper.link * lower.link[made].min(initial=1))
    return Tree(lower.leaves, left, right, np.sqrt(link))
