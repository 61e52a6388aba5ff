"""The deeper search, and what the tree above the families makes of embeddings."""

from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum_core.hierarchy import Graph
from lmsum_core.linkage import average_linkage
from lmsum_core.oracle import Embeddings
from lmsum_core.proteins import deeper, search
from lmsum_core.proteins.embedded import Embedded
from lmsum_oracles.sw import SmithWatermanHits, VectorSmithWaterman
from support import Proteins

SUPERFAMILIES, FAMILIES, MEMBERS = 60, 4, 2


@pytest.fixture(scope="module")
def remote():
    """Simulated superfamilies of families about 22% identical, then strangers; and new families."""
    proteins, sequences, new = Proteins(3), [], []
    for _ in range(SUPERFAMILIES):
        *founders, another = proteins.family(proteins.random(140), FAMILIES + 1, 0.45)
        sequences += [each for one in founders for each in proteins.family(one, MEMBERS, 0.85)]
        new.append(another)
    return sequences + [proteins.random(140) for _ in range(100)], new


@pytest.fixture(autouse=True)
def seeded_search(monkeypatch):
    """As on a larger input."""
    monkeypatch.setattr(search, "ALL_PAIRS_RESIDUES", 20_000)


TRUTH = np.repeat(np.arange(SUPERFAMILIES), FAMILIES * MEMBERS)


def column(result, name):
    return np.array(result.members()[name])


def error(groups):
    return lmsum.evaluate(groups[: len(TRUTH)].tolist(), TRUTH.tolist()).error


def test_searching_deeper_finds_more_and_changes_no_family(remote):
    quick, deep = (lmsum.cluster(remote[0], level=level) for level in ("family", "superfamily"))
    assert (quick.summary["searched_deeper"], deep.summary["searched_deeper"]) == (False, True)
    assert error(deep.labels) < error(column(quick, "superfamily")) - 0.1
    assert np.mean(deep.labels[len(TRUTH) :] >= 0) <= 0.04
    for level in ("subfamily", "family"):
        assert column(quick, level).tolist() == column(deep, level).tolist()


def test_neither_run_takes_the_kept_answer_of_the_other(remote):
    sequences = remote[0] + [Proteins(1).like(each, 0.97) for each in remote[0][:200]]

    def superfamilies(**options):
        runs = (lmsum.cluster(sequences, level=x, **options) for x in ("family", "superfamily"))
        return [column(run, "superfamily").tolist() for run in runs]

    fresh = superfamilies(cache=False)
    assert fresh[0] != fresh[1]
    assert superfamilies() == superfamilies() == fresh
    assert lmsum.cluster(sequences, level="superfamily").summary["queries_computed"] == 0


def test_the_result_ignores_threads_and_the_order_of_the_input(remote):
    one = lmsum.cluster(remote[0], level="superfamily", threads=1, cache=False)
    other = lmsum.cluster(remote[0][::-1], level="superfamily", threads=3, cache=False)
    assert one.labels.tolist() == other.labels[::-1].tolist()


def test_assign_and_update_search_as_deep_as_the_run(remote):
    sequences, new = remote
    strangers = [Proteins(seed).shuffled(each) for seed, each in enumerate(new)]
    added = {f"new{at}": each for at, each in enumerate(new + strangers)}
    found = {}
    for level in ("family", "superfamily"):
        run = lmsum.cluster(sequences, level=level, output=level)
        kin = column(run, "superfamily")[: len(TRUTH)].reshape(SUPERFAMILIES, -1)
        lmsum.assign(level, added, output="placed")
        lines = [line.split("\t") for line in Path("placed/clusters.tsv").read_text().splitlines()]
        placed = np.array([int(line[lines[0].index("superfamily")]) for line in lines[1:]])
        found[level] = np.sum(
            (kin == placed[: len(new), None]).any(axis=1) & (placed >= 0)[: len(new)]
        )
        assert np.sum(placed[len(new) :] >= 0) <= 2
    assert found["superfamily"] > found["family"] + 5
    grown = lmsum.update("superfamily", added)
    assert grown.summary["searched_deeper"]
    assert np.mean(grown.labels[: len(TRUTH)] == run.labels[: len(TRUTH)]) > 0.85


def test_the_budget_serves_every_family_once_before_any_twice(monkeypatch):
    monkeypatch.setattr(deeper, "ALL_PAIRS_RESIDUES", 200 // deeper.DEEP_BUDGET)
    lengths, rank = np.array([90, 60, 10, 30, 10, 500]), np.array([0, 0, 1, 1, 2, 0])
    assert deeper.within_budget(np.arange(5), rank[:5], lengths).tolist() == [0, 1, 2, 3, 4]
    assert deeper.within_budget(np.arange(6), rank, lengths).tolist() == [0, 1]


@pytest.mark.parametrize("halved", [False, True])
def test_sparse_exact_rows_hold_every_hit_of_the_dense_ones(remote, halved):
    sequences, everyone = remote[0][:90], np.arange(90)
    dense, sparse = VectorSmithWaterman(sequences), SmithWatermanHits(sequences)
    sparse.halved_rows = halved
    scores, found = dense.query(everyone), sparse.query(everyone[::-1]).toarray()[::-1]
    is_wanted = (dense.evidence(scores, everyone) >= 3) & (np.tri(90, dtype=bool) | (not halved))
    assert is_wanted.sum() > 300
    assert (found == scores)[is_wanted | (found > 0)].all()
    assert np.mean(found > 0) < 0.3


@pytest.fixture
def embedded():
    chance = np.random.default_rng(0)
    vectors = chance.normal(size=(1200, 50)) + 2
    families = np.append(np.arange(700), chance.integers(700, size=500))
    return Embedded.of(Embeddings(vectors, chance.normal(size=50)), families)


def test_what_all_families_share_is_no_similarity(embedded):
    first, second = np.random.default_rng(1).integers(700, size=(2, 5000))
    found = embedded.similarity(first, second)
    exact = np.einsum("ij,ij->i", *(embedded.vectors[each].astype(int) for each in (first, second)))
    np.testing.assert_allclose(found, exact / 1e6, rtol=1e-6)
    assert abs(found.mean()) < 0.01


def test_a_merge_is_described_alike_in_the_tree_and_in_assign(embedded):
    chain = np.arange(699, dtype=np.int32)
    tree = average_linkage(Graph(chain[:3], chain[:3] + 1, np.array([1, 0.5, 0.1])), np.ones(700))
    in_tree = embedded.describe_tree(tree)
    joining = embedded.describe_joining(np.array([3]), np.array([7]), np.where(chain < 3, 7, -1))
    assert {name: each[-1] for name, each in in_tree.items()} == pytest.approx(
        {name: each[0] for name, each in joining.items()}
    )
    pairs = embedded.similarity(np.arange(3), np.full(3, 3))
    assert joining["embedded_similarity"] == pytest.approx(pairs.mean(), abs=1e-6)
    assert joining["embedded_cosine"] > 0.7
