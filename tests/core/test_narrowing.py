"""Among many large families, later landmarks skip the leaders that are settled."""

import numpy as np
import pytest

import lmsum
from lmsum_core.proteins import landmarks


@pytest.fixture(scope="module")
def made():
    return lmsum.simulate_families(8000, 60, length=70, strangers=40)


def test_later_rows_are_shorter_and_the_families_are_whole(made):
    result = lmsum.cluster(made.data, cache=False)
    exact, rest = (result._run.state.searches[name] for name in ("exact", "rest"))
    assert 256 <= len(exact.queries) < 320
    assert set(exact.items[exact.queries]) < set(rest.items) < set(exact.items)
    scores = lmsum.evaluate(result, made.labels)
    assert scores.error < 0.02
    assert scores.strangers_unassigned >= 39


def test_an_update_keeps_the_later_landmarks_too(made):
    run = lmsum.cluster(made.data[:-50], cache=False)
    grown = lmsum.update(run, made.data[-50:], cache=False)
    before, after = (
        {each._run.dataset.items[item] for item in rest.items[rest.queries]}
        for each in (run, grown)
        for rest in [each._run.state.searches["rest"]]
    )
    assert len(before & after) > 0.9 * len(before)
    assert np.mean(grown.labels[:-50] == run.labels) > 0.99


@pytest.mark.parametrize("settled", [0.0, 50.0])
def test_a_second_run_costs_no_query_even_if_none_was_left_unsettled(made, monkeypatch, settled):
    monkeypatch.setattr(landmarks, "SETTLED_HIT", settled)
    if not settled:  # Or the strangers would get rows of their own.
        monkeypatch.setattr(landmarks, "chance_bar", lambda _: 1e-9)
    cold, warm = (lmsum.cluster(made.data) for _ in range(2))
    assert ("rest" in cold._run.state.searches) == bool(settled)
    assert warm.summary["queries_computed"] == 0
    assert warm.table() == cold.table()
