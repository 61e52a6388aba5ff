import numpy as np
import pytest
from scipy.spatial.distance import cdist

import lmsum
from core.algorithm2 import landmark_clustering_min_sum, with_remaining_points
from lmsum_core.paper.balls import sweep_balls
from lmsum_core.paper.nearest import join_nearest_landmark
from lmsum_core.paper.pairs import SortedPairs
from lmsum_core.paper.threshold import coverage_of, rising_sweeps, search_threshold
from lmsum_core.paper.uniform import uniform_order


def awkward_instance(seed):
    """Few distinct distances, copies of points, infinities, and no promise of symmetry."""
    chance = np.random.default_rng(seed)
    n = chance.integers(1, 16)
    points = chance.integers(0, 6, (n, 2)) + 10 * chance.integers(0, 3, (n, 1))
    matrix = cdist(points, points, "cityblock") / 10
    if seed % 3 == 0:
        matrix = 1 / chance.integers(1, 9, (n, n))
    matrix[chance.random((n, n)) < chance.choice([0, 0, 0.3, 0.9])] = np.inf
    if seed % 2:
        matrix[matrix > 0.9] = np.inf
    weights = chance.choice([1, 1, 1, 2, 4], n)
    landmarks = chance.permutation(n)[: chance.integers(1, n + 1)]
    pairs = SortedPairs.from_rows(landmarks, matrix[landmarks], weights)
    return matrix, pairs, int(chance.integers(1, 6)), chance


@pytest.mark.parametrize("block", range(4))
def test_the_fast_sweep_equals_the_transcription(block):
    for seed in range(500 * block, 500 * block + 500):
        matrix, pairs, k, chance = awkward_instance(seed)
        threshold = chance.choice([0, 0.1, 0.3, 0.5, 1, 2, 3, 6, 50])
        # The transcription knows no weights, so it gets every copy as a point.
        items = np.repeat(np.arange(len(matrix)), pairs.weights)
        expanded, landmarks = matrix[np.ix_(items, items)], np.searchsorted(items, pairs.landmarks)
        clusters = landmark_clustering_min_sum(expanded, landmarks, k, threshold)

        labels = sweep_balls(pairs, k, threshold).labels
        found = [set(np.flatnonzero(labels[items] == c)) for c in range(labels.max() + 1)]
        assert found == clusters, seed
        joined = join_nearest_landmark(pairs, labels)[items].tolist()
        assert joined == with_remaining_points(expanded, landmarks, clusters), seed


def test_a_run_stays_the_same_up_to_its_breakpoint():
    for seed in range(150):
        _, pairs, k, _ = awkward_instance(seed)
        for sweep in rising_sweeps(pairs, k, "exact"):
            assert sweep.breakpoint > sweep.threshold
            just_below = np.nextafter(min(sweep.breakpoint, 1e30), 0)
            assert (sweep_balls(pairs, k, just_below).labels == sweep.labels).all()


def test_the_exact_walk_finds_the_first_threshold_that_is_enough():
    successes = 0
    for seed in range(60):
        _, pairs, k, _ = awkward_instance(seed)
        found = search_threshold(pairs, k, 0.8, "exact")
        for threshold in np.arange(0, 6, 0.0503):
            sweep = sweep_balls(pairs, k, threshold)
            if sweep.count == k and coverage_of(sweep, k, pairs, pairs.reached()) >= 0.8:
                assert found.count == k
                assert found.threshold <= threshold
                successes += 1
    assert successes > 100


def test_infinite_distances_take_no_room_and_keep_families_apart():
    matrix = np.where(np.kron(np.eye(3), np.ones((4, 4))), 1.0, np.inf)
    pairs = SortedPairs.from_rows(np.arange(12), matrix, np.ones(12, int))
    assert len(pairs.distance) == 48
    assert sweep_balls(pairs, 3, 1e9).labels.tolist() == [0] * 4 + [1] * 4 + [2] * 4


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("how", ["given", "ladder", "exact"])
def test_every_good_point_of_a_stable_instance_is_right(seed, how):
    n, k, bad = 300, 2 + seed, 6
    made = lmsum.simulate_stable(n, k, dimensions=1 + seed, strangers=bad, seed=seed)
    options = {"search": how, "coverage": n / (n + bad)}
    if how == "given":
        options = {"threshold": made.threshold}
    result = lmsum.cluster(made.data, k, method="minsum", **options)
    assert lmsum.evaluate(result, made.labels).error == 0


def test_stable_instances_have_the_structure_of_lemma_1():
    made = lmsum.simulate_stable(400, 4, dimensions=3, seed=5)
    cores = [made.data[made.labels == label] for label in range(4)]
    for i, core in enumerate(cores):
        assert 0.7 < cdist(core, core).max() * len(core) <= 1
        for other in cores[:i]:
            assert cdist(core, other).min() > 12 / min(len(core), len(other))


def test_landmarks_are_uniform_over_records():
    weights = np.array([1, 3, 6])
    first = [uniform_order(weights, seed)[0] for seed in range(3000)]
    assert np.bincount(first) / 3000 == pytest.approx([0.1, 0.3, 0.6], abs=0.03)


def test_too_few_clusters_come_with_the_reason():
    points = np.random.default_rng(0).random((40, 2))
    high = lmsum.cluster(points, 3, method="minsum", threshold=1e6).summary
    assert high["k"] == 1
    assert "Lower the threshold" in high["warnings"][0]
    copies = lmsum.cluster(np.zeros((9, 2)), 3, method="minsum").summary
    assert "at no threshold tried" in copies["warnings"][0]
