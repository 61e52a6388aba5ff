import numpy as np
import pytest
from scipy.cluster.hierarchy import fcluster, linkage

import lmsum
from lmsum_core.hierarchy import Graph
from lmsum_core.linkage import average_linkage


def random_graph(seed, values):
    chance = np.random.default_rng(seed)
    n = int(chance.integers(2, 60))
    first, second = np.triu_indices(n, 1)
    weights = values(chance, len(first)) * (chance.random(len(first)) < chance.random())
    return n, weights, Graph(first[weights > 0], second[weights > 0], weights[weights > 0])


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_scipy_with_absent_pairs_as_zero(seed):
    n, weights, graph = random_graph(seed, lambda chance, count: chance.random(count))
    tree, expected = average_linkage(graph, np.ones(n)), linkage(1 - weights, "average")
    assert np.allclose(1 - tree.link, expected[: len(tree.link), 2])
    for floor in (0.05, 0.3):
        labels = fcluster(expected, 1 - floor, "distance")
        assert lmsum.clustering_distance(tree.cut(tree.link > floor), labels) == 0
        assert np.allclose(
            average_linkage(graph, np.ones(n), floor).link, tree.link[tree.link > floor]
        )


@pytest.mark.parametrize("seed", range(40))
def test_ties_give_a_well_formed_tree(seed):
    n, _, graph = random_graph(seed, lambda chance, count: chance.choice([0.1, 0.2], count))
    tree = average_linkage(graph, np.ones(n))
    children = np.concatenate([tree.left, tree.right])
    assert len(set(children.tolist())) == len(children)
    assert (np.maximum(tree.left, tree.right) < n + np.arange(len(tree.link))).all()
    assert len(graph.between(tree.cut(tree.link > 0)).weight) == 0
