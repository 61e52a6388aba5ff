"""Fitting the weights of `remote_affinity`, on which the tree above the families is built."""

import json

import numpy as np
from sklearn.linear_model import LogisticRegression

from lmsum_core.proteins.boosted import FORMAT_VERSION
from lmsum_core.proteins.method import Sorted
from searching import Run

_SURE = 30
"""Bits. Stronger hits count as this, so that they have no say in the slope."""
_FLATTER = {"plain": 0.63, "embedded": 1.0}
"""Times the fitted log odds. Alignments alone make a better tree if weak hits add up more."""


def fit_weights(name: str, sorted_runs: list[tuple[Run, Sorted]]) -> dict[str, float]:
    """A logistic regression of whether a hit between two families is within a superfamily.

    A true hit in a superfamily of n members weighs 1 / sqrt(n), lest the largest decide.
    """
    tables, are_true, weights = [], [], []
    for run, found in sorted_runs:
        hits, family = found.deeper.pairs.hits, found.cuts["family"].groups
        truth = np.zeros(hits.size, int)
        truth[run.leader_of_record] = np.unique(run.case.labels["superfamily"], False, True)[1]
        is_used = family[hits.query] != family[hits.target]
        if run.only_fold is not None:
            is_used &= run.folds(np.array([hits.query, hits.target]))[0] == run.only_fold
        one, other = hits.query[is_used], hits.target[is_used]
        table = {"bits": hits.evidence[is_used].clip(0, _SURE)}
        if found.deeper.embedded is not None:
            table["similarity"] = found.deeper.embedded.similarity(family[one], family[other])
        tables.append(np.column_stack([*table.values()]).astype(float))
        are_true.append(truth[one] == truth[other])
        weights.append(np.where(are_true[-1], np.bincount(truth)[truth[one]] ** -0.5, 1))
    model = LogisticRegression(C=100, solver="newton-cholesky")
    model.fit(np.vstack(tables), np.concatenate(are_true), np.concatenate(weights))
    values = _FLATTER[name] * np.append(model.coef_, model.intercept_)
    return dict(zip([*table, "offset"], values.round(2).tolist(), strict=True))


def as_json(weights: dict[str, dict[str, float]]) -> str:
    about = "The log odds of a hit above the families. Written by training/fit.py, from `remote`."
    return json.dumps({"version": FORMAT_VERSION, "about": about, **weights}, indent=1) + "\n"
