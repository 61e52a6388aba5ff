from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score

import lmsum

labellings = st.lists(st.tuples(st.integers(0, 3), st.integers(-1, 3)), min_size=2, max_size=25)


@given(labellings)
def test_the_distance_is_that_of_the_best_bijection(pairs):
    truth, found = zip(*pairs, strict=True)
    best = max(sum(order[t] == f for t, f in pairs) for order in permutations(range(4)))
    assert lmsum.clustering_distance(truth, found) == pytest.approx(1 - best / len(pairs))


@given(labellings)
def test_the_rand_index_takes_unassigned_items_as_singletons(pairs):
    truth, found = zip(*pairs, strict=True)
    alone = [10 + i if label == -1 else label for i, label in enumerate(found)]
    ours = lmsum.evaluate(found, truth).adjusted_rand_index
    assert ours == pytest.approx(adjusted_rand_score(truth, alone))


def test_the_f_measure_weighs_classes_by_size():
    scores = lmsum.evaluate([0, 0, 1, 1, 1, -1], list("aaabbb"))
    assert scores.f_measure == pytest.approx((3 * 0.8 + 3 * 2 / 3) / 6)
    assert [(c.label, c.cluster, c.unassigned) for c in scores.classes] == [
        ("a", "0", 0),
        ("b", "1", 1),
    ]


def test_the_objectives_on_a_line():
    matrix = cdist(*[[[0], [1], [3], [10], [12]]] * 2)
    assert lmsum.min_sum_objective(matrix, [0, 0, 0, 1, 1]) == 1 + 3 + 2 + 2
    assert lmsum.balanced_k_median_objective(matrix, [0, 0, 0, 1, 1]) == 3 * 3 + 2 * 2


@pytest.mark.parametrize("seed", range(10))
def test_the_objectives_are_within_a_factor_of_two(seed):
    chance = np.random.default_rng(seed)
    points, labels = chance.random((30, 3)), chance.integers(0, 3, 30)
    balanced = lmsum.balanced_k_median_objective(cdist(points, points), labels)
    assert balanced / 2 <= lmsum.min_sum_objective(cdist(points, points), labels) <= balanced


def test_theorem_1_refuses_nonsense():
    with pytest.raises(lmsum.OptionError, match="epsilon"):
        lmsum.landmark_count(3, alpha=1, epsilon=0, delta=0.1)


def test_the_metric_check_counts_broken_triangles():
    points = np.random.default_rng(0).random((50, 2))

    def check(metric):
        matrix = cdist(points, points, metric)
        return lmsum.cluster(matrix, 2, oracle="precomputed").summary["metric_check"]

    assert check("euclidean") == {
        "triples": 30 * 29 // 2 * 48,
        "violations": 0,
        "violation_share": 0,
    }
    assert check("sqeuclidean")["violation_share"] > 0.5
