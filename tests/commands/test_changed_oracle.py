"""A saved run knows its oracle's fingerprint, and never mixes old scores with new."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.results.fingerprints import change_between
from lmsum.results.model import Model
from lmsum_oracles.seeded import lmsum_oracles as seeded_oracles
from lmsum_plugins import Oracle
from support import FIXTURES, labels_of, save


def mismatches(release, scale):
    class Mismatches(Oracle):
        name, input_kind, version = "mismatches", "sequences", release

        def query(self, indices):
            words = [{item[at : at + 2] for at in range(len(item))} for item in self.items]
            shared = [[len(words[i] & w) / len(words[i] | w) for w in words] for i in indices]
            return scale * (1 - np.array(shared))

    return Mismatches


@pytest.fixture
def made():
    made = lmsum.simulate_families(90, 3, length=80, identity=0.9, seed=3)
    lmsum.cluster(made.data[:60], 3, oracle=mismatches("1", 1), output="run")
    return made


def test_update_computes_the_rows_again(made):
    same = lmsum.update("run", made.data[60:], oracle=mismatches("1", 1), cache=False).summary
    assert (same["queries_cached"] > 0, "has changed" in str(same["warnings"])) == (True, False)
    grown = lmsum.update("run", made.data[60:], oracle=mismatches("2", 1000), cache=False)
    assert grown.summary["queries_cached"] == 0
    assert "its version was '1' and is now '2'" in grown.summary["warnings"][0]
    assert lmsum.clustering_distance(grown.labels, made.labels) == 0
    assert lmsum.assign(grown, made.data).labels.tolist() == grown.labels.tolist()


def test_assign_refuses(made):
    same = lmsum.assign("run", made.data[:60], oracle=mismatches("1", 1))
    assert same.labels.tolist() == labels_of("run")
    with pytest.raises(lmsum.OracleError, match="its version was '1' and is now '2'"):
        lmsum.assign("run", made.data[60:], oracle=mismatches("2", 1000))


@pytest.mark.parametrize("has_model", [True, False])
def test_a_plugins_rows_without_a_fingerprint_are_not_trusted(made, has_model):
    path = Path("run/model.h5")
    save(replace(Model.read(path), fingerprints=None), path)
    if not has_model:
        path.unlink()
    grown = lmsum.update("run", made.data[60:], oracle=mismatches("2", 1000), cache=False)
    assert grown.summary["queries_cached"] == 0
    assert lmsum.clustering_distance(grown.labels, made.labels) == 0


def test_our_own_rows_are_trusted_until_a_version_changes(families, monkeypatch):
    lmsum.cluster(families.data, output="run")
    more = shutil.copy(FIXTURES / "format-1" / "simulated.fa", "more.fa")
    runs = "run", FIXTURES / "format-2" / "exact"
    assert all(lmsum.update(run, more, cache=False).summary["queries_cached"] for run in runs)
    monkeypatch.setattr(seeded_oracles()[0], "version", "next")
    assert not any(lmsum.update(run, more, cache=False).summary["queries_cached"] for run in runs)


def test_an_option_that_was_added_is_no_change():
    saved = {"version": "1", "options": {"gap": 11}}
    assert change_between(saved, {"version": "1", "options": {"gap": 11, "new": 0}}) is None
    changed = change_between(saved, {"version": "1", "options": {"gap": 9}})
    assert changed == "option gap was 11 and is now 9"
