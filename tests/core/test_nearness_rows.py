"""Which rows the method for plain distances asks for, and how it places new items by them."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, make_blobs
from sklearn.metrics import adjusted_rand_score

import lmsum
from lmsum_core.errors import InputError
from lmsum_core.memory import memory_limit
from lmsum_core.methods import place, solve
from lmsum_core.paper.uniform import uniform_order
from lmsum_core.rows import sparse_where
from lmsum_plugins import Oracle
from support import MatrixOracle, problem_on

LETTERS = list("abcdefghijklmnopqrst")


def blobs(size=600, clusters=3):
    points, truth = make_blobs(size, 8, centers=clusters, random_state=0)
    return cdist(points, points), truth


def sparse_problem(matrix, kept, k=None, **settings):
    problem = problem_on(matrix, k, **settings)
    return replace(problem, source=InBatches(sparse_where(matrix, kept), 50))


@dataclass
class InBatches(MatrixOracle):
    step: int

    @property
    def size(self):
        return self.matrix.shape[0]

    def stream(self, indices):
        for start in range(0, len(indices), self.step):
            yield indices[start : start + self.step], self.query(indices[start : start + self.step])


class Jaccard(Oracle):
    name, input_kind = "jaccard", "strings"

    def query(self, indices):
        sets = [{text[i : i + 3] for i in range(len(text) - 2)} for text in self.items]
        return [[1 - len(sets[i] & s) / len(sets[i] | s) for s in sets] for i in indices]


def strings(families, size, chance):
    ancestors = chance.choice(LETTERS, (families, 60)).repeat(size, axis=0)
    changed = chance.random(ancestors.shape) < 0.1
    letters = np.where(changed, chance.choice(LETTERS, ancestors.shape), ancestors)
    return ["".join(row) for row in letters]


@pytest.mark.parametrize(("families", "size"), [(1, 40), (4, 30), (12, 6)])
@pytest.mark.parametrize("give_k", [False, True])
def test_strangers_stay_out_with_a_bounded_distance(families, size, give_k):
    chance = np.random.default_rng(0)
    members, strangers = strings(families, size, chance), strings(40, 1, chance)
    k = families if give_k else None
    result = lmsum.cluster(members + strangers[:20], k, oracle=Jaccard)
    assert adjusted_rand_score(np.arange(len(members)) // size, result.labels[:-20]) == 1
    assert set(result.labels[-20:]) == {-1}
    assert set(lmsum.assign(result, strangers[20:]).labels) == {-1}
    relatives = [text[:-2] + "zz" for text in members]
    assert lmsum.assign(result, relatives).labels.tolist() == result.labels[:-20].tolist()


def test_unrelated_strings_give_no_cluster():
    result = lmsum.cluster(strings(50, 1, np.random.default_rng(0)), oracle=Jaccard)
    assert set(result.labels) == {-1}
    assert "No two items are related" in result.summary["warnings"][0]


@pytest.mark.parametrize("settings", [{"k": None}, {"k": None, "level": "subfamily"}, {"k": 10}])
def test_assign_places_a_run_s_items_as_the_run_did(settings):
    points = np.vstack([load_digits().data[:900], np.full(64, 99)])
    problem = problem_on(cdist(points, points), budget=300, **settings)
    found = solve("refined", problem)
    labels, confidence, _ = place(found.classifier, problem.source, found.landmarks)
    assert labels[-1] == -1
    assert labels.tolist() == found.labels.tolist()
    assert confidence.tolist() == found.confidence.tolist()


def test_costly_rows_are_asked_for_only_while_the_answer_is_unsure():
    clear = solve("refined", problem_on(blobs()[0], None, seed=3))
    assert (len(clear.landmarks), clear.details["stopped_because"]) == (128, "no new groups")
    assert clear.landmarks[0] == uniform_order(np.ones(600, int), 3)[0]
    pixels = load_digits().data
    assert len(solve("refined", problem_on(cdist(pixels, pixels), None)).landmarks) == 1024


def test_cheap_rows_are_all_read_unless_capped():
    points, _ = make_blobs(400, random_state=0)
    assert lmsum.cluster(points, 2, cache=False).summary["queries_computed"] == 400
    for k, cap in ((None, 1), (None, 50), (2, 300)):
        summary = lmsum.cluster(points, k, landmarks=cap, cache=False).summary
        assert (summary["queries_computed"], summary["stopped_because"]) == (cap, "budget spent")


@pytest.mark.parametrize("sparse", [False, True])
def test_batches_change_nothing(sparse):
    pixels = load_digits().data[:400]
    matrix = cdist(pixels, pixels).round()
    rows = sparse_where(matrix, matrix < 35) if sparse else matrix
    problem = problem_on(matrix, None, budget=200)
    one, other = (solve("refined", replace(problem, source=InBatches(rows, n))) for n in (1, 77))
    assert one.labels.tolist() == other.labels.tolist()
    assert one.confidence.tolist() == other.confidence.tolist()


@pytest.mark.parametrize("k", [None, 3])
@pytest.mark.parametrize("kept", ["within a distance", "nearest ten", "one triangle"])
def test_sparse_rows(kept, k):
    matrix, truth = blobs(300)
    matrix[-1, :-1] = matrix[:-1, -1] = np.inf
    near = matrix < 6
    if kept == "nearest ten":
        near &= matrix <= np.sort(matrix, axis=1)[:, [10]]
    found = solve("refined", sparse_problem(matrix, np.triu(near) if "tri" in kept else near, k))
    assert len(found.landmarks) == 300
    assert found.labels[-1] == -1
    assert adjusted_rand_score(truth[:-1], found.labels[:-1]) == 1


def test_a_stored_zero_is_a_distance_and_k_is_never_exceeded():
    truth = np.repeat(range(4), [5, 4, 3, 2])
    matrix, kept = np.zeros((14, 14)), truth[:, None] == truth
    assert solve("refined", sparse_problem(matrix, kept)).labels.tolist() == truth.tolist()
    found = solve("refined", sparse_problem(matrix + 1 - np.eye(14), kept, 2))
    assert found.labels.tolist() == np.where(truth < 2, truth, -1).tolist()
    assert "2 more groups" in found.warnings[0]


def test_a_budget_too_small_for_sparse_rows_is_reported():
    truth = np.arange(300) // 3
    problem = sparse_problem(1 - np.eye(300), truth[:, None] == truth, budget=20)
    found = solve("refined", problem)
    assert "Raise --landmarks" in found.warnings[0]
    assert (found.labels != -1).tolist() == np.isin(truth, truth[found.landmarks]).tolist()


def test_too_little_memory_is_refused():
    with memory_limit(10_000), pytest.raises(InputError, match="neighbours of 600 items"):
        solve("refined", problem_on(blobs()[0], None))
