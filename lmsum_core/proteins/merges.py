"""Step 4, describe each merge: the numbers from which a fitted model judges it.

To give the models a new feature, add it to `_describe_hits` and run training/fit.py.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Tree
from lmsum_core.proteins.chance import chance_bar
from lmsum_core.proteins.constants import NOISE
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.tree import Meetings, meetings, per_leaf
from lmsum_core.sums import counts_of, runs_of, strongest, sums_by_pair

Features = dict[str, Floats]
"""By name, a value per merge; NaN where it was not measured."""
Coverage = Callable[[Ints, Ints], Floats | None]
"""For pairs of leaders, shape (pairs, 2): the share of each that their alignment spans."""


class Merges(NamedTuple):
    features: Features
    ends: Ints
    """Shape (2, merges): the two leaders of the top hit, that of the smaller side first."""

    def with_constants(self, values: dict[str, float]) -> "Merges":
        """With more features, which are the same for every merge."""
        more = {name: np.full(self.ends.shape[1], value, float) for name, value in values.items()}
        return Merges(self.features | more, self.ends)


class Groups(NamedTuple):
    """Groups of leaders, such as the nodes of a tree. Each field has a value per group."""

    mass: Floats
    proteins: Floats
    """Distinct ones, followers included."""
    leaders: Floats
    landmarks: Floats
    pairs_tried: Floats
    """How many pairs its leaders were measured in, each a try for chance."""
    log_own: Floats
    log_best: Floats
    """These two are sums, weighted by mass."""
    link: Floats
    """At which the group itself was completed; 1 for a leaf."""
    cohesion: Floats
    """The geometric mean, over its pairs of leaves, of the link at which they met; 1 for a leaf."""

    @classmethod
    def of(cls, pairs: Pairs, group: Ints) -> "Groups":
        """`group` is per leader. A landmark has met every leader, and the others the landmarks."""
        hits, mass = pairs.hits, pairs.mass
        is_landmark = np.bincount(hits.landmarks, minlength=hits.size)
        tried = np.where(is_landmark, hits.size, len(hits.landmarks))
        logs = mass * np.log(hits.own), mass * np.log(pairs.best)
        sums = [
            per_leaf(group, each)
            for each in (mass, pairs.proteins, None, is_landmark, tried, *logs)
        ]
        return cls._make([*sums, *np.ones((2, len(sums[0])))])

    def take(self, numbers: Ints | slice) -> "Groups":
        return Groups._make(values[numbers] for values in self)


class Crossing(NamedTuple):
    """The hits between the two sides of some merges. Each field has a value per hit."""

    merge: Ints
    left: Ints
    right: Ints
    """The hit's leader on that side."""
    evidence: Floats
    affinity: Floats
    weight: Floats


@dataclass(frozen=True)
class Context:
    """What `describe` needs to know of the leaders themselves."""

    own: Floats
    best: Floats
    leaders: float
    """How many the run has."""
    coverage: Coverage | None


def describe_tree(pairs: Pairs, tree: Tree, leaf: Ints, coverage: Coverage | None) -> Merges:
    """Every merge of a tree. `leaf` is per leader."""
    hits, leaves = pairs.hits, Groups.of(pairs, leaf)
    places = leaf.astype(np.int32)
    met = meetings(tree, places[hits.query], places[hits.target])
    links = np.append(leaves.link, tree.link)
    sums = [tree.totals(values) for values in leaves[:-2]]
    nodes = Groups._make([*sums, links, cohesion(tree, sums[0])])
    next_link = np.zeros(len(links))
    next_link[tree.left] = next_link[tree.right] = tree.link
    context = Context(hits.own, pairs.best, hits.size, coverage)
    # A run of merges at a time: describing takes several times the memory of the hits themselves.
    parts = [
        _describe_hits(
            context,
            _crossing(pairs, met, run),
            nodes.take(tree.left[run]),
            nodes.take(tree.right[run]),
            next_link[tree.leaves :][run],
        )
        for run in runs_of(counts_of(met.merge, len(tree.link)))
    ]
    features = {
        name: np.concatenate([part.features.pop(name) for part in parts])
        for name in list(parts[0].features)
    }
    ends = np.concatenate([part.ends for part in parts], axis=1)
    proteins = nodes.proteins[tree.left], nodes.proteins[tree.right]
    del nodes, leaves, sums, met  # Aligning takes memory too.
    return _with_coverage(context, Merges(features, ends), np.minimum(*proteins))


def _crossing(pairs: Pairs, met: Meetings, run: slice) -> Crossing:
    """Of a run of merges, which are numbered from its start."""
    at = np.flatnonzero((met.merge >= run.start) & (met.merge < run.stop))
    hits = pairs.hits.take(at)
    ends = np.where(met.first_is_left[at], (hits.query, hits.target), (hits.target, hits.query))
    values = hits.evidence, pairs.affinity[at], pairs.weight[at]
    return Crossing._make([met.merge[at] - run.start, *ends, *values])


def cohesion(tree: Tree, mass: Floats) -> Floats:
    """Per node, given its `mass`. Unlike its last link, this is not set by one straggler."""
    pairs = mass[tree.left] * mass[tree.right]
    total, count = tree.merge_totals(pairs * np.log(tree.link)), tree.merge_totals(pairs)
    means: Floats = np.exp(total / np.where(count > 0, count, 1))
    return means


