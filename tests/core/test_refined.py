import pytest

import lmsum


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
