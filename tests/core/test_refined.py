import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits, make_blobs

import lmsum
from lmsum_core.methods import solve
from support import problem_on


def simulated(n, k, **settings):
    return lmsum.simulate_families(n, k, **{"length": 80, "identity": 0.6, **settings})


@pytest.mark.parametrize(("n", "k"), [(60, 1), (80, 2), (12, 3), (600, 12)])
@pytest.mark.parametrize("give_k", [True, False])
def test_families_are_found_exactly(n, k, give_k):
    made = simulated(n, k, identity=0.7)
    result = lmsum.cluster(made.data, k if give_k else None)
    assert lmsum.clustering_distance(result.labels, made.labels) == 0
    assert result.summary["warnings"] == []
    assert result.confidence.min() > 0.9


@pytest.mark.parametrize("k", [3, None])
def test_one_dominant_family_hides_no_small_one(k):
    sequences = simulated(900, 1).data + simulated(20, 2, seed=1).data
    truth = [2] * 900 + simulated(20, 2, seed=1).labels.tolist()
    assert lmsum.clustering_distance(lmsum.cluster(sequences, k).labels, truth) == 0


@pytest.mark.parametrize("k", [4, None])
def test_strangers_stay_unassigned(k):
    made = simulated(800, 4, strangers=100)
    result = lmsum.cluster(made.data, k)
    scores = lmsum.evaluate(result, made.labels)
    assert scores.error == 0
    assert scores.strangers_unassigned >= 95
    assert (result.confidence[result.labels == -1] == 0).all()


def test_unrelated_sequences_give_no_cluster():
    summary = lmsum.cluster(simulated(30, 30).data).summary
    assert (summary["k"], summary["unassigned"]) == (0, 30)


@pytest.mark.parametrize(("k", "advice"), [(2, "Try a larger k"), (6, "Try a smaller k")])
def test_an_unsupported_k_is_reported(k, advice):
    (warning,) = lmsum.cluster(simulated(200, 4).data, k).summary["warnings"]
    assert advice in warning


def test_the_summary_says_why_querying_stopped():
    data = simulated(600, 30).data
    assert lmsum.cluster(data).summary["stopped_because"] == "no new groups"
    short = lmsum.cluster(data, landmarks=16).summary
    assert (short["stopped_because"], short["queries_cached"]) == ("budget spent", 16)
    assert "Raise --landmarks" in short["warnings"][0]
    assert lmsum.cluster(data[:20]).summary["stopped_because"] == "every item queried"


@pytest.mark.parametrize("method", ["refined", "minsum", "landmark", "kmeans", "spectral"])
def test_order_threads_and_cache_change_nothing(method):
    made = simulated(150, 3, identity=0.5, strangers=5)
    records = dict(zip(made.ids, made.data, strict=True)) | {"copy": made.data[0]}

    def rows(data, **options):
        return sorted(lmsum.cluster(data, 3, method=method, **options).table().splitlines())

    cold = rows(records, threads=1)
    assert rows(records) == cold
    assert rows(dict(reversed(records.items())), threads=3, cache=False) == cold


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
    assert k in (None, len(sizes))
    assert found.labels[found.representatives].tolist() == list(range(len(sizes)))
    assert ((found.confidence >= 0) & (found.confidence <= 1)).all()
