import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

import lmsum
from lmsum_plugins import Oracle, check_oracle
from lmsum_plugins.registry import Registry
from support import LMSUM, ROOT, fake_plugin, labels_of, needs, needs_blast, segments_in, summary_of

POINTS = np.random.default_rng(0).random((30, 4))
WORDS = [stem + end for stem in ("cluster", "LANDMARK", "sequence") for end in ["", *"abcdefg"]]


@pytest.mark.parametrize(
    "name",
    [
        "sw",
        pytest.param("parasail", marks=needs("parasail")),
        pytest.param("blast", marks=needs_blast),
        pytest.param("hmmer", marks=needs("pyhmmer")),
        "euclidean",
        "precomputed",
    ],
)
def test_every_built_in_conforms(name, families):
    oracle = Registry.discover().find(name)
    items = {"sequences": families.data[:25], "vectors": POINTS, "matrix": cdist(POINTS, POINTS)}
    assert check_oracle(oracle, items[oracle.input_kind]) is None


class Gaps(Oracle):
    name, input_kind = "gaps", "vectors"

    def query(self, indices):
        return cdist(self.items[indices], self.items)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (lambda self, i: Gaps.query(self, i)[:, 1:], "shape"),
        (lambda self, i: -Gaps.query(self, i), "negative distance"),
        (lambda self, i: Gaps.query(self, i) * np.nan, "NaN between its items"),
        (lambda self, i: Gaps.query(self, i).astype(str), "not real numbers"),
        (lambda self, i: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_bad_row_is_named_and_never_cached(query, message, cache_dir):
    broken = type("Broken", (Gaps,), {"query": query, "version": "1"})
    with pytest.raises(lmsum.OracleError, match=f"'gaps'.*{message}"):
        lmsum.cluster(POINTS, 2, oracle=broken)
    assert segments_in(cache_dir) == []
    with pytest.raises(lmsum.OracleError, match=message):
        check_oracle(broken, POINTS)


def test_conformance_catches_rows_that_depend_on_their_batch():
    batchy = type("Batchy", (Gaps,), {"query": lambda self, i: Gaps.query(self, i) * len(i)})
    with pytest.raises(lmsum.OracleError, match="depend on its batch"):
        check_oracle(batchy, POINTS)


@pytest.mark.parametrize(
    "similarity",
    [
        lambda self, i: 1 / (1 + Gaps.query(self, i)),
        lambda self, i: (self.items[i, None] * self.items).sum(axis=2),
        lambda self, i: csr_array(np.maximum(0.6 - Gaps.query(self, i), 0)),
    ],
    ids=["bounded", "dot product", "sparse"],
)
def test_conformance_catches_a_similarity_given_as_a_distance(similarity):
    with pytest.raises(lmsum.OracleError, match="nearer to itself"):
        check_oracle(type("Alike", (Gaps,), {"query": similarity}), POINTS)


def test_conformance_reports_asymmetry_and_lets_it_pass(caplog):
    class Uphill(Gaps):
        def query(self, indices):
            return super().query(indices) + (indices[:, None] < np.arange(self.size))

    check_oracle(Gaps, POINTS)
    assert caplog.messages == []
    check_oracle(Uphill, np.zeros((4, 1)))
    (report,) = caplog.messages
    assert "asymmetric in 6 of 6 pairs: the distance from item 3 to 2 is 0, and back 1" in report


def test_broken_plugins_are_named_and_break_nothing_else(cli, fasta, tmp_path, monkeypatch):
    thief = (
        "from lmsum_plugins import Oracle, hookimpl\n"
        "class Thief(Oracle):\n    name, input_kind, query = 'sw', 'sequences', None\n"
        "@hookimpl\ndef lmsum_oracles(): return [Thief]\n"
    )
    fake_plugin(tmp_path / "site", "a_thief", thief)
    monkeypatch.syspath_prepend(fake_plugin(tmp_path / "site", "crashing", "import absent_module"))
    listing = cli("oracles")
    assert "'crashing' from crashing 1.0 (crashing) failed to load" in listing.err
    assert "Ignored the oracle 'sw' from a_thief 1.0" in listing.err
    assert "matrix=BLOSUM62 gap_open=11" in listing.out
    cli("cluster", fasta, "-o", "out")
    assert summary_of("out")["k"] == 3
    assert "absent_module" in cli("cluster", fasta, "-o", "out", "--oracle", "crashing", code=1).err


def test_the_example_plugin_installs_and_clusters(tmp_path):
    source = shutil.copytree(ROOT / "plugins" / "example", tmp_path / "source")
    flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, source], check=True)
    (tmp_path / "words.txt").write_text("\n".join(WORDS))
    command = [*LMSUM, "cluster", "words.txt", "-o", "out", "--oracle", "edit", "-k", "3"]
    for computed in (24, 0):
        environment = {**os.environ, "PYTHONPATH": "site"}
        subprocess.run([*command, "-O", "ignore_case=true"], check=True, env=environment)
        assert summary_of("out")["queries_computed"] == computed
        assert lmsum.clustering_distance(labels_of("out"), np.arange(24) // 8) == 0


def test_a_function_is_an_oracle_and_is_cached_once_it_has_a_version():
    def differing_letters(a, b):
        return len(set(a) ^ set(b))

    def computed():
        return lmsum.cluster(WORDS, 3, oracle=differing_letters).summary["queries_computed"]

    assert [computed(), computed()] == [24, 24]
    differing_letters.version = "1"
    assert [computed(), computed()] == [24, 0]


def test_a_function_takes_any_objects():
    sets = [frozenset(range(start, start + 20 + i)) for start in (0, 100) for i in range(6)]
    result = lmsum.cluster(sets, 2, oracle=lambda a, b: len(a ^ b) / len(a | b))
    assert result.labels.tolist() == [0] * 6 + [1] * 6
    assert result.predict([frozenset(range(101, 123))]).tolist() == [1]


def test_a_bound_oracle_can_be_the_data():
    assert (
        lmsum.cluster(Gaps(POINTS), 2).labels.tolist() == lmsum.cluster(POINTS, 2).labels.tolist()
    )
