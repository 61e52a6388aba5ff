"""The guide's recipes that need other programs, and the advice that it gives."""

import os
import re
import subprocess
import sys
from pathlib import Path
from shutil import which

import pytest

import lmsum
from support import DATA, ROOT, needs, needs_data

GUIDE = (ROOT / "docs" / "guide.md").read_text(encoding="utf-8")


def run_recipe(program):
    """After the guide's first commands, which make the genomes."""
    if not which(program):
        pytest.skip(f"{program} is not installed")
    blocks = re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL)
    [first, recipe] = (block for block in blocks if "simulate genomes" in block or program in block)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", first + recipe], check=True, env={**os.environ, "PATH": path})


@needs("pyfamsa")
def test_from_genomes_to_a_species_tree():
    run_recipe("FastTree")
    # The simulation's genomes evolve in pairs.
    assert re.search(
        r"\((sim1|sim2):[\d.]+,(sim1|sim2):|\((sim3|sim4):[\d.]+,(sim3|sim4):",
        Path("species.nwk").read_text(),
    )


def test_comparing_groups_with_scoary():
    run_recipe("scoary")
    assert '"cluster_' in Path("traits/resistant.results.csv").read_text()


@needs_data
def test_the_figures_for_cosine_on_embeddings():
    scores = [
        lmsum.evaluate(
            lmsum.cluster(DATA / "vectors" / "pla2g2.h5", oracle_options={"metric": metric}),
            DATA / "vectors" / "pla2g2.labels.tsv",
        ).adjusted_rand_index
        for metric in ("euclidean", "cosine")
    ]
    assert "from {:.2f} to {:.2f}".format(*scores) in GUIDE