def describe(
    context: Context, crossing: Crossing, left: Groups, right: Groups, next_link: Floats
) -> Merges:
    """Merges that each have a hit. `next_link` is that of the nearest group outside both sides.

    No feature depends on which side is left, and none but `share_of_all_leaders` and the bar of
    chance on proteins that have no hit to either side.
    """
    merges = _describe_hits(context, crossing, left, right, next_link)
    return _with_coverage(context, merges, np.minimum(left.proteins, right.proteins))


def _describe_hits(
    context: Context, crossing: Crossing, left: Groups, right: Groups, next_link: Floats
) -> Merges:
    merge, one, other, evidence, affinity, weight = crossing
    own, best, count = context.own, context.best, len(next_link)

    def mean(per_hit: Floats) -> Floats:
        """Over all the pairs across a merge."""
        means: Floats = np.bincount(merge, weight * per_hit, count) / (left.mass * right.mass)
        return means

    is_hit = (evidence > NOISE).astype(np.float32)
    link, bits, hit_share = mean(affinity), is_hit * evidence, mean(is_hit)
    over_hits = np.where(hit_share > 0, hit_share, np.inf)
    top = strongest(merge, evidence, count)
    top_bits, ends = evidence[top], np.array([one[top], other[top]])
    odds = np.bincount(merge, np.exp2(evidence - top_bits[merge]), count)
    support = [
        _effective_count(*sums_by_pair(merge, end, weight * affinity)[::2], count) / side.landmarks
        for end, side in ((one, left), (other, right))
    ]
    leaders, links = np.sort([left.leaders, right.leaders], 0), np.sort([left.link, right.link], 0)
    cohesions = np.sort([left.cohesion, right.cohesion], 0)
    self_score = np.exp((left.log_own + right.log_own) / (left.mass + right.mass))
    best_hit = np.exp((left.log_best + right.log_best) / (left.mass + right.mass))
    features = {
        # The hits that cross the merge
        "link": link,
        "pairs_with_a_hit": hit_share,
        "effective_hits": _effective_count(merge, affinity, count),
        "narrower_support": np.min(support, axis=0),
        "mean_bits": mean(bits) / over_hits,
        "mean_over_self": mean(bits / np.sqrt(own[one] * own[other])) / over_hits,
        "mean_over_best": mean(bits / np.sqrt(best[one] * best[other])),
        "mean_over_top": mean(bits) / top_bits,
        "top_bits": top_bits,
        "top_over_shorter": top_bits / own[ends].min(axis=0),
        "top_over_longer": top_bits / own[ends].max(axis=0),
        "top_over_best": top_bits / best[ends].min(axis=0),
        "top_length_ratio": own[ends].max(axis=0) / own[ends].min(axis=0),
        # `_with_coverage` fills in these three.
        "coverage_of_shorter": np.full(count, np.nan),
        "coverage_of_longer": np.full(count, np.nan),
        "top_over_aligned_part": np.full(count, np.nan),
        # All its hits together, against all the tries that chance had with the smaller side.
        "bits_beyond_chance": top_bits
        + np.log2(odds)
        - chance_bar(np.minimum(left.pairs_tried, right.pairs_tried)),
        # Its place in the tree
        "looser_side_link": links[0],
        "tighter_side_link": links[1],
        "next_link": next_link,
        "link_over_looser_side": link / links[0],
        "link_over_tighter_side": link / links[1],
        "next_over_link": next_link / link,
        "link_over_lower_cohesion": link / cohesions[0],
        "link_over_higher_cohesion": link / cohesions[1],
        # The two sides
        "lower_cohesion": cohesions[0],
        "higher_cohesion": cohesions[1],
        "fewer_leaders": leaders[0],
        "more_leaders": leaders[1],
        "share_of_all_leaders": leaders[1] / context.leaders,
        "leaders_per_landmark": leaders.sum(axis=0) / (left.landmarks + right.landmarks),
        "self_score": self_score,
        "self_score_ratio": np.exp(np.abs(left.log_own / left.mass - right.log_own / right.mass)),
        "best_over_self": best_hit / self_score,
    }
    return Merges(features, np.where(left.leaders <= right.leaders, ends, ends[::-1]))


def _with_coverage(context: Context, merges: Merges, proteins: Floats) -> Merges:
    """With the features that align the top hit. `proteins` counts those of the smaller side."""
    features, ends = merges
    # Aligning is slow, so it is left to where a shared domain would cost most and could show.
    is_worth_aligning = (proteins > 1) & (features["top_bits"] > chance_bar(context.leaders))
    coverage = _coverage(context, ends, is_worth_aligning)
    aligned = {
        "coverage_of_shorter": coverage.max(axis=1),
        "coverage_of_longer": coverage.min(axis=1),
        # A strong likeness over a short stretch is a domain; a weak one may just be hard to align.
        "top_over_aligned_part": features["top_over_shorter"] / coverage.max(axis=1),
    }
    return Merges(features | aligned, ends)


def _effective_count(merge: Ints, amounts: Floats, count: int) -> Floats:
    """Per merge, in how many equal parts its amounts come, in effect: sum^2 / sum of squares.

    If a link rests on one fusion, its amounts by protein give 1, however many the fusion hits.
    """
    amounts = amounts.astype(float)
    effective: Floats = np.bincount(merge, amounts, count) ** 2 / np.bincount(
        merge, amounts**2, count
    )
    return effective


def _coverage(context: Context, ends: Ints, wanted: np.ndarray) -> Floats:
    shares = np.full((len(wanted), 2), np.nan)
    if context.coverage and wanted.any():
        # Lower number first, so that the result cannot depend on which side is left.
        found = context.coverage(*np.sort(ends[:, wanted], axis=0))
        shares[wanted] = np.nan if found is None else found
    return shares
