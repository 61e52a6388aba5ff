"""Each step of the protein method against plain brute force, on small seeded inputs."""

import ast
import itertools
import json
import math
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from lmsum_core.hierarchy import Tree
from lmsum_core.proteins import boosted, constants
from lmsum_core.proteins.cut import best_cut, cut_into, weakest_step
from lmsum_core.proteins.duplications import describe_genomes
from lmsum_core.proteins.genome_tree import estimate_genome_tree
from lmsum_core.proteins.hits import Hits, RowHits, joined
from lmsum_core.proteins.levels import Described, cut_level
from lmsum_core.proteins.merges import Merges, describe_tree
from lmsum_core.proteins.pairs import Pairs
from lmsum_core.proteins.thinning import Thinned, Thinning
from lmsum_core.proteins.tree import build_tree, meetings

seeds = pytest.mark.parametrize("seed", range(6))


def tree_of(leaves, merges, links=None):
    left, right = np.array(merges, np.int64).reshape(-1, 2).T.copy()
    links = np.linspace(0.9, 0.1, len(left)) if links is None else np.array(links)
    return Tree(leaves, left, right, links)


def random_tree(leaves, chance, roots=1):
    free, merges = list(range(leaves)), []
    while len(free) > roots:
        merges.append([free.pop(chance.integers(len(free))) for _ in range(2)])
        free.append(leaves + len(merges) - 1)
    return tree_of(leaves, merges)


def leaves_under(tree):
    """Per node."""
    under = [frozenset([leaf]) for leaf in range(tree.leaves)]
    for left, right in zip(tree.left, tree.right, strict=True):
        under.append(under[left] | under[right])
    return under


def sides_of(tree):
    under = leaves_under(tree)
    return [(under[a], under[b]) for a, b in zip(tree.left, tree.right, strict=True)]


def partition(labels):
    return {frozenset(np.flatnonzero(labels == each).tolist()) for each in set(labels.tolist())}


# The tree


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


# The cut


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


# Pairs and features


def random_hits(chance, size=30, landmarks=None):
    """Three families with weak hits between them. Returns the hits and the square of bits."""
    family = np.arange(size) % 3
    own = chance.uniform(300, 500, size).astype(np.float32)
    strong, weak = chance.uniform(60, 280, (size, size)), chance.uniform(9, 25, (size, size))
    bits = np.where(family == family[:, None], strong, weak) * (chance.random((size, size)) < 0.7)
    bits = np.triu(bits, 1).astype(np.float32)
    bits[landmarks or size :] = 0
    query, target = np.nonzero(bits)
    return Hits(
        query, target, bits[query, target], np.arange(landmarks or size), own
    ), bits + bits.T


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


# Hits


def row_hits(square, queries, were_dense=False):
    rows, target = np.nonzero(square[queries])
    query = queries[rows]
    return RowHits(queries, query, target, square[query, target].astype(np.float32), were_dense)


def by_pair(hits):
    pairs = [
        frozenset(pair) for pair in zip(hits.query.tolist(), hits.target.tolist(), strict=True)
    ]
    assert len(set(pairs)) == len(pairs)
    return dict(zip(pairs, hits.evidence.tolist(), strict=True))


@seeds
def test_each_pair_is_joined_once_with_the_mean_of_the_rows_that_have_it(seed):
    chance = np.random.default_rng(seed)
    square = chance.uniform(5, 90, (14, 14)) * (chance.random((14, 14)) < 0.6)
    np.fill_diagonal(square, 100 + np.arange(14))
    landmarks, seen = chance.permutation(14)[: 4 + 2 * seed], {}
    for a, b in itertools.product(landmarks.tolist(), range(14)):
        if a != b and square[a, b]:
            seen.setdefault(frozenset((a, b)), []).append(square[a, b])
    parts = [row_hits(square, some) for some in np.array_split(landmarks, 3)]
    hits = joined(parts, 14, None, symmetric=bool(seed % 2))
    assert by_pair(hits) == pytest.approx({pair: np.mean(seen[pair]) for pair in seen}, 1e-5)
    assert set(hits.query.tolist()) <= set(landmarks.tolist())
    assert hits.own[landmarks].tolist() == (100 + landmarks).tolist()
    assert (hits.own >= hits.best()).all()


def test_halved_rows_give_the_hits_of_whole_ones():
    _, square = random_hits(np.random.default_rng(0))
    everyone, own = np.arange(30), np.full(30, 500.0)
    whole = joined([row_hits(square, everyone)], 30, own, symmetric=True)
    half = joined([row_hits(np.tril(square), everyone)], 30, own, symmetric=True, halved=True)
    assert by_pair(half) == by_pair(whole)


