"""What the method for plain distances finds without being told k."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn import datasets
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

import lmsum
from lmsum_core.hierarchy import LEVELS
from lmsum_core.methods import solve
from support import problem_on


def on_points(points, k=None, **settings):
    return on_matrix(cdist(points, points), k, **settings)


def on_matrix(matrix, k=None, *, cheap=True, **settings):
    problem = problem_on(matrix, k, **settings)
    problem.source.cheap_rows = cheap
    return solve("refined", problem)


def blobs_in_a_row(sizes, dimensions=2, apart=10, seed=0):
    truth = np.repeat(range(len(sizes)), sizes)
    points = np.random.default_rng(seed).normal(size=(len(truth), dimensions))
    points[:, 0] += apart * truth
    return points, truth


def is_exact(found, truth):
    return found.labels.min() == 0 and adjusted_rand_score(truth, found.labels) == 1


def long_blobs():
    points, truth = blobs_in_a_row([300] * 3)
    return points * [1, 12], truth


@pytest.mark.parametrize(
    "shape",
    [
        lambda: datasets.make_moons(800, noise=0.06, random_state=0),
        lambda: datasets.make_circles(800, noise=0.05, factor=0.5, random_state=0),
        long_blobs,
        lambda: blobs_in_a_row([250] * 3, apart=5.5),
    ],
    ids=["moons", "circles", "long blobs", "blobs that touch"],
)
def test_shapes_are_parted_and_left_whole(shape):
    points, truth = shape()
    assert adjusted_rand_score(truth, on_points(points).labels) > 0.95


@pytest.mark.parametrize("dimensions", [2, 5, 50])
@pytest.mark.parametrize("noise", ["standard_normal", "random"])
def test_noise_is_one_cluster(noise, dimensions):
    points = getattr(np.random.default_rng(0), noise)((1000, dimensions))
    assert set(on_points(points).labels) == {0}


@pytest.mark.parametrize(
    ("load", "least"),
    [(datasets.load_wine, 0.75), (datasets.load_breast_cancer, 0.7), (datasets.load_digits, 0.8)],
)
def test_real_classes_are_found(load, least):
    points, truth = load(return_X_y=True)
    found = on_points(points if load is datasets.load_digits else scale(points))
    assert adjusted_rand_score(truth, found.labels) > least
    main_class = np.array(
        [np.bincount(truth[found.labels == c]).argmax() for c in range(found.labels.max() + 1)]
    )
    right, sure = main_class[found.labels] == truth, found.confidence > 0.9
    assert right[sure].mean() > right[~sure].mean() + 0.1


@pytest.mark.parametrize("k", [None, 4])
@pytest.mark.parametrize("cheap", [True, False])
def test_a_large_blob_hides_no_small_one(k, cheap):
    points, truth = blobs_in_a_row([1500, 300, 60, 20])
    found = on_points(points, k, cheap=cheap)
    assert is_exact(found, truth)
    assert cheap or len(found.landmarks) <= 256


@pytest.mark.parametrize("sizes", [[3, 3], [5] * 3, [10] * 3, [30, 8, 4], [12], [5] * 30])
@pytest.mark.parametrize("dimensions", [2, 20])
def test_groups_with_fewer_members_than_a_list_of_neighbours(sizes, dimensions):
    points, truth = blobs_in_a_row(sizes, dimensions, apart=40)
    assert is_exact(on_points(points), truth)


@pytest.mark.parametrize(("groups", "size"), [(3, 10), (3, 100), (10, 5), (40, 5)])
@pytest.mark.parametrize("rate", [0.0005, 0.002])
def test_near_copies_stay_with_many_exact_copies(groups, size, rate):
    chance, truth = np.random.default_rng(1), np.repeat(range(groups), size)
    genomes = (chance.random((groups, 300)) < 0.5)[truth] ^ (
        chance.random((len(truth), 300)) < rate
    )
    assert is_exact(on_matrix(cdist(genomes, genomes, "cityblock")), truth)


def test_copies_change_nothing_and_are_seldom_queried():
    points, truth = blobs_in_a_row([40] * 3, 4)
    found = on_points(np.repeat(points, 10, axis=0))
    assert is_exact(found, np.repeat(truth, 10))
    assert len(found.landmarks) < 3 * len(points)


def test_a_clump_of_near_copies_stays_in_its_cloud():
    points, truth = blobs_in_a_row([100, 100], 5)
    central = points[np.linalg.norm(points, axis=1).argmin()]
    clump = central + np.random.default_rng(1).normal(0, 1e-4, (7, 5))
    assert is_exact(on_points(np.vstack([points, clump])), [*truth] + [0] * 7)


@pytest.mark.parametrize(("groups", "size"), [(3, 5), (3, 30), (40, 3)])
def test_distances_squeezed_into_a_narrow_range(groups, size):
    chance, truth = np.random.default_rng(0), np.repeat(range(groups), size)
    identity = np.where(truth[:, None] == truth, 97, 78) + 3 * chance.random((len(truth),) * 2)
    assert is_exact(on_matrix(2 / (identity + identity.T)), truth)


def test_levels_and_k_are_cuts_of_one_tree():
    points, truth = blobs_in_a_row([50] * 6, 3, apart=15)
    points[truth >= 3] += 200
    found = on_points(points)
    tree, leaf, levels = found.hierarchy.tree, found.hierarchy.leaf, found.hierarchy.levels
    assert is_exact(found, truth)
    assert adjusted_rand_score(levels["superfamily"], truth // 3) == 1
    assert is_exact(on_points(points, 2), truth // 3)
    assert (np.diff(tree.link) <= 0).all()
    for level in LEVELS:
        assert on_points(points, level=level).labels.tolist() == levels[level].tolist()
        kept = np.arange(len(tree.link)) < tree.leaves - (levels[level].max() + 1)
        assert adjusted_rand_score(tree.cut(kept)[leaf], levels[level]) == 1


def test_levels_nest_on_real_data():
    found = on_points(datasets.load_digits().data)
    fine, middle, coarse = (found.hierarchy.levels[level] for level in LEVELS)
    assert fine.max() > middle.max() > coarse.max()
    for inner, outer in ((fine, middle), (middle, coarse)):
        assert len(set(zip(inner, outer, strict=True))) == len(set(inner))
    assert len(found.network.weight) > 0
    assert ((found.network.weight > 0) & (found.network.weight <= 1)).all()


@pytest.mark.parametrize("k", [None, 3])
def test_an_outlier_stays_unassigned_and_takes_no_cluster(k):
    points, truth = blobs_in_a_row([60] * 3, 5)
    found = on_points(np.vstack([points, [[0, 1e4, 0, 0, 0]]]), k)
    assert (found.labels[-1], found.confidence[-1]) == (-1, 0)
    assert adjusted_rand_score(truth, found.labels[:-1]) == 1


def test_similarity_falls_with_the_distance_to_the_representative():
    points, _ = blobs_in_a_row([60] * 2, 5)
    found = lmsum.cluster(points)._run.clustering
    distance = np.linalg.norm(points - points[found.representatives[found.labels]], axis=1)
    assert found.similarity == pytest.approx(1 - distance / cdist(points, points).max())


@pytest.mark.parametrize("seed", range(5))
def test_small_groups_with_nothing_between_them_stay_whole(seed):
    truth = np.repeat(range(3), 5)
    within = np.triu(np.random.default_rng(seed).uniform(0.02, 0.03, (15, 15)), 1)
    within[[0, 2, 5, 7, 10, 12], [1, 3, 6, 8, 11, 13]] = 0.012
    assert is_exact(on_matrix(np.where(truth[:, None] == truth, within + within.T, np.inf)), truth)
