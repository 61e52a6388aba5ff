import doctest
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import lmsum
from support import ROOT, summary_of


@pytest.mark.parametrize(
    "module", ["lmsum.tasks.cluster", "lmsum_core.paper.theory", "lmsum_core.agreement"]
)
def test_docstring_examples(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert failed == 0 < attempted


def test_every_public_name_loads_and_is_documented():
    reference = (ROOT / "docs" / "reference.md").read_text()
    for name in lmsum.__all__:
        assert getattr(lmsum, name).__doc__
        assert f"`{name}" in reference


def test_the_wheel_works_outside_the_checkout(fasta):
    flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, ROOT], check=True)
    installed = {path.name for path in Path("site").iterdir() if "." not in path.name} - {"bin"}
    assert installed == {
        "lmsum",
        *(f"lmsum_{p}" for p in ("cli", "oracles", "plugins", "cache", "core")),
    }
    environment = {**os.environ, "PYTHONPATH": str(Path("site").resolve())}
    subprocess.run(["site/bin/lmsum", "cluster", fasta, "-o", "out"], check=True, env=environment)
    assert summary_of("out")["k"] == 3
    assert list(Path("site").rglob("kernel.score_pairs.*.code"))
