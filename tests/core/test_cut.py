"""Where leaves meet in a tree, and its cuts, against brute force on small seeded inputs."""

import itertools
import math

import numpy as np
import pytest

from core.small_trees import partition, random_tree, seeds, sides_of, tree_of
from lmsum_core.proteins import constants
from lmsum_core.proteins.cut import best_cut, cut_into, weakest_step
from lmsum_core.proteins.levels import Described, cut_level
from lmsum_core.proteins.merges import Merges
from lmsum_core.proteins.tree import meetings


@seeds
def test_meetings_are_the_lowest_common_ancestors(seed):
    chance = np.random.default_rng(seed)
    tree = random_tree(25, chance, roots=1 + seed % 3)
    expected = {}
    for merge, (left, right) in enumerate(sides_of(tree)):
        for a, b in itertools.product(left, right):
            expected[a, b], expected[b, a] = (merge, True), (merge, False)
    pairs = list(itertools.product(range(-1, 25), repeat=2))
    found = meetings(tree, *np.array(pairs).T)
    assert list(zip(*found, strict=True)) == [expected.get(pair, (-1, False)) for pair in pairs]


def test_meetings_in_a_tree_as_deep_as_it_can_be():
    size = 20_000
    comb = tree_of(size, [(0, 1), *((size + leaf - 2, leaf) for leaf in range(2, size))])
    others = np.arange(1, size)
    assert np.array_equal(meetings(comb, 0 * others, others).merge, others - 1)


def all_cuts(tree):
    """Each set of merges that holds all those below its own."""
    below = np.array([tree.left, tree.right]) - tree.leaves
    for made in map(np.array, itertools.product([False, True], repeat=len(tree.link))):
        if (made[below.clip(0)] | (below < 0))[:, made].all():
            yield made


@pytest.mark.parametrize("seed", range(20))
def test_the_best_cut_gains_most_of_all_cuts_and_nests(seed):
    chance = np.random.default_rng(seed)
    tree, records = random_tree(9, chance, roots=1 + seed % 2), chance.integers(1, 9, 9)
    smaller = [min(records[list(side)].sum() for side in sides) for sides in sides_of(tree)]
    allowed = np.ones(len(smaller), bool)
    for mean in (1, 0):
        log_odds = chance.normal(mean, 2, len(smaller))
        gains = (2 / (1 + np.exp(-log_odds)) - 1) * smaller
        within = [made for made in all_cuts(tree) if not (made & ~allowed).any()]
        allowed = best_cut(tree, log_odds, records, allowed)
        assert allowed.tolist() == max(within, key=lambda made: gains @ made).tolist()


def test_a_clear_merge_outweighs_a_doubtful_one_below_unless_that_is_forbidden():
    tree, log_odds = tree_of(3, [(0, 1), (3, 2)]), np.array([-1.0, 5])
    assert best_cut(tree, log_odds, np.ones(3)).tolist() == [True, True]
    assert best_cut(tree, log_odds, np.ones(3), np.array([False, True])).tolist() == [False, False]


@seeds
def test_cutting_into_one_more_group_parts_one_and_leaves_the_others(seed):
    chance = np.random.default_rng(seed)
    tree, records = random_tree(12, chance), chance.integers(1, 9, 12).astype(float)
    log_odds, before = chance.normal(0, 3, 11), set()
    for k in range(1, 13):
        groups = partition(labels := cut_into(k, tree, log_odds, records))
        assert set(labels.tolist()) == set(range(k))
        assert len(before - groups) == (k > 1)
        before = groups
    assert partition(cut_into(50, tree, log_odds, records)) == before


def test_k_groups_are_the_large_doubtful_branches_and_a_stranger_is_in_none():
    tree = tree_of(6, [(0, 1), (2, 3), (6, 7), (8, 4)])
    log_odds, records = np.array([6.0, 6, -3, -3]), np.array([20.0, 20, 20, 20, 2, 1])
    labels = cut_into(2, tree, log_odds, records)
    assert partition(labels[:4]) == {frozenset([0, 1]), frozenset([2, 3])}
    assert labels[4] >= 0
    assert labels[5] == -1


@seeds
def test_the_weakest_step_is_the_least_sure_merge_into_a_branch_at_least_as_large(seed):
    chance = np.random.default_rng(seed)
    tree, records = random_tree(12, chance), chance.integers(1, 4, 12)
    log_odds, expected = chance.normal(1, 2, 11), np.ones(12)
    made = best_cut(tree, log_odds, records)
    for merge in np.flatnonzero(made):
        for own, other in itertools.permutations(map(list, sides_of(tree)[merge])):
            if records[own].sum() <= records[other].sum():
                expected[own] = np.minimum(expected[own], 1 / (1 + math.exp(-log_odds[merge])))
    np.testing.assert_allclose(weakest_step(tree, made, log_odds, records), expected)


def is_merged(log_odds, before=None, name="superfamily", beyond_chance=50.0):
    features = {"fewer_leaders": np.ones(1), "bits_beyond_chance": np.array([beyond_chance])}
    two = Described(tree_of(2, [(0, 1)]), np.arange(2), Merges(features, np.array([[0], [1]])))
    before = before and np.array(before)
    return cut_level(name, two, lambda *_: np.array([log_odds]), np.ones(2), before).made[0]


def test_the_earlier_run_decides_close_calls_only():
    close, clear = 0.9 * constants.STEADINESS, 1.1 * constants.STEADINESS
    assert [is_merged(-odds, [4, 4]) for odds in (close, clear)] == [True, False]
    assert [is_merged(odds, [4, 5]) for odds in (close, clear)] == [False, True]
    for no_answer in (None, [4, -1], [-1, -1]):
        assert [is_merged(odds, no_answer) for odds in (-0.1, 0.1)] == [False, True]


def test_no_model_puts_a_lone_protein_in_a_family_on_a_chance_hit():
    assert [is_merged(9.0, name="family", beyond_chance=bits) for bits in (-1, 1)] == [False, True]
