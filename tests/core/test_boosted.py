"""Running the fitted models, against brute force on small seeded inputs."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest

from lmsum_core.proteins import boosted, constants
from lmsum_core.proteins.merges import Merges


def splits_in(tree):
    if isinstance(tree, list):
        yield tree[0], tree[2]
        for branch in tree[3:]:
            yield from splits_in(branch)


def leaf_reached(tree, values):
    while isinstance(tree, list):
        name, comparison, threshold, if_so, if_not = tree
        value, threshold = values[name], float(np.float32(threshold))
        tree = if_so if {"<=": value <= threshold, ">": value > threshold}[comparison] else if_not
    return tree


@pytest.mark.parametrize("name", ["subfamily", "orthogroup", "family", "superfamily"])
def test_a_model_gives_what_walking_its_trees_gives(name):
    chance, thresholds = np.random.default_rng(0), {"link": [0.5]}
    model = json.loads((Path(boosted.__file__).parent / "models" / f"{name}.json").read_text())
    for feature, threshold in (split for tree in model["trees"] for split in splits_in(tree)):
        thresholds.setdefault(feature, []).append(threshold)
    factors = [np.nan, 0.5, 0.999, 1, 1.001, 2]
    features = {
        f: chance.choice(at, 300) * chance.choice(factors, 300) for f, at in thresholds.items()
    }
    columns = [boosted.rounded(values).tolist() for values in features.values()]
    merges = [dict(zip(features, row, strict=True)) for row in zip(*columns, strict=True)]
    expected = [sum(leaf_reached(t, merge) for t in model["trees"]) / 1000 for merge in merges]
    assert boosted.fitted_judge(name, Merges(features, None)).tolist() == expected


def test_a_feature_that_is_absent_was_not_measured_however_many_merges_there_are():
    trees = [["absent", "<=", 1, 5000, ["link", ">", 0.5, 2000, -1000]], 500]
    link = np.arange(40_000) % 3 == 0
    assert (boosted.log_odds(trees, {"link": 1.0 * link}) == np.where(link, 2.5, -0.5)).all()


def test_a_comparison_is_false_for_nan_and_blind_to_rounding_errors():
    trees = [["link", "<=", 1, 1000, 0], ["link", ">", 1, 2000, 0]]
    features = {"link": np.array([np.nan, 1, 1 + 1e-6, 1.01, np.inf])}
    assert boosted.log_odds(trees, features).tolist() == [0, 1, 1, 2, 2]


def test_at_most_twenty_numbers_are_set_by_hand_and_each_is_explained():
    _, *body = ast.parse(Path(constants.__file__).read_text()).body
    assert 0 < len(body) <= 2 * 20
    for number, docstring in zip(body[::2], body[1::2], strict=True):
        assert isinstance(ast.literal_eval(number.value), int | float)
        assert len(ast.literal_eval(docstring.value).split()) > 5
