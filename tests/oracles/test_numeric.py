import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs

import lmsum
from lmsum_oracles.euclidean import Euclidean, EuclideanOptions

POINTS, TRUTH = make_blobs(120, 6, centers=3, random_state=0)


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_distances_equal_scipys(metric):
    rows = Euclidean(POINTS, EuclideanOptions(metric)).query(np.arange(37))
    np.testing.assert_allclose(rows, cdist(POINTS[:37], POINTS, metric), rtol=1e-9, atol=1e-14)


def test_near_identical_points_far_from_the_origin():
    chance = np.random.default_rng(0)
    points = chance.choice([-1e8, 1e8], (60, 1)) + 1e-4 * chance.random((60, 8))
    np.testing.assert_allclose(
        Euclidean(points).query(np.arange(60)), cdist(points, points), rtol=1e-9
    )


def test_a_zero_vector_has_no_cosine():
    with pytest.raises(lmsum.InputError, match="Vector 2 is all zeros"):
        lmsum.cluster([[1, 0], [0, 0]], oracle_options={"metric": "cosine"})


@pytest.mark.parametrize("method", ["refined", "minsum"])
def test_euclidean_and_precomputed_agree(method):
    points = np.random.default_rng(0).random((200, 3))
    direct = lmsum.cluster(points, 4, method=method)
    stored = lmsum.cluster(cdist(points, points), 4, method=method, oracle="precomputed")
    assert direct.labels.tolist() == stored.labels.tolist()


def test_similarities_only_when_the_user_says_so():
    similarities = np.exp(-cdist(POINTS, POINTS) / 3)
    warned = lmsum.cluster(similarities, 3, oracle="precomputed").summary
    assert "-O similarity=true" in warned["warnings"][0]
    told = lmsum.cluster(similarities, 3, oracle="precomputed", oracle_options={"similarity": True})
    assert lmsum.clustering_distance(told.labels, TRUTH) == 0
    assert told.summary["warnings"] == []


def test_a_matrix_read_as_vectors_gets_a_warning():
    assert "--oracle precomputed" in lmsum.cluster(cdist(POINTS, POINTS)).summary["warnings"][0]
