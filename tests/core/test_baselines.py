import numpy as np
import pytest
from sklearn.datasets import make_blobs

import lmsum

METHODS = ["landmark", "kmeans", "spectral", "minsum"]


@pytest.mark.parametrize("method", METHODS)
def test_well_separated_points(method):
    points, truth = make_blobs(150, centers=[[0, 0], [30, 0], [0, 30]], random_state=0)
    result = lmsum.cluster(points, 3, method=method)
    assert lmsum.clustering_distance(result.labels, truth) == 0
    assert result.predict([[30, 1], [900, 900]]).tolist() == [result.labels[truth == 1][0], -1]


@pytest.mark.parametrize("method", METHODS)
def test_clear_families(method, families):
    result = lmsum.cluster(families.data, 3, method=method, oracle_options={"evalue": 1e-3})
    assert lmsum.clustering_distance(result.labels, families.labels) == 0


def test_spectral_refuses_a_large_input_before_any_query(cache_dir):
    with pytest.raises(lmsum.InputError, match="at most 10,000"):
        lmsum.cluster(np.random.default_rng(0).random((10_001, 2)), 2, method="spectral")
    assert not cache_dir.exists()


def test_landmark_reports_that_there_is_no_clustering():
    with pytest.raises(lmsum.InputError, match="found no clustering"):
        lmsum.cluster(np.zeros((20, 2)), 2, method="landmark")


def test_work_that_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr("lmsum.engine.limit.free_memory", lambda: 1e5)
    for method in ("refined", "minsum"):
        with pytest.raises(lmsum.InputError, match="Too little memory"):
            lmsum.cluster(np.random.default_rng(0).random((2000, 2)), 2, method=method)
