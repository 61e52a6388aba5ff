import os
from dataclasses import dataclass

import hypothesis
import pytest

import lmsum
from lmsum_cli.main import run

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.register_profile("fuzz", max_examples=20_000, deadline=None, database=None)
hypothesis.settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def cache_dir(tmp_path, monkeypatch):
    """Every test has a cache and a working folder of its own."""
    monkeypatch.setenv("LMSUM_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "cache"


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `lmsum` in this process, and checks its exit code."""

    def call(*arguments, code=0):
        outcome = Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert outcome.code == code, outcome.err
        assert "Unexpected" not in outcome.err
        return outcome

    return call


@pytest.fixture(scope="session")
def families():
    return lmsum.simulate_families(90, 3, length=70, identity=0.7, seed=1)


@pytest.fixture(scope="session")
def genomes():
    """Enough simulated proteins and families to take the seeded search."""
    return lmsum.simulate_genomes(3000, 700, genomes=5, length=200, seed=2)


@pytest.fixture
def fasta(families, tmp_path):
    return families.write(tmp_path / "families.fa")[0]
