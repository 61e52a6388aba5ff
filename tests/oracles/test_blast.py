import os
import signal
import subprocess
import time

import numpy as np
import pytest

import lmsum
from lmsum_oracles.blast import Blast
from lmsum_oracles.sw import VectorSmithWaterman
from support import LMSUM, needs_blast


@needs_blast
def test_a_family_of_over_500_is_fully_reached_with_exact_scores():
    sequences = lmsum.simulate_families(650, 1, length=60, identity=0.9).data
    oracle, first = Blast(sequences), np.array([0])
    raw = oracle.query(first)
    oracle.close()
    assert np.isfinite(oracle.distances(raw, first)).sum() == 650
    assert np.mean(raw == VectorSmithWaterman(sequences).query(first)) > 0.95


@needs_blast
def test_any_id_any_path_and_sequences_that_hit_nothing(families, tmp_path, monkeypatch):
    (scratch := tmp_path / "a folder; with 'spaces'").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    records = {f"sp|é{i}|{'x' * 80}": sequence for i, sequence in enumerate(families.data)}
    result = lmsum.cluster(records | {"unknown": "X" * 30, "short": "MO"}, 3, oracle="blast")
    assert result.ids[:90] == list(records)
    assert lmsum.clustering_distance(result.labels[:90], families.labels) == 0
    assert result.labels[90:].tolist() == [-1, -1]
    assert list(scratch.iterdir()) == []


@needs_blast
def test_blastn_clusters_dna():
    chance = np.random.default_rng(0)
    genes = chance.choice(list("ACGT"), (3, 200)).repeat(8, axis=0)
    mutated = np.where(
        chance.random(genes.shape) < 0.08, chance.choice(list("ACGT"), genes.shape), genes
    )
    result = lmsum.cluster(
        map("".join, mutated), oracle="blast", oracle_options={"program": "blastn"}
    )
    assert lmsum.clustering_distance(result.labels, np.arange(24) // 8) == 0
    assert result.summary["warnings"] == []


@needs_blast
def test_the_database_is_built_once_and_not_for_cached_rows(families, monkeypatch):
    started, popen = [], subprocess.Popen

    def recording(command, **settings):
        started.append(os.path.basename(command[0]))  # noqa: PTH119
        assert settings["env"]["BLAST_USAGE_REPORT"] == "false"
        return popen(command, **settings)

    monkeypatch.setattr(subprocess, "Popen", recording)
    for evalue in (10, 1e-3):
        lmsum.cluster(families.data, 3, oracle="blast", oracle_options={"evalue": evalue})
    assert started.count("makeblastdb") == 1
    assert started.count("blastp") < 20


def fake_blast(folder, monkeypatch, search):
    (programs := folder / "bin").mkdir()
    scripts = {"makeblastdb": "", "blastp": f'[ "$1" = -version ] && exit 0\n{search}'}
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")


def test_a_missing_binary_says_how_to_install_it(cli, fasta, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert (
        "apt-get install ncbi-blast+"
        in cli("cluster", fasta, "-o", "out", "--oracle", "blast", code=1).err
    )


def test_a_failing_binary_gives_its_own_message(cli, fasta, tmp_path, monkeypatch):
    fake_blast(tmp_path, monkeypatch, "echo 'no such table' >&2; exit 3")
    error = cli("cluster", fasta, "-o", "out", "--oracle", "blast", code=1).err
    assert "blastp failed with exit code 3: no such table" in error


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_no_child_or_temporary_file_outlives_a_stop(stop, fasta, tmp_path, monkeypatch):
    pid_file, scratch = tmp_path / "pid", tmp_path / "scratch"
    fake_blast(
        tmp_path,
        monkeypatch,
        f'echo $$ > "{pid_file}.new"; mv "{pid_file}.new" "{pid_file}"; exec sleep 100',
    )
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with subprocess.Popen([*LMSUM, "cluster", fasta, "-o", "out", "--oracle", "blast"]) as run:
        while not pid_file.exists() and run.poll() is None:
            time.sleep(0.05)
        time.sleep(0.2)
        run.send_signal(stop)
    assert run.returncode == 128 + stop
    assert list(scratch.iterdir()) == []
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid_file.read_text()), 0)
