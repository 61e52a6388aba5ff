"""Fitting boosted trees with scikit-learn, and writing them down as plain lists."""

import multiprocessing
from collections import Counter
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from threadpoolctl import threadpool_limits

from examples import Examples
from lmsum_core.proteins.boosted import UNIT, log_odds, rounded
from searching import FOLDS

RISING = (
    "link", "pairs_with_a_hit", "effective_hits", "narrower_support", "mean_bits",
    "mean_over_self", "mean_over_best", "top_bits", "top_over_shorter", "top_over_longer",
    "top_over_best", "coverage_of_shorter", "coverage_of_longer", "bits_beyond_chance",
    "link_over_looser_side", "link_over_tighter_side", "link_over_lower_cohesion",
    "link_over_higher_cohesion", "embedded_similarity", "embedded_centroids", "embedded_cosine",
)  # fmt: skip
FALLING = (
    "top_length_ratio", "self_score_ratio", "next_over_link", "shared_genomes", "shared_of_fewer",
    "shared_of_either", "shared_of_all", "age_of_shared", "distance_over_root",
    "distance_over_ancestor", "embedded_like_shuffled",
)  # fmt: skip
"""More of the first never speaks against a merge, and more of the second never for one."""
_TOTAL_WEIGHT, _LIGHTEST = 100_000, 0.7


@dataclass(frozen=True)
class Recipe:
    level: str
    """Whose labels the model learns."""
    kinds: dict[str, float]
    """The weight of each kind of case."""
    unused: tuple[str, ...] = ()
    """Features."""
    trees: int = 150
    depth: int = 4
    rate: float = 0.12
    cost_of_parting: float = 1.0
    """What it costs to refuse a right merge, against making a wrong one."""


_shared: list = []
"""What forked workers inherit, which spares sending it."""


def fit_each(recipe: Recipe, examples: list[Examples], left_out: list[int | None]) -> list[list]:
    """A model for each of those folds, on all cores."""
    _shared[:] = recipe, examples
    with multiprocessing.get_context("fork").Pool() as pool:
        return pool.map(_fit_shared, left_out, chunksize=1)


def _fit_shared(left_out: int | None) -> list:
    with threadpool_limits(1):
        return fit(*_shared, left_out)


def fit(recipe: Recipe, examples: list[Examples], left_out: int | None = None) -> list:
    """The model's trees. No merge that touches the fold `left_out` is seen."""
    names = [name for name in examples[0].features if name not in recipe.unused]
    names = [name for name in names if all(name in each.features for each in examples)]
    totals = Counter()
    for each in examples:
        totals[each.run.case.kind] += each.case_weight
    weight = np.concatenate(
        [
            each.weight * each.case_weight * recipe.kinds[kind] / totals[kind]
            for each in examples
            for kind in [each.run.case.kind]
        ]
    )
    weight *= _TOTAL_WEIGHT / weight.sum()
    # Most merges are easy and weigh next to nothing. A sample of those saves most of the time.
    is_seen = np.random.default_rng(0).random(len(weight)) < weight / _LIGHTEST
    folds = np.concatenate([each.folds for each in examples], axis=1)
    is_seen &= (folds != left_out).all(axis=0)
    weight = weight.clip(_LIGHTEST)
    if left_out is not None:
        # A merge of two families is left out twice as often as one within a family. Without
        # this, the models that are validated would join more readily than the packaged one.
        weight[folds[0] != folds[1]] *= (FOLDS - 1) / (FOLDS - 2)
    table = np.column_stack(
        [np.concatenate([each.features[n] for each in examples]) for n in names]
    )
    table, weight = rounded(table[is_seen]), weight[is_seen]
    right = np.concatenate([each.right for each in examples])[is_seen]

    # A merge that is partly right is two examples, one of each class.
    yes, no = np.flatnonzero(right > 0), np.flatnonzero(right < 1)
    model = HistGradientBoostingClassifier(
        max_iter=recipe.trees,
        max_depth=recipe.depth,
        learning_rate=recipe.rate,
        l2_regularization=30,
        max_features=0.4,
        max_bins=127,
        monotonic_cst=[(name in RISING) - (name in FALLING) for name in names],
        early_stopping=False,
        random_state=0,
    ).fit(
        table[np.append(yes, no)],
        np.repeat([1, 0], [len(yes), len(no)]),
        np.append((weight * right)[yes] * recipe.cost_of_parting, (weight * (1 - right))[no]),
    )
    # scikit-learn has no public way to its trees, so the copy is checked against its predictions.
    trees = [_as_lists(predictor.nodes, names) for (predictor,) in model._predictors]
    trees = [round(UNIT * float(model._baseline_prediction.item())), *trees]
    copied = log_odds(trees, dict(zip(names, table.T, strict=True)))
    assert np.mean(np.abs(copied - model.decision_function(table))) < 0.02
    return trees


def _as_lists(nodes: np.ndarray, names: list[str], at: int = 0):
    node = nodes[at]
    if node["is_leaf"]:
        return round(UNIT * float(node["value"]))
    low, high = (_as_lists(nodes, names, int(node[side])) for side in ("left", "right"))
    if low == high:
        return low
    # A threshold may be one of the rounded values, and must not be printed as less than that.
    name, threshold = names[node["feature_idx"]], min(node["num_threshold"], 1e30)
    threshold = float(f"{threshold + abs(threshold) / 10_000:.5g}")
    if node["missing_go_to_left"]:
        return [name, ">", threshold, high, low]
    return [name, "<=", threshold, low, high]
