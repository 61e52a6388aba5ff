"""evaluate, sweep, batch and simulate."""

import json
from pathlib import Path
from xml.etree import ElementTree

import lmsum
from support import summary_of


def test_evaluate_names_the_ids_missing_on_either_side(cli):
    Path("found.tsv").write_text("a\t0\nb\t0\nc\t1\nd\t-1\nextra\t1\n")
    Path("truth.csv").write_text("id,label\na,x\nb,x\nc,y\nd,y\nlost,y\n")
    outcome = cli("evaluate", "found.tsv", "truth.csv")
    assert "Error: 25.000%" in outcome.out
    assert "have no label: extra" in outcome.err
    assert "are not in the result: lost" in outcome.err
    assert json.loads(cli("evaluate", "found.tsv", "truth.csv", "--json").out)["error"] == 0.25
    Path("other.csv").write_text("p,x\n")
    assert "No id is in both" in cli("evaluate", "found.tsv", "other.csv", code=1).err


def test_a_sweep_after_minsum_makes_no_query(cli, fasta):
    cli("cluster", fasta, "-k", 3, "--method", "minsum", "-o", "out")
    assert (
        "0 computed, 90 reused" in cli("sweep", fasta, "-k", 3, "--labels", fasta, "-o", "out").out
    )
    header, *rows = [line.split("\t") for line in Path("out/sweep.tsv").read_text().splitlines()]
    assert header == ["k", "threshold", "clusters", "coverage", "unassigned", "error"]
    assert len(rows) == 50
    assert min(float(row[5]) for row in rows) == 0 < float(rows[0][5])
    assert len(ElementTree.parse("out/sweep.svg").findall(".//{*}polyline")) == 3
    assert summary_of("out")["k"] == 3


def test_a_swept_threshold_equals_a_run_at_that_threshold(fasta):
    for point in lmsum.sweep(fasta, 3, thresholds=[0.02, 0.3, 5], labels=fasta).points:
        run = lmsum.cluster(fasta, 3, method="minsum", threshold=point.threshold)
        assert (point.clusters, point.coverage) == (run.summary["k"], run.summary["coverage"])
        assert point.error == lmsum.evaluate(run, fasta).error


def test_a_sweep_over_k_uses_one_set_of_rows_even_without_a_cache(cli, fasta):
    flags = "--labels", fasta, "--landmarks", 40, "--no-cache"
    assert "40 computed, 0 reused" in cli("sweep", fasta, "-k", "2-4,6", "-o", "out", *flags).out
    rows = [line.split("\t") for line in Path("out/sweep.tsv").read_text().splitlines()[1:]]
    assert [(row[0], float(row[5]) == 0) for row in rows] == [
        ("2", False),
        ("3", True),
        ("4", False),
        ("6", False),
    ]


def statuses():
    return [line.split("\t")[1] for line in Path("all/batch.tsv").read_text().splitlines()[1:]]


def test_a_batch_survives_a_failure_and_skips_what_is_done(cli, fasta):
    Path("bad.fa").write_text("")
    Path("copy.v2.fa").write_text(fasta.read_text())
    command = "batch", "bad.fa", fasta, "copy.v2.fa", "-o", "all"
    assert "Error in bad: bad.fa is empty" in cli(*command, code=1).err
    assert statuses() == ["failed", "done", "done"]

    Path("bad.fa").write_text(">a\nMKV\n")
    cli(*command, "--threads", 1)
    assert statuses() == ["done", "skipped", "skipped"]
    Path("bad.fa").write_text(">b\nMKV\n")
    Path("all/copy.v2/clusters.tsv").unlink()
    cli(*command)
    assert statuses() == ["done", "skipped", "done"]
    cli(*command, "--seed", 1)
    assert statuses() == ["done"] * 3
    assert "2 jobs would write" in cli("batch", fasta, fasta, "-o", "all", code=2).err


def test_a_batch_survives_an_unforeseen_error(fasta, monkeypatch):
    Path("copy.fa").write_text(fasta.read_text())
    monkeypatch.setattr("lmsum.tasks.batch.run", lambda *_: 1 / 0)
    outcomes = lmsum.batch([fasta, "copy.fa"], "all")
    assert [job.message[:17] for job in outcomes] == ["ZeroDivisionError"] * 2


def test_jobs_from_toml_have_their_own_options(cli, fasta):
    Path("plans").mkdir()
    Path("plans/jobs.toml").write_text(
        "[defaults]\nk = 2\n[[jobs]]\ninput = '../families.fa'\n"
        "[[jobs]]\nname = 'three'\ninput = ['../families.fa']\nk = 3\n"
    )
    assert [(job.name, job.k) for job in lmsum.batch("plans/jobs.toml", "all")] == [
        ("families", 2),
        ("three", 3),
    ]
    Path("escape.toml").write_text("[[jobs]]\nname = '../up'\ninput = 'families.fa'\n")
    assert "cannot be that of a folder" in cli("batch", "escape.toml", "-o", "all", code=1).err


def test_simulated_stable_points_round_trip(cli):
    cli("simulate", "stable", "-n", 200, "-k", 3, "--strangers", 3, "-o", "points.tsv")
    assert "--force" in cli("simulate", "stable", "-o", "points.tsv", code=1).err
    cli("cluster", "points.tsv", "-k", 3, "--method", "minsum", "--threshold", 1.5, "-o", "out")
    assert "Error: 0.000%" in cli("evaluate", "out", "points.labels.tsv").out
