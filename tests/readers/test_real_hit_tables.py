"""What BLAST, DIAMOND and MMseqs2 write for simulated proteins, with columns in random orders."""

import os
import random
import subprocess
from pathlib import Path
from shutil import which

import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions
from support import Proteins

STYLES = ["sp|P{:05}|SIM_HUMAN", "WP_{:09}.1", "genome|p{}", "gnl|Prokka|x_{}", "plain{}"]
COMMON = "pident length mismatch gapopen qstart qend sstart send evalue bitscore qlen slen score"
BLAST = f"qseqid qacc sseqid sacc sallseqid sgi stitle staxids qcovs {COMMON}"
DIAMOND = f"qseqid qtitle sseqid sallseqid stitle qcovhsp scovhsp qseq btop {COMMON}"
MMSEQS = (
    "query target qheader theader fident alnlen qstart qend tstart tend qlen tlen qcov tcov "
    "evalue bits raw qseq"
)


def needs_program(name):
    return pytest.mark.skipif(not which(name), reason=f"{name} is not installed")


def run(*command):
    environment = {**os.environ, "BLAST_USAGE_REPORT": "false"}
    subprocess.run(command, check=True, capture_output=True, env=environment)


def shuffled(names, seed):
    return random.Random(seed).sample(names.split(), len(names.split()))


def simulate(styles):
    """Five families of four. The last member of each is the first half of the one before."""
    proteins, families, records = Proteins(), [], []
    for number in range(5):
        members = proteins.family(proteins.random(200), 3, kept=0.9)
        style = styles[number % len(styles)]
        families.append([style.format(10 * number + member) for member in range(4)])
        records += zip(families[-1], [*members, members[2][:100]], strict=True)
    Path("in.fa").write_text("".join(f">{name} a protein, 2\n{text}\n" for name, text in records))
    return families


def check(families, columns=None):
    dataset = load("hits", None, ReadOptions(columns=columns), Notices())
    ids, matrix = dataset.records.ids, dataset.items
    assert sorted(ids) == sorted(name for family in families for name in family)
    assert matrix.measure == "bits"
    whole, half = (np.array([ids.index(family[n]) for family in families]) for n in (2, 3))
    np.testing.assert_allclose(matrix.pair_coverage(whole, half), [[0.5, 1]] * 5, atol=0.02)
    result = lmsum.cluster("hits", columns=columns)
    label = dict(zip(result.ids, result.labels.tolist(), strict=True))
    found = [{label[name] for name in family} for family in families]
    assert sorted(map(sorted, found)) == [[number] for number in range(5)]
    order = np.argsort(ids)
    return matrix.rows(order)[:, order]


@needs_program("blastp")
@pytest.mark.parametrize("parsing", [[], ["-parse_seqids"]])
def test_blast(parsing):
    families = simulate(STYLES)
    run("makeblastdb", "-in", "in.fa", "-dbtype", "prot", "-out", "db", *parsing)
    search = "blastp", "-query", "in.fa", "-db", "db", "-evalue", "1e-3", "-out", "hits", "-outfmt"
    run(*search, "6")
    standard = check(families)
    without_seqids = BLAST.replace("sseqid sacc", "").replace("qseqid", "")
    for seed, names in enumerate([BLAST, without_seqids]):
        columns = " ".join(shuffled(names, seed))
        run(*search, f"7 {columns}")
        np.testing.assert_array_equal(check(families), standard)
        run(*search, f"6 {columns}")
        np.testing.assert_array_equal(check(families, f"6 {columns}"), standard)


@needs_program("diamond")
def test_diamond():
    families = simulate(STYLES)
    run("diamond", "makedb", "--in", "in.fa", "-d", "db", "-p", "1")
    search = "diamond", "blastp", "-q", "in.fa", "-d", "db", "-p", "1", "-o", "hits", "-f", "6"
    run(*search)
    standard = check(families)
    for seed, header in enumerate([["--header", "simple"], ["--header", "verbose"], []]):
        columns = shuffled(DIAMOND, seed)
        run(*search, *columns, *header)
        found = check(families, None if header else " ".join(columns))
        np.testing.assert_array_equal(found, standard)


@needs_program("mmseqs")
def test_mmseqs():
    families = simulate(STYLES[1:3])  # It rewrites ids in UniProt's style, on both sides alike.
    run("mmseqs", "createdb", "in.fa", "db")
    run(
        "mmseqs", "search", "db", "db", "found", "tmp", "-a", "-s", "1", "-k", "5", "--threads", "1"
    )
    convert = "mmseqs", "convertalis", "db", "db", "found", "hits", "--threads", "1"
    run(*convert)
    standard = check(families)
    for seed, mode in enumerate("4040"):
        columns = ",".join(shuffled(MMSEQS, seed))
        run(*convert, "--format-mode", mode, "--format-output", columns)
        np.testing.assert_array_equal(check(families, columns if mode == "0" else None), standard)
