"""Thinning, against brute force on small seeded inputs."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from core.small_trees import seeds
from lmsum_core.proteins import constants
from lmsum_core.proteins.thinning import Thinning


def thin(closeness, order=None, batch_rows=1, least_leaders=1, genomes=None):
    """Returns each item's leader, and the size of each round."""
    rounds, rows = [], csr_array(1000 * closeness.astype(np.float32))

    def stream(indices):
        rounds.append(len(indices))
        yield indices, rows[indices]

    oracle = SimpleNamespace(evidence=lambda raw, _: raw, batch_rows=batch_rows)
    source, size = SimpleNamespace(oracle=oracle, stream=stream), len(closeness)
    order = np.arange(size) if order is None else order
    thinning = Thinning(source, np.full(size, 1000, np.float32), order, lambda _: None)
    copies = genomes and csr_array((np.ones(size, int), (np.arange(size), genomes)))
    thinned = thinning.run(least_leaders, copies, bool(genomes))
    leader = thinned.leaders[thinned.leader_of]
    np.testing.assert_allclose(thinned.closeness, closeness[leader, np.arange(size)], 1e-5)
    return leader.tolist(), rounds


def on_a_line(places):
    return np.exp(-np.abs(np.subtract.outer(places, places)))


@seeds
def test_an_item_follows_its_closest_leader_whatever_the_rounds(seed):
    chance = np.random.default_rng(seed)
    closeness, order, leaders = on_a_line(chance.uniform(0, 200, 400)), chance.permutation(400), []
    for item in order:
        if closeness[item, leaders].max(initial=0) < constants.FOLLOWER_CLOSENESS:
            leaders.append(item)
    expected = np.array(leaders)[closeness[leaders].argmax(axis=0)].tolist()
    for batch_rows in (1, 90, 1000):
        found, rounds = thin(closeness, order, batch_rows)
        assert found == expected
        assert all(size >= batch_rows for size in rounds[:-1])
    assert rounds == [400]


def test_rounds_start_short_and_are_few_where_few_queries_would_be_wasted():
    assert thin(np.eye(1000))[1] == [64, 936]
    assert thin(np.ones((300, 300)))[1] == [64]


@pytest.mark.parametrize("members", [2, 3])
def test_a_round_wastes_few_queries_on_what_it_covers_itself(members):
    family = np.random.default_rng(0).permutation(3000) // members
    rounds = thin(1.0 * (family[:, None] == family))[1]
    assert sum(rounds) < 1.5 * 3000 / members
    assert len(rounds) <= 6


def test_a_family_of_near_copies_keeps_leaders_but_alleles_never_do():
    closeness = on_a_line([0, 0.01, 0.3, 0.31, 0.6, 0.61])
    assert thin(closeness)[0] == [0] * 6
    assert thin(closeness, least_leaders=3)[0] == [0, 0, 2, 2, 4, 4]
    assert thin(closeness, least_leaders=6)[0] == [0, 0, 2, 2, 4, 4]


def test_paralogues_get_a_leader_of_their_own_unless_one_genome_alone_has_them():
    closeness = on_a_line([0, 0.1, 0.5, 0.6])
    assert thin(closeness)[0] == [0, 0, 0, 0]
    assert thin(closeness, genomes=[0, 1, 0, 1])[0] == [0, 0, 2, 2]
    assert thin(closeness, genomes=[0, 1, 0, 2])[0] == [0, 0, 0, 0]
    assert thin(on_a_line([0, 0.01, 0.02, 0.03]), genomes=[0, 1, 0, 1])[0] == [0, 0, 0, 0]
