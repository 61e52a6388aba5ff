"""What `assign` says of the records that it placed."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import lmsum
from made_up_runs import rows_of
from support import FIXTURES, Proteins, labels_of, summary_of


@pytest.fixture
def run():
    """Three named families, and queries: two for the first, one for the third, and a stranger."""
    made = Proteins()
    roots = {"kinase": made.random(120), "lyase": made.random(120), "ligase": made.random(120)}
    with Path("old.fa").open("w") as file:
        for size, (name, root) in zip((7, 6, 5), roots.items(), strict=True):
            file.writelines(f">{name}{n} {name}\n{made.like(root, 0.9)}\n" for n in range(size))
    queries = [made.like(roots[name], 0.9) for name in ("kinase", "kinase", "ligase")]
    queries.append(made.random(120))
    Path("new.fa").write_text("".join(f">q{n} my guess\n{q}\n" for n, q in enumerate(queries)))
    return lmsum.cluster("old.fa", output="run")


def test_the_runs_names_and_levels(cli, run):
    Path("run/families.tsv").unlink()
    headings, *rows = (line.split("\t") for line in cli("assign", "run", "new.fa").out.splitlines())
    assert headings[4:] == ["name", "subfamily", "family", "superfamily"]
    assert [row[4] for row in rows] == ["kinase", "kinase", "ligase", ""]
    assert [row[6] for row in rows] == ["0", "0", "2", "-1"]
    placed = lmsum.assign(run, "new.fa")
    assert placed.families()["name"] == ["kinase", "lyase", "ligase"]
    for level in ("subfamily", "family", "superfamily"):
        first, *_, last = run.members()[level].tolist()
        assert placed.members()[level].tolist() == [first, first, last, -1]
        assert min(first, last) >= 0


def test_the_closing_line_and_orthofinders_tables_count_what_was_placed(cli, run):
    printed = cli("assign", "run", "new.fa", "-o", "out", "--format", "orthofinder").out
    assert printed.startswith("4 proteins: 3 placed in 2 families, 1 unassigned")
    assert (summary_of("out")["k"], summary_of("out")["clusters_reached"]) == (3, 2)
    assert rows_of("out/Orthogroups.tsv")[1:] == [["OG0000000", "q0, q1"], ["OG0000002", "q2"]]
    assert [row[1] for row in rows_of("out/Orthogroups.GeneCount.tsv")[1:]] == ["2", "1"]
    assert rows_of("out/Orthogroups_UnassignedGenes.tsv")[1:] == [["OG0000003", "q3"]]


def test_a_run_of_the_second_release_has_its_names_in_a_table():
    shutil.copytree(FIXTURES / "format-2" / "exact", "run")
    Path("run/families.tsv").write_text("cluster\tname\n0\tkinase\n1\tlyase\n")
    placed = lmsum.assign("run", FIXTURES / "format-1" / "simulated.fa")
    assert placed.families()["name"] == ["kinase", "lyase"]
    assert placed.members()["family"].tolist() == labels_of("run")


def test_vectors_are_matched_by_their_headings():
    points = np.random.default_rng(0).normal(size=(60, 3)) + 30 * np.repeat(np.eye(3), 20, axis=0)

    def table(name, order):
        lines = [["id", *("xyz"[axis] for axis in order)]]
        lines += [[f"{name}{n}", *map(str, point[order])] for n, point in enumerate(points)]
        Path(name).write_text("".join(",".join(line) + "\n" for line in lines))
        return name

    run = lmsum.cluster(table("a", [0, 1, 2]), 3, output="run")
    for saved in (run, "run"):
        assert lmsum.assign(saved, table("b", [2, 0, 1])).labels.tolist() == run.labels.tolist()
    Path("b").write_text(Path("b").read_text().replace("id,z", "id,w"))
    with pytest.raises(lmsum.InputError, match="no column 'w'"):
        lmsum.assign("run", "b")