def test_a_profile_that_drifts_into_another_family_needs_the_way_back():
    square = np.array([[500.0, 400, 300], [100, 500, 0], [0, 0, 500]])
    rows, mutual, one_way = (
        [row_hits(square, np.arange(3), True)],
        frozenset([0, 1]),
        frozenset([0, 2]),
    )
    profiles = by_pair(joined(rows, 3, None, symmetric=False))
    assert profiles == pytest.approx({mutual: 200, one_way: math.sqrt(300 * constants.WEAKEST_HIT)})
    assert by_pair(joined(rows, 3, None, symmetric=True)) == {mutual: 250, one_way: 300}


# Thinning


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


@pytest.mark.parametrize("members", [2, 10])
def test_a_round_wastes_few_queries_on_what_it_covers_itself(members):
    family = np.random.default_rng(0).permutation(3000) // members
    rounds = thin(1.0 * (family[:, None] == family))[1]
    assert sum(rounds) < 1.3 * 3000 / members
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


# The models


def splits_in(tree):
    if isinstance(tree, list):
        yield tree[0], tree[2]
        for branch in tree[3:]:
            yield from splits_in(branch)


def leaf_reached(tree, values):
    while isinstance(tree, list):
        name, comparison, threshold, if_so, if_not = tree
        value, threshold = values[name], float(np.float32(threshold))
        tree = if_so if {"<=": value <= threshold, ">": value > threshold}[comparison] else if_not
    return tree


@pytest.mark.parametrize("name", ["subfamily", "orthogroup", "family", "superfamily"])
def test_a_model_gives_what_walking_its_trees_gives(name):
    chance, thresholds = np.random.default_rng(0), {"link": [0.5]}
    model = json.loads((Path(boosted.__file__).parent / "models" / f"{name}.json").read_text())
    for feature, threshold in (split for tree in model["trees"] for split in splits_in(tree)):
        thresholds.setdefault(feature, []).append(threshold)
    factors = [np.nan, 0.5, 0.999, 1, 1.001, 2]
    features = {
        f: chance.choice(at, 300) * chance.choice(factors, 300) for f, at in thresholds.items()
    }
    columns = [boosted.rounded(values).tolist() for values in features.values()]
    merges = [dict(zip(features, row, strict=True)) for row in zip(*columns, strict=True)]
    expected = [sum(leaf_reached(t, merge) for t in model["trees"]) / 1000 for merge in merges]
    assert boosted.fitted_judge(name, Merges(features, None)).tolist() == expected


def test_a_feature_that_is_absent_was_not_measured_however_many_merges_there_are():
    trees = [["absent", "<=", 1, 5000, ["link", ">", 0.5, 2000, -1000]], 500]
    link = np.arange(40_000) % 3 == 0
    assert (boosted.log_odds(trees, {"link": 1.0 * link}) == np.where(link, 2.5, -0.5)).all()


def test_a_comparison_is_false_for_nan_and_blind_to_rounding_errors():
    trees = [["link", "<=", 1, 1000, 0], ["link", ">", 1, 2000, 0]]
    features = {"link": np.array([np.nan, 1, 1 + 1e-6, 1.01, np.inf])}
    assert boosted.log_odds(trees, features).tolist() == [0, 1, 1, 2, 2]


def test_at_most_twenty_numbers_are_set_by_hand_and_each_is_explained():
    _, *body = ast.parse(Path(constants.__file__).read_text()).body
    assert 0 < len(body) <= 2 * 20
    for number, docstring in zip(body[::2], body[1::2], strict=True):
        assert isinstance(ast.literal_eval(number.value), int | float)
        assert len(ast.literal_eval(docstring.value).split()) > 5


# Genomes


@pytest.mark.parametrize("count", [2, 7, 8, 9, 70])
def test_what_the_genomes_say_of_a_merge_is_what_their_sets_say(count):
    chance = np.random.default_rng(count)
    tree, genomes = random_tree(20, chance, roots=2), random_tree(count, chance)
    copies = chance.integers(1, 3, (20, count)) * (chance.random((20, count)) < 0.1)
    copies[np.arange(20), chance.integers(count, size=20)] = 1
    closeness = chance.uniform(0.1, 0.9, 18)
    features = describe_genomes(tree, csr_array(copies), genomes, closeness)
    heights = [0] * count + (-np.log(genomes.link)).tolist()
    clades = list(zip(leaves_under(genomes), heights, strict=True))

    def age(some):
        return min(height for clade, height in clades if some <= clade) / heights[-1]

    for merge, sides in enumerate(sides_of(tree)):
        genes = [copies[list(side)].sum(axis=0) for side in sides]
        a, b = (set(np.flatnonzero(each).tolist()) for each in genes)
        expected = {
            "shared_genomes": len(a & b),
            "shared_of_fewer": len(a & b) / min(len(a), len(b)),
            "shared_of_either": len(a & b) / len(a | b),
            "shared_of_all": len(a & b) / count,
            "fewer_genomes": min(len(a), len(b)) / count,
            "more_genomes": max(len(a), len(b)) / count,
            "genes_per_genome": max(genes[0].sum() / len(a), genes[1].sum() / len(b)),
            "age_of_shared": age(a & b),
            "age_of_younger_side": min(age(a), age(b)),
            "age_of_older_side": max(age(a), age(b)),
            "age_of_either": age(a | b),
            "distance_over_root": -math.log(closeness[merge]) / heights[-1],
        }
        assert {name: features[name][merge] for name in expected} == pytest.approx(expected, 0.01)


