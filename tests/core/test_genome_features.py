"""What genomes say of a merge, and their tree, against brute force on small seeded inputs."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from core.small_trees import leaves_under, partition, random_tree, seeds, sides_of
from lmsum_core.proteins.duplications import describe_genomes
from lmsum_core.proteins.genome_tree import estimate_genome_tree
from lmsum_core.proteins.hits import Hits
from lmsum_core.proteins.thinning import Thinned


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
