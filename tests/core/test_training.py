"""The script that fits the protein method's models, on a few small simulated cases."""

import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("sklearn")

from threadpoolctl import threadpool_limits

import boosting
import fit
import simulated
from cases import Case
from examples import examples_of
from lmsum_core.hierarchy import Tree
from lmsum_core.proteins.boosted import fitted_judge, log_odds
from lmsum_core.proteins.levels import Described
from lmsum_core.proteins.merges import Merges
from searching import FOLDS, search
from support import Proteins


def small_genomes(seed):
    """Four genomes with two orthogroups in each of twelve families."""
    proteins, genes = Proteins(seed), []
    for family in range(12):
        for group, founder in enumerate(proteins.family(proteins.random(90), 2, 0.8)):
            for genome, gene in enumerate(proteins.family(founder, 4, 0.93)):
                genes.append((gene, str(family), f"{family}.{group}", str(genome)))
    sequences, families, groups, sources = map(list, zip(*genes, strict=True))
    labels = {"family": families, "subfamily": groups}
    return Case(f"genomes {seed}", "simulated orthogroups", sequences, labels, sources)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    def case(kind, make, seed):
        return Case(f"{kind} {seed}", kind, *make(np.random.default_rng(seed)))

    cases = [
        small_genomes(0),
        *(case("simulated architectures", simulated.architectures, seed) for seed in (1, 2)),
        case("simulated families", simulated.small_set, 2),
        case("simulated subfamilies", simulated.subfamilies, 3),
        case("simulated architectures", simulated.architectures, 5),
    ]
    cache = tmp_path_factory.mktemp("cache")
    return [search(each, cache) for each in cases]


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


def test_fitting_twice_writes_the_same_bytes(runs, tmp_path, monkeypatch):
    small = {name: replace(recipe, trees=6, rate=0.5) for name, recipe in fit.RECIPES.items()}
    monkeypatch.setattr(fit, "RECIPES", small)
    written = []
    for folder in (tmp_path / "first", tmp_path / "second"):
        folder.mkdir()
        monkeypatch.setattr(fit, "MODELS", folder)
        fit.train(runs, folder)
        written.append({path.stem: path.read_bytes() for path in folder.iterdir()})
    assert written[0] == written[1]
    assert set(written[0]) == {*small, "folds"} - {fit.EMBEDDED}

    model = json.loads(written[0]["orthogroup"])
    (facts,) = (each for each in model["fitted on"] if each["sets"])
    assert (facts["kind"], facts["merges"] > 50) == ("simulated orthogroups", True)
    assert facts["mean error on families left out"] < 0.1


def test_a_family_that_is_left_out_has_no_say_in_the_model(runs):
    examples = fit.collect(["family"], runs, SimpleNamespace(judge=lambda _: fitted_judge))[
        "family"
    ]
    recipe = replace(fit.RECIPES["family"], trees=4)
    turned = [
        replace(each, right=np.where((each.folds == 0).any(axis=0), 1 - each.right, each.right))
        for each in examples
    ]
    assert boosting.fit(recipe, turned, 0) == boosting.fit(recipe, examples, 0)
    assert boosting.fit(recipe, turned, 1) != boosting.fit(recipe, examples, 1)

    # And a stronger link never speaks against a merge.
    trees, features = boosting.fit(replace(recipe, trees=20), examples), examples[0].features
    stronger = {
        n: v * 2 if n in boosting.RISING and "chance" not in n else v for n, v in features.items()
    }
    assert (log_odds(trees, stronger) >= log_odds(trees, features)).all()


def test_a_merge_is_judged_by_the_model_without_its_family(runs):
    run, leaders = runs[0], np.arange(runs[0].searched.survey.hits.size)
    judge = fit.Fitted({"family": [[1000 * fold] for fold in range(FOLDS)]}).judge(run)
    folds = judge("family", Merges({"link": np.ones(len(leaders))}, np.array([leaders, leaders])))
    pairs = set(zip(run.case.labels["family"], folds[run.leader_of_record], strict=True))
    assert len(pairs) == 12
    assert len(set(folds)) > 2
    assert folds.tolist() == run.folds(np.array([leaders, leaders]))[0].tolist()


def test_a_merge_is_as_right_as_the_share_of_its_pairs_with_one_label():
    case = SimpleNamespace(labels={"family": ["a", "a", "b", "a", "-"]}, weight=1)
    run = SimpleNamespace(
        case=case, leader_of_record=np.arange(5), folds=lambda ends: ends, only_fold=None
    )
    tree = Tree(5, np.array([0, 5, 6, 7]), np.array([1, 2, 3, 4]), np.ones(4))
    merges = Merges({"link": np.arange(4)}, np.zeros((2, 4), int))
    found = examples_of(run, "family", Described(tree, np.arange(5), merges), True)
    assert found.features["link"].tolist() == [0, 1, 2]
    assert found.right.tolist() == pytest.approx([1, 0, 2 / 3])