def distances_in(tree):
    square = np.zeros((tree.leaves, tree.leaves))
    for sides, link in zip(sides_of(tree), tree.link, strict=True):
        for one, other in itertools.permutations(map(list, sides)):
            square[np.ix_(one, other)] = -math.log(link)
    return square


def simulated_genes(distances, chance, families=40, *, thinned=False):
    """The arguments of `estimate_genome_tree`: single-copy families of their own speeds.

    A tenth of the genes are missing. Either all lead and have hits, or one per family leads.
    """
    family, genome = np.nonzero(chance.random((families, len(distances))) < 0.9)
    rate, items = chance.lognormal(-0.1, 0.4, families), np.arange(len(family))
    copies = csr_array((np.ones(len(items), int), (items, genome)))

    def closeness(a, b):
        noise = chance.lognormal(0, 0.03, len(a))
        return np.exp(-rate[family[a]] * distances[genome[a], genome[b]] * noise).astype(np.float32)

    if thinned:
        leaders = np.array([chance.choice(items[family == each]) for each in range(families)])
        thinning, pairs = (
            Thinned(leaders, family, closeness(leaders[family], items)),
            [items[:0]] * 2,
        )
    else:
        thinning, pairs = (
            Thinned.not_at_all(len(items)),
            np.nonzero(np.triu(family == family[:, None], 1)),
        )
    count = len(thinning.leaders)
    hits = Hits(*pairs, 500 * closeness(*pairs), np.arange(count), np.full(count, 500, np.float32))
    return copies, thinning, hits, family[thinning.leaders]


def true_genome_tree(count, chance):
    return replace(random_tree(count, chance), link=np.exp(-np.geomspace(0.02, 0.6, count - 1)))


@seeds
@pytest.mark.parametrize("thinned", [False, True])
def test_the_genomes_tree_is_recovered_in_any_order_of_the_genomes(seed, thinned):
    chance = np.random.default_rng(seed)
    truth = true_genome_tree(8, chance)
    copies, *rest = simulated_genes(distances_in(truth), chance, 100, thinned=thinned)
    found = estimate_genome_tree(copies, *rest)
    assert set(leaves_under(found)) == set(leaves_under(truth))
    np.testing.assert_allclose(distances_in(found), distances_in(truth), 0.25)
    order = chance.permutation(8)
    shuffled = estimate_genome_tree(copies[:, order], *rest)
    assert np.array_equal(distances_in(shuffled), distances_in(found)[np.ix_(order, order)])


@seeds
def test_an_unrelated_genome_joins_last_and_one_given_twice_first(seed):
    chance = np.random.default_rng(seed)
    truth = true_genome_tree(6, chance)
    copies, _, hits, families = simulated_genes(distances_in(truth), chance)
    size = len(families) + 10
    table = np.zeros((size, 8), int)
    table[:-10, :6], table[-10:, 7] = copies.toarray(), 1
    table[:, 6] = table[:, 0]
    hits = replace(hits, landmarks=np.arange(size), own=np.full(size, 500, np.float32))
    families = np.append(families, families.max() + 1 + np.arange(10))
    found = estimate_genome_tree(csr_array(table), Thinned.not_at_all(size), hits, families)
    sides = sides_of(found)
    assert (sides[0][0] | sides[0][1], found.link[0]) == ({0, 6}, 1)
    assert {7} in sides[-1]
    assert found.link[-1] < found.link[-2]
    assert {clade - {6} for clade in leaves_under(found)} >= set(leaves_under(truth))


def test_genomes_with_nothing_in_common_still_get_one_tree():
    none = np.empty(0, np.int64)
    hits = Hits(none, none, np.empty(0, np.float32), np.arange(3), np.ones(3, np.float32))
    copies = csr_array(np.eye(3, dtype=int))
    found = estimate_genome_tree(copies, Thinned.not_at_all(3), hits, np.arange(3))
    assert leaves_under(found)[-1] == {0, 1, 2}
    assert 0 < found.link[0] == found.link[1] < 1


def test_a_thousand_genomes_of_ten_species_sort_by_species():
    chance, species = np.random.default_rng(0), np.arange(1000) % 10
    between = 0.05 + distances_in(true_genome_tree(10, chance))
    distances = np.where(species == species[:, None], 0.01, between[np.ix_(species, species)])
    np.fill_diagonal(distances, 0)
    found = estimate_genome_tree(*simulated_genes(distances, chance, 200, thinned=True))
    assert len(found.link) == 999
    assert (np.diff(found.link) <= 0).all()
    assert partition(species) <= set(leaves_under(found))
