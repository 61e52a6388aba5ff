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


def test_too_small_a_k_leaves_unrelated_families_out_and_says_so():
    made = simulated(200, 4)
    result = lmsum.cluster(made.data, 2)
    (warning,) = result.summary["warnings"]
    assert f"{result.summary['unassigned']} records are left unassigned, in 2 families" in warning
    assert [len(set(made.labels[result.labels == label])) for label in (0, 1)] == [1, 1]


def test_a_large_k_parts_families_and_a_k_beyond_the_data_is_reported():
    made = simulated(200, 4)
    summary = lmsum.cluster(made.data, 6).summary
    assert (summary["k"], summary["unassigned"], summary["warnings"]) == (6, 0, [])
    (warning,) = lmsum.cluster(simulated(6, 2, strangers=10).data, 12).summary["warnings"]
    assert "Found 6 of the 12 clusters" in warning


def test_the_summary_says_why_querying_stopped():
    data = simulated(600, 30).data
    assert lmsum.cluster(data, landmarks=500).summary["stopped_because"] == "no new groups"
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
