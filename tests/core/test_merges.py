"""The tree and the features of its merges, against brute force on small seeded inputs."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from core.small_trees import leaves_under, random_hits, random_tree, seeds, sides_of
from lmsum_core.proteins import constants
from lmsum_core.proteins.duplications import describe_genomes
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.merges import describe_tree
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.thinning import Thinned
from lmsum_core.proteins.tree import build_tree


def with_followers(size, chance):
    leader_of = np.append(np.arange(size), chance.integers(size, size=size))
    closeness = np.append(np.ones(size), chance.uniform(0.4, 1, size)).astype(np.float32)
    return Thinned(np.arange(size), leader_of, closeness)


@seeds
def test_each_merge_joins_the_two_groups_of_highest_mean_affinity_and_is_described_truly(seed):
    chance = np.random.default_rng(seed)
    hits, bits = random_hits(chance)
    pairs = Pairs.of(hits, with_followers(30, chance))
    tree = build_tree(pairs, pairs.leaf)
    features, ends = describe_tree(pairs, tree, pairs.leaf, None)
    scale = hits.own + constants.SELF_SCORE_OFFSET
    affinity = (bits - constants.NOISE).clip(0) ** 2 / np.outer(scale, scale)

    def mean(square, one, other):
        cells = np.ix_(list(one), list(other))
        return np.average(square[cells], weights=np.outer(pairs.mass, pairs.mass)[cells])

    groups = set(leaves_under(tree)[:30])
    for merge, (one, other) in enumerate(sides_of(tree)):
        across = bits[np.ix_(list(one), list(other))]
        expected = {
            "link": max(mean(affinity, *two) for two in itertools.combinations(groups, 2)),
            "pairs_with_a_hit": mean(bits > 0, one, other),
            "mean_bits": mean(bits, one, other) / mean(bits > 0, one, other),
            "top_bits": across.max(),
            "fewer_leaders": min(across.shape),
            "more_leaders": max(across.shape),
        }
        assert {name: features[name][merge] for name in expected} == pytest.approx(expected, 1e-4)
        assert tree.link[merge] == pytest.approx(expected["link"], 1e-4)
        assert bits[tuple(ends[:, merge])] == across.max()
        assert len(one if ends[0, merge] in one else other) == min(across.shape)
        groups = groups - {one, other} | {one | other}
    assert len(groups) == 1


@seeds
def test_the_weights_make_up_for_the_pairs_that_a_sample_of_landmarks_leaves_out(seed):
    """If every measured pair is a hit, the mean of 1 between any two leaves must be 1."""
    chance, size, count = np.random.default_rng(seed), 40, 6
    query, target = np.nonzero(np.triu(np.ones((count, size)), 1))
    bits, own = chance.uniform(50, 250, len(query)), chance.uniform(300, 500, size)
    hits = Hits(query, target, bits.astype(np.float32), np.arange(count), own.astype(np.float32))
    pairs = Pairs.of(hits, thinned := with_followers(size, chance))
    mass = np.bincount(pairs.leaf, pairs.mass)
    one, other, total = pairs.graph(np.ones(len(query), np.float32), pairs.leaf)
    assert len(total) == math.comb(count, 2)
    np.testing.assert_allclose(total, mass[one] * mass[other], 1e-4)
    roots = np.sqrt(np.bincount(pairs.leaf[thinned.leader_of]))
    np.testing.assert_allclose(np.bincount(pairs.leaf, pairs.mass / pairs.typicality), roots, 1e-4)


@seeds
def test_no_feature_depends_on_which_side_is_left(seed):
    chance = np.random.default_rng(seed)
    pairs = Pairs.of(
        random_hits(chance, landmarks=[30, 12][seed % 2])[0], with_followers(30, chance)
    )
    tree, shares = build_tree(pairs, pairs.leaf), chance.random((30, 30, 2))
    copies = csr_array(chance.integers(0, 3, (tree.leaves, 5)) + np.eye(5, dtype=int)[0])
    genomes = random_tree(5, chance)

    def features(tree):
        found = describe_tree(pairs, tree, pairs.leaf, lambda a, b: shares[a, b]).features
        return found | describe_genomes(tree, copies, genomes, found["mean_over_self"])

    straight, turned = features(tree), features(replace(tree, left=tree.right, right=tree.left))
    assert np.isfinite(straight["coverage_of_longer"]).any()
    for name, values in straight.items():
        np.testing.assert_allclose(turned[name], values, 1e-5, err_msg=name)
        assert np.isfinite(values[np.isfinite(straight["coverage_of_longer"])]).all(), name
