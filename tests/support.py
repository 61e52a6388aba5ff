"""Helpers that several test files use."""

import json
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from shutil import which

import numpy as np
import pytest

from lmsum_core.problem import Problem

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
DATA = ROOT.parent / "shared" / "data"
LMSUM = [sys.executable, "-m", "lmsum_cli"]

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data sets are not here")
needs_blast = pytest.mark.skipif(not which("blastp"), reason="NCBI BLAST+ is not installed")


def needs(module):
    return pytest.mark.skipif(not find_spec(module), reason=f"{module} is not installed")


@dataclass
class MatrixOracle:
    """An oracle that is its own row source."""

    matrix: np.ndarray

    @property
    def oracle(self):
        return self

    def stream(self, indices):
        yield indices, self.query(indices)

    @property
    def size(self):
        return len(self.matrix)

    def query(self, indices):
        return self.matrix[indices]

    def distances(self, raw, indices):
        return raw

    def evidence(self, raw, indices):
        return None


def problem_on(matrix, k, **settings):
    return Problem(MatrixOracle(matrix), np.ones(len(matrix), int), k, **settings)


def summary_of(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def table_of(folder):
    """The rows of clusters.tsv, less its header."""
    text = (Path(folder) / "clusters.tsv").read_text(encoding="utf-8")
    return [line.split("\t") for line in text.split("\n")[1:-1]]


def labels_of(folder):
    return [int(row[1]) for row in table_of(folder)]


def segments_in(cache):
    return sorted(Path(cache).glob("*/rows-*.h5"))


def fake_plugin(folder, name, source):
    """Makes `folder` hold an installed distribution with one lmsum entry point."""
    info = folder / f"{name}-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[lmsum]\n{name} = {name}\n")
    (folder / f"{name}.py").write_text(source)
    return folder


SLOW_PLUGIN = """
import os, time
import numpy as np
from lmsum_plugins import Oracle, hookimpl

class Slow(Oracle):
    name, input_kind = "slow", "vectors"

    def query(self, indices):
        with open(os.environ["QUERY_LOG"], "a") as log:
            log.writelines(f"{os.getpid()} {index}\\n" for index in indices)
        time.sleep(float(os.environ.get("SECONDS_PER_ROW", 0)) * len(indices))
        return np.linalg.norm(self.items[indices, None] - self.items, axis=2)

@hookimpl
def lmsum_oracles():
    return [Slow]
"""


_LETTERS = np.repeat(
    list("ACDEFGHIKLMNPQRSTVWY"), [8, 2, 5, 6, 4, 7, 2, 6, 6, 9, 2, 4, 5, 4, 5, 7, 6, 7, 2, 3]
)


class Proteins:
    """Simulated sequences, piece by piece."""

    def __init__(self, seed=0):
        self.chance = np.random.default_rng(seed)

    def random(self, length):
        return "".join(self.chance.choice(_LETTERS, length))

    def like(self, sequence, kept):
        keeps, others = self.chance.random(len(sequence)) < kept, self.random(len(sequence))
        return "".join(a if keep else b for a, b, keep in zip(sequence, others, keeps, strict=True))

    def family(self, ancestor, size, kept=0.8):
        return [self.like(ancestor, kept) for _ in range(size)]

    def shuffled(self, sequence):
        return "".join(self.chance.permutation(list(sequence)))


def save(stored, path):
    """Write a `Model` or a `State` over that of a run."""
    with Path(path).open("w+b") as file:
        stored.write(file)
