"""What users stored with a release must open in every later one. Never remake these fixtures."""

import csv
import shutil

import pytest

import lmsum
from support import FIXTURES, labels_of

V1, V2, V3 = (FIXTURES / f"format-{number}" for number in (1, 2, 3))


def test_a_cache(cache_dir):
    shutil.copytree(V1 / "cache", cache_dir)
    assert set(lmsum.verify_cache().values()) == {None}
    for name in ("simulated.fa", "points.tsv"):
        cached = lmsum.cluster(V1 / name, 2)
        assert cached.summary["queries_computed"] == 0
        assert cached.table() == lmsum.cluster(V1 / name, 2, cache=False).table()


@pytest.mark.parametrize(
    ("run", "data"),
    [("sequences", "simulated.fa"), ("minsum", "simulated.fa"), ("vectors", "points.tsv")],
)
def test_a_saved_run(run, data):
    assert lmsum.assign(V1 / run, V1 / data).labels.tolist() == labels_of(V1 / run)
    shutil.copytree(V1 / run, "out")
    assert lmsum.cluster(V1 / data, 1, output="out").labels.tolist() == labels_of("out")


def test_a_config_and_a_file_of_jobs():
    options = lmsum.cluster(
        V1 / "simulated.fa", config=V1 / "config.toml", profile="paper"
    ).summary["options"]
    assert (options["method"], options["seed"], options["oracle_options"]["evalue"]) == (
        "minsum",
        3,
        0.01,
    )
    assert [(job.name, job.k) for job in lmsum.batch(V1 / "jobs.toml", "all")] == [("first", 2)]


def test_sparse_rows_in_a_cache(cache_dir):
    shutil.copytree(V2 / "cache", cache_dir)
    assert set(lmsum.verify_cache().values()) == {None}
    cached = lmsum.cluster(V1 / "simulated.fa", oracle="seeded")
    assert cached.summary["queries_computed"] == 0
    assert cached.labels.tolist() == labels_of(V2 / "seeded")


@pytest.mark.parametrize(
    ("run", "data"),
    [("seeded", "simulated.fa"), ("exact", "simulated.fa"), ("vectors", "points.tsv")],
)
def test_a_saved_run_with_its_records(run, data):
    labels = labels_of(V2 / run)
    assert lmsum.assign(V2 / run, V1 / data).labels.tolist() == labels
    copy = shutil.copy(V1 / data, f"more-{data}")
    assert lmsum.update(V2 / run, copy).labels.tolist() == labels * 2


@pytest.mark.parametrize(
    ("run", "data"),
    [("genomes", "simulated.fa"), ("superfamilies", "simulated.fa"), ("vectors", "points.tsv")],
)
def test_a_saved_run_with_its_tree(run, data):
    labels = labels_of(V3 / run)
    assert lmsum.assign(V3 / run, V1 / data).labels.tolist() == labels
    copy = shutil.copy(V1 / data, f"more-{data}")
    with (V3 / run / "members.tsv").open() as file:
        families = [int(row["family"]) for row in csv.DictReader(file, delimiter="\t")]
    grown = lmsum.update(V3 / run, copy).members()["family"]
    assert lmsum.clustering_distance(grown, families * 2) == 0
    first = (V3 / run / "clusters.tsv").read_text().splitlines()[1].split("\t")[0]
    assert lmsum.explain(V3 / run, first).records[0]["cluster"] == labels[0]
