"""The guide's example, with the real DIAMOND on simulated proteins."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum_plugins import Oracle, check_oracle
from support import LMSUM, ROOT, Proteins, labels_of, summary_of

EXAMPLE = ROOT / "plugins" / "example_diamond"
needs_diamond = pytest.mark.skipif(not shutil.which("diamond"), reason="DIAMOND is not installed")


@pytest.fixture
def diamond(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    return __import__("lmsum_diamond").Diamond


@pytest.fixture
def launches(monkeypatch):
    """The searches that were started."""
    started, run = [], subprocess.run

    def counted(command, **settings):
        if command[:2] == ["diamond", "blastp"]:
            started.append(command)
        return run(command, **settings)

    monkeypatch.setattr(subprocess, "run", counted)
    return started


def test_the_guide_prints_the_example():
    guide = (ROOT / "docs/oracles.md").read_text(encoding="utf-8")
    assert f"```python\n{(EXAMPLE / 'lmsum_diamond.py').read_text()}```" in guide
    assert f"```toml\n{(EXAMPLE / 'pyproject.toml').read_text()}```" in guide


def test_the_guide_has_every_member():
    guide = (ROOT / "docs/oracles.md").read_text(encoding="utf-8")
    table = guide.partition("### Members")[2].partition("| Argument")[0]
    cells = "".join(line.split("|")[1] for line in table.splitlines() if line.startswith("|"))
    public = [name for name in [*vars(Oracle), *Oracle.__annotations__] if name[0] != "_"]
    assert [name for name in public if f"`{name}" not in cells] == []


def test_it_uses_public_members_only():
    source = (EXAMPLE / "lmsum_diamond.py").read_text()
    assert re.findall(r"\b_\w+", source) == []
    assert re.findall(r"(?:from|import) (lmsum[\w.]*)", source) == ["lmsum_plugins"]


def test_without_the_program_it_says_what_to_install(diamond, families, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(lmsum.OracleError, match="Install DIAMOND"):
        lmsum.cluster(families.data, oracle=diamond)


@needs_diamond
def test_it_conforms_also_on_sequences_that_have_no_hit(diamond, caplog):
    proteins = Proteins()
    odd = ["ACGT" * 20, "M", "UOJBZX" + proteins.random(90)]
    check_oracle(diamond, proteins.family(proteins.random(200), 4) + odd)
    assert caplog.messages == []


@needs_diamond
def test_it_installs_and_a_second_run_computes_no_row(tmp_path):
    made = lmsum.simulate_families(45, 3, length=200, identity=0.8, seed=1)
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, source], check=True)
    command = [*LMSUM, "cluster", made.write(tmp_path / "in.fa")[0], "-o", "out"]
    for computed in (45, 0):
        environment = {**os.environ, "PYTHONPATH": "site"}
        subprocess.run([*command, "--oracle", "diamond"], check=True, env=environment)
        assert summary_of("out")["queries_computed"] == computed
        assert lmsum.clustering_distance(labels_of("out"), made.labels) == 0


@needs_diamond
def test_two_genomes_are_thinned_in_a_few_launches_and_their_run_can_grow(diamond, launches):
    proteins, count = Proteins(1), 450
    ancestors = [proteins.random(length) for length in proteins.chance.integers(150, 400, count)]
    for genome in "abc":
        genes = (f">{genome}{at}\n{proteins.like(s, 0.9)}\n" for at, s in enumerate(ancestors))
        Path(f"{genome}.fa").write_text("".join(genes))

    result = lmsum.cluster([Path("a.fa"), Path("b.fa")], oracle=diamond)
    assert result.summary["leaders"] == count
    assert len(launches) <= 2
    assert lmsum.clustering_distance(result.labels, np.arange(2 * count) % count) == 0
    assert all(0.3 < similarity <= 1 for similarity in result.members()["similarity"])

    launches.clear()
    again = lmsum.cluster([Path("a.fa"), Path("b.fa")], oracle=diamond, output="run")
    assert (launches, again.summary["queries_computed"]) == ([], 0)
    assert again.labels.tolist() == result.labels.tolist()

    expected = result.labels[:count].tolist()
    assert lmsum.assign("run", Path("c.fa"), oracle=diamond).labels.tolist() == expected
    assert len(launches) == 1
    assert result.predict([proteins.random(300)]).tolist() == [-1]

    launches.clear()
    assert lmsum.update("run", Path("c.fa"), oracle=diamond).labels.tolist() == expected * 3
    assert len(launches) <= 2


@needs_diamond
@pytest.mark.parametrize("seed", range(3))
def test_three_families_with_one_shared_domain_stay_apart(diamond, seed):
    proteins = Proteins(seed)
    domain = proteins.random(100)
    ancestors = [proteins.random(300) + proteins.like(domain, 0.9) for _ in range(3)]
    sequences = [member for each in ancestors for member in proteins.family(each, 15)]
    assert diamond(sequences).query(np.array([0])).nnz > 35  # The domain is found.
    labels = lmsum.cluster(sequences, oracle=diamond).labels
    assert lmsum.clustering_distance(labels, np.arange(45) // 15) == 0


@needs_diamond
def test_with_only_one_over_the_bit_score_it_gets_a_warning(diamond, families):
    plain = type("Plain", (diamond,), {"evidence": Oracle.evidence})
    (warning,) = (
        each
        for each in lmsum.cluster(families.data, oracle=plain).summary["warnings"]
        if "evidence" in each
    )
    assert "bit score - log2(query length * target length)" in warning
