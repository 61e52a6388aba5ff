"""HDF5 can wait for ever on a damaged file, so these run in a process that can be stopped."""

import subprocess
import sys

import h5py
import numpy as np
import pytest

import lmsum


def cut_short(content):
    return content[: len(content) // 2]


def with_a_bad_header(content):
    return content[:30] + b"\xff" + content[31:]


@pytest.mark.parametrize("damage", [cut_short, with_a_bad_header])
@pytest.mark.parametrize("command", ["cluster", "assign", "update"])
def test_a_damaged_file_is_refused_at_once(tmp_path, command, damage):
    vectors = np.random.default_rng(0).normal(size=(300, 20))
    lmsum.cluster(vectors, 2, output="run")
    with h5py.File("new.h5", "w", libver="latest") as file:
        file["vectors"] = vectors
    name = {"cluster": "new.h5", "assign": "run/model.h5", "update": "run/records.h5"}[command]
    (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    words = [command, *["run"] * (command != "cluster"), "new.h5", "-o", "out"]
    done = subprocess.run(
        [sys.executable, "-m", "lmsum_cli", *words], capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 1
    assert name in done.stderr
    assert "Unexpected" not in done.stderr
