import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import lmsum
from lmsum.engine.carried import Carry
from lmsum.results.numbering import inherited_numbers
from support import FIXTURES, Proteins, labels_of, needs_blast, summary_of, table_of


def apart(labels):
    return np.where(np.array(labels) < 0, -2 - np.arange(len(labels)), labels)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_one_more_genome_needs_only_the_folder_and_few_queries(cli, genomes, cache_dir):
    *old, new = sorted(path for path in genomes.write("genomes") if path.parent.name == "genomes")
    cli("cluster", *old, new, "-o", "fresh", "--no-cache")
    cli("cluster", *old, "-o", "old", "--no-cache")
    earlier = contents("old")
    for path in old:
        path.unlink()
    assert "Added" in cli("update", "old", new, "-o", "grown").out
    assert contents("old") == earlier
    stored = sum(dataset.rows for dataset in lmsum.list_cache(cache_dir))

    before, after, fresh = map(labels_of, ("old", "grown", "fresh"))
    assert [row[0] for row in table_of("grown")] == [row[0] for row in table_of("fresh")]
    assert lmsum.clustering_distance(apart(after), apart(fresh)) < 0.01
    assert np.mean([a == b for a, b in zip(before, after, strict=False) if a >= 0]) > 0.98
    grown = summary_of("grown")
    assert grown["queries_computed"] < 0.5 * summary_of("fresh")["queries_computed"]
    assert (len(grown["sources"]), grown["k"]) == (5, len(set(after) - {-1}))
    assert grown["update"]["new_clusters"] > 0
    placed = lmsum.assign("grown", new).labels
    assert np.mean(placed == after[len(before) :]) > 0.97

    # Carried rows must not pass for a search's own.
    assert stored == grown["queries_computed"]
    lmsum.cluster(genomes.data)
    assert set(lmsum.verify_cache(cache_dir).values()) == {None}
    assert lmsum.cluster(genomes.data).labels.tolist() == fresh


@pytest.mark.parametrize("oracle", [None, "sw", "seeded", pytest.param("blast", marks=needs_blast)])
@pytest.mark.parametrize("added", [3, 60])
def test_new_families_appear_and_old_numbers_stay(oracle, added):
    made = Proteins()
    small, large, novel = (made.random(80) for _ in range(3))
    run = lmsum.cluster(made.family(small, 4) + made.family(large, 9), oracle=oracle)
    grown = lmsum.update(run, made.family(small, added) + made.family(novel, 5))
    assert grown.labels.tolist() == [1] * 4 + [0] * 9 + [1] * added + [2] * 5
    assert list(grown.members()["family"]) == grown.labels.tolist()
    assert grown.summary["queries_cached"] == 13 or oracle == "seeded"


def test_the_landmarks_of_a_large_run_are_kept_and_a_new_family_gets_its_own():
    made, other = (
        lmsum.simulate_families(n, k, length=90, seed=k) for n, k in ((4000, 4), (300, 1))
    )
    run = lmsum.cluster(made.data, oracle="sw")
    grown = lmsum.update(run, other.data)
    assert grown.labels.tolist() == [*run.labels, *[4] * 300]
    assert grown.summary["queries_cached"] >= run.summary["queries_computed"]


def test_a_grown_search_holds_each_pair_once_as_a_fresh_one_does():
    made = lmsum.simulate_genomes(300, 50)
    run = lmsum.cluster(made.data[::2], oracle="seeded")
    grown = lmsum.update(run, made.data[1::2])._run.state.searches["seeded"]
    rows, targets = grown.rows.nonzero()
    assert (targets < grown.queries[rows]).any()
    assert (targets <= grown.queries[rows]).all()


def test_copies_of_old_records_cost_no_query(families):
    run = lmsum.cluster(families.data, level="subfamily", cache=False)
    grown = lmsum.update(run, families.data[:5], cache=False)
    assert (grown.summary["queries_computed"], grown.summary["level"]) == (0, "subfamily")


def test_kept_rows_are_narrow_and_come_back_signed(families):
    kept = lmsum.cluster(families.data)._run.state.searches["whole"]
    assert kept.rows.dtype == np.uint16
    assert Carry(kept, kept.items).unchanged()[1].dtype == np.int32


def test_vectors_grow_too():
    points = np.random.default_rng(0).normal(size=(300, 2)) + np.repeat([0, 30, 60], 100)[:, None]
    lmsum.cluster(points[50:200], output="old")
    grown = lmsum.update("old", np.vstack([points[:50], points[200:]]))
    assert grown.labels.tolist() == [1] * 50 + [0] * 100 + [1] * 50 + [2] * 100


def test_merges_and_splits_are_listed_and_no_number_is_used_twice():
    before = np.array([0, 0, 0, 1, 1, 2, 2, 2, 2, 2, -1])
    after = np.array([0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3])
    numbers, changes = inherited_numbers(before, after, used=5)
    assert numbers.tolist() == [0, 2, 5, 6]
    assert (changes["merged"], changes["split"], changes["new_clusters"]) == (
        [[0, 1]],
        [[2, 2, 5]],
        1,
    )


def test_a_retired_number_stays_out_of_the_output(cli):
    made = Proteins()
    left, right, third = made.random(150), made.random(150), made.random(90)
    run = lmsum.cluster(made.family(left, 6) + made.family(right, 5) + made.family(third, 4))
    grown = lmsum.update(run, made.family(left + right, 8), output="grown", formats=["fasta"])
    assert (grown.summary["update"]["merged"], grown.summary["k"]) == ([[0, 1]], 2)
    assert list(grown.families()["cluster"]) == [0, 2]
    assert lmsum.update("grown", made.family(made.random(90), 3)).labels[-1] == 3


def test_what_cannot_be_updated(cli, fasta):
    cli("cluster", fasta, "-o", "run")
    shutil.copy(fasta, "more.fa")
    assert "stays whole" in cli("update", "run", "more.fa", "-o", "run", code=1).err
    assert (
        "keep no records"
        in cli("update", FIXTURES / "format-1/sequences", fasta, "-o", "x", code=1).err
    )
    with pytest.raises(lmsum.OptionError, match="keeps the oracle"):
        lmsum.update("run", "more.fa", oracle="seeded")
    with pytest.raises(lmsum.InputError, match="keeps no records"):
        lmsum.update(lmsum.assign("run", fasta), "more.fa")


@pytest.mark.parametrize(
    ("name", "task"), [("model.h5", lmsum.assign), ("records.h5", lmsum.update)]
)
def test_a_stored_file_may_be_open_but_not_changed_or_newer(families, name, task):
    lmsum.cluster(families.data, output="run")
    with h5py.File(f"run/{name}", "r"):
        assert task("run", families.data[:3]).summary["unassigned"] == 0
    with h5py.File(f"run/{name}", "r+") as file:
        file["facts"][5] += 1
    with pytest.raises(lmsum.InputError, match="does not match its hash"):
        task("run", families.data[:3])
    with h5py.File(f"run/{name}", "r+") as file:
        file.attrs["format_version"] += 1
    with pytest.raises(lmsum.InputError, match="from a newer lmsum"):
        task("run", families.data[:3])


def test_assign_and_update_take_a_config(cli, fasta):
    cli("cluster", fasta, "-o", "run")
    shutil.copy(fasta, "more.fa")
    Path("options.toml").write_text('k = 9\nformats = ["mcl"]\n')
    for task in ("assign", "update"):
        cli(task, "run", "more.fa", "-o", task, "--config", "options.toml")
        assert Path(task, "clusters.mcl").exists()
        assert summary_of(task)["k"] == 3
