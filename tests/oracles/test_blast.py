import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum_core.rows import as_dense
from lmsum_oracles.blast import Blast, BlastOptions
from lmsum_oracles.karlin_altschul import CONSTANTS
from lmsum_oracles.scoring import ScoringOptions
from lmsum_oracles.sw import VectorSmithWaterman
from support import LMSUM, needs_blast


@needs_blast
def test_a_family_of_over_500_is_fully_reached_with_exact_scores():
    sequences = lmsum.simulate_families(650, 1, length=60, identity=0.9).data
    oracle, first = Blast(sequences), np.array([0])
    raw = oracle.query(first)
    oracle.close()
    assert np.isfinite(oracle.distances(raw, first).data).sum() == 650
    assert np.mean(raw.toarray() == VectorSmithWaterman(sequences).query(first)) > 0.95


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


def reported(program, sequence, *flags):
    """The gap costs, and the gapped lambda and K, at the foot of BLAST's own report."""
    Path("one.fa").write_text(f">one\n{sequence}\n")
    command = [program, "-query", "one.fa", "-subject", "one.fa", *map(str, flags)]
    environment = {**os.environ, "BLAST_USAGE_REPORT": "false"}
    report = subprocess.check_output(command, env=environment, text=True)
    costs = re.search(r"Existence: (\d+), Extension: (\d+)", report).groups()
    constants = re.search(r"Gapped\nLambda.*\n\s*(\S+)\s+(\S+)", report).groups()
    return tuple(map(int, costs)), tuple(map(float, constants))


@needs_blast
@pytest.mark.parametrize("matrix", CONSTANTS)
def test_every_constant_and_default_gap_cost_is_blasts(matrix):
    search = "blastp", "MKVLAAGIVGLLLAQWERTYHHKDE", "-matrix", matrix, "-comp_based_stats", 0
    defaults = ScoringOptions(matrix)
    assert reported(*search)[0] == (defaults.gap_open, defaults.gap_extend)
    theirs = [reported(*search, "-gapopen", o, "-gapextend", e) for o, e in CONSTANTS[matrix]]
    assert dict(theirs) == CONSTANTS[matrix]


@needs_blast
def test_blastn_reads_both_strands_and_has_its_own_bit_scores():
    gene = "".join(np.random.default_rng(0).choice(list("ACGT"), 200))
    other_strand = gene[::-1].translate(str.maketrans("ACGT", "TGCA"))
    oracle, first = Blast([gene, other_strand], BlastOptions("blastn")), np.array([0])
    raw = oracle.query(first)
    oracle.close()
    lambda_, k = reported("blastn", gene, "-task", "blastn")[1]
    bits = (lambda_ * 2 * len(gene) - np.log(k)) / np.log(2)
    distances = as_dense(oracle.distances(raw, first), np.inf)
    assert (1 / distances[0]).tolist() == pytest.approx([bits, bits], rel=1e-5)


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
    scripts = {
        "makeblastdb": "",
        "blastp": f'[ "$1" = -version ] && exec echo "$VERSION"\n{search}',
    }
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")


def test_another_version_of_blast_has_rows_of_its_own(tmp_path, monkeypatch):
    fake_blast(tmp_path, monkeypatch, "exit 0")

    def computed(version):
        monkeypatch.setenv("VERSION", f"blastp: {version}")
        result = lmsum.cluster(["MKV", "WWH"], oracle="blast")
        return result.summary["queries_computed"]

    assert [computed("2.12"), computed("2.12"), computed("2.17")] == [2, 0, 2]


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
