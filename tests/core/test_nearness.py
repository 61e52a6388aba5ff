import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits, load_iris, make_blobs

import lmsum
from lmsum_core.methods import solve
from support import problem_on


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("give_k", [True, False])
def test_it_is_exact_on_stable_instances(seed, give_k):
    k = 2 + seed % 4
    made = lmsum.simulate_stable(900, k, dimensions=1 + seed // 2, strangers=10, seed=seed)
    result = lmsum.cluster(made.data, k if give_k else None)
    assert lmsum.evaluate(result, made.labels).error == 0


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("inside", ["two lumps", "halo"])
def test_it_is_exact_whatever_the_cores_are_like_inside(seed, inside):
    chance = np.random.default_rng(seed)
    made = lmsum.simulate_stable(1200, 3, dimensions=2 + seed, strangers=15, seed=seed)
    points = made.data.copy()
    for label in range(3):
        core = made.data[made.labels == label]
        anchors = core[chance.integers(2 if inside == "two lumps" else 1, size=len(core))]
        kept = 0.01 if inside == "two lumps" else chance.random((len(core), 1)) ** 4
        points[made.labels == label] = anchors + (core - anchors) * kept
    assert lmsum.evaluate(lmsum.cluster(points, 3), made.labels).error == 0


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e12])
def test_the_unit_of_distance_does_not_matter(unit):
    points, truth = make_blobs(300, 5, centers=4, random_state=0)
    found = solve("refined", problem_on(unit * cdist(points, points), None)).labels
    assert lmsum.clustering_distance(found, truth) == 0


@pytest.mark.parametrize(
    ("k", "dimensions", "spread"), [(10, 128, 1.0), (6, 1024, 0.5), (1, 128, 1)]
)
def test_embeddings_whose_distances_are_all_much_alike(k, dimensions, spread):
    chance = np.random.default_rng(0)
    truth = chance.integers(k, size=3000)
    points = chance.normal(0, spread, (k, dimensions))[truth] + chance.normal(
        size=(3000, dimensions)
    )
    result = lmsum.cluster(points)
    assert lmsum.clustering_distance(result.labels, truth) == 0
    assert result.predict(points[:1] + 5).tolist() == [-1]


def test_copies_of_points_form_clusters():
    points = np.repeat([[0, 0], [5, 5], [9, 0]], [30, 20, 10], axis=0)
    assert lmsum.cluster(points).labels.tolist() == [0] * 30 + [1] * 20 + [2] * 10


def test_representatives_are_central():
    points, _ = make_blobs(600, 20, centers=3, random_state=0)
    result = lmsum.cluster(points, 3)
    for label, name in enumerate(result.representatives):
        members = points[result.labels == label]
        offsets = np.linalg.norm(members - members.mean(axis=0), axis=1)
        assert result.labels[int(name)] == label
        assert np.linalg.norm(points[int(name)] - members.mean(axis=0)) < np.median(offsets)


def test_digits_are_clustered_at_least_as_well_as_by_k_means():
    pixels, truth = load_digits(return_X_y=True)
    theirs = KMeans(10, n_init=10, random_state=0).fit_predict(pixels)
    ours = lmsum.cluster(pixels, 10).labels
    assert lmsum.clustering_distance(ours, truth) <= lmsum.clustering_distance(theirs, truth)


@pytest.mark.parametrize("seed", range(40))
def test_any_distances_give_a_well_formed_answer(seed):
    chance = np.random.default_rng(seed)
    n = int(chance.integers(1, 30))
    matrix = chance.choice([0, 1, 2, 1e-30, 1e300, np.inf, np.inf], (n, n))
    k = int(chance.integers(1, n + 1)) if seed % 2 else None
    found = solve("refined", problem_on(matrix, k))
    sizes = np.bincount(found.labels[found.labels >= 0])
    assert (np.diff(sizes) <= 0).all()
    assert k in (None, len(sizes)) or (len(sizes) < k and "asked for" in found.warnings[0])
    assert found.labels[found.representatives].tolist() == list(range(len(sizes)))
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()


def test_only_a_k_that_cannot_be_met_gets_a_warning():
    points = np.repeat([[0, 0], [5, 5], [9, 0]], 4, axis=0)
    result = lmsum.cluster(points, 5)
    assert result.labels.max() == 2
    assert "Found 3 of the 5" in result.summary["warnings"][0]
    assert lmsum.cluster(load_iris().data, 3).summary["warnings"] == []
