from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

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
    ours = lmsum.evaluate(found, truth).adjusted_rand_index
    assert ours == pytest.approx(adjusted_rand_score(truth, each_alone(found)))


def each_alone(found):
    return [10**6 + i if label == -1 else label for i, label in enumerate(found)]


@given(labellings)
def test_b_cubed_and_the_error_with_singletons_follow_their_definitions(pairs):
    truth, found = zip(*pairs, strict=True)
    scores = lmsum.evaluate(found, truth)
    same_class, same_cluster = (np.equal.outer(x, x) for x in (truth, each_alone(found)))
    both = (same_class & same_cluster).sum(axis=1)
    assert scores.bcubed_precision == pytest.approx(np.mean(both / same_cluster.sum(axis=1)))
    assert scores.bcubed_recall == pytest.approx(np.mean(both / same_class.sum(axis=1)))
    alone = lmsum.clustering_distance(truth, each_alone(found))
    assert scores.error_with_singletons == pytest.approx(alone)


@pytest.mark.parametrize("noise", [0.1, 0.5, 1])
def test_many_small_classes_are_matched_as_well_as_by_the_dense_method(noise):
    chance = np.random.default_rng(0)
    truth = chance.integers(0, 300, 1500)
    found = np.where(chance.random(1500) < noise, chance.integers(0, 300, 1500), truth // 2)
    table = contingency_matrix(truth, found)
    best = table[linear_sum_assignment(table, maximize=True)].sum()
    assert lmsum.clustering_distance(truth, found) == pytest.approx(1 - best / 1500)


@pytest.mark.parametrize("unknown", ["-", "", "NA", None, np.nan])
def test_unknown_labels_are_left_out(unknown):
    scores = lmsum.evaluate([0, 0, 1, 0, 1], ["a", "a", "b", unknown, unknown])
    assert (scores.n, scores.unknown, scores.error, scores.bcubed_precision) == (3, 2, 0, 1)
    with pytest.raises(lmsum.InputError, match="No record has a known label"):
        lmsum.evaluate([0], [unknown])


@pytest.mark.parametrize("text", ["a,x\nb,x\nc,\nd,NA\n", ">a x\nM\n>b x\nM\n>c\nM\n>d - y\nM\n"])
def test_unknown_labels_in_files(text):
    Path("labels").write_text(text)
    scores = lmsum.evaluate({"a": 0, "b": 0, "c": 0, "d": 1}, "labels")
    assert (scores.n, scores.unknown, scores.error) == (2, 2, 0)


@pytest.mark.parametrize("twins", [("kinase", "Kinase"), ("prot\xe9ase", "prote\u0301ase")])
def test_labels_that_only_look_alike_get_a_warning(twins, caplog):
    assert lmsum.evaluate([0, 0], twins).error == 0.5
    assert "differ only in case or Unicode form" in caplog.text


@pytest.mark.parametrize("header", ["", "centroid\tmember\n"])
def test_a_table_of_representatives_and_members(header):
    Path("peer.tsv").write_text(header + "a\ta\na\tb\nc\td\nc\tc\n")
    scores = lmsum.evaluate("peer.tsv", {"a": "x", "b": "x", "c": "y", "d": "y"})
    assert (scores.n, scores.error) == (4, 0)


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
