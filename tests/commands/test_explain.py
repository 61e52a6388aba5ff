"""`lmsum explain`, from a run's folder alone."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.results.model import Model
from lmsum_core.hierarchy import Graph, Tree
from support import FIXTURES, Proteins, needs, save, table_of


@pytest.fixture
def run(cache_dir):
    """Kinases and lyases, which share a domain, unrelated ligases, and a stranger."""
    made = Proteins()
    domain = made.random(100)
    roots = {"kinase": domain + made.random(200), "lyase": made.random(300) + domain}
    roots["ligase"] = made.random(150)
    records = {
        f"{name}{number} {name}": made.like(root, 0.75)
        for size, (name, root) in zip((8, 7, 6), roots.items(), strict=True)
        for number in range(size)
    }
    records |= {"sp|Q1|COPY kinase": records["kinase0 kinase"], "odd": made.random(99), "void": ""}
    Path("in.fa").write_text("".join(f">{header}\n{text}\n" for header, text in records.items()))
    result = lmsum.cluster("in.fa", output="run")
    Path("in.fa").unlink()
    shutil.rmtree(cache_dir)
    return result


def change_saved_tree(**fields):
    model = Model.read(path := Path("run/model.h5"))
    save(replace(model, tree=replace(model.tree, **fields)), path)


def test_one_protein(cli, run):
    [record] = lmsum.explain("run", "kinase0", hits=3).records
    assert record["groups"]["family"] == {"number": 0, "name": "kinase", "size": 9, "sources": 1}
    inside, outside = record["hits_inside"], record["hits_outside"]
    assert (inside[0]["id"], inside[0]["coverage"]) == ("sp|Q1|COPY", 1)
    assert [hit["product"] for hit in inside + outside] == ["kinase"] * 3 + ["lyase"] * 3
    bits = [hit["bits"] for hit in inside + outside]
    assert bits == sorted(bits, reverse=True)
    shares = outside[0]["coverage"], outside[0]["hit_coverage"]
    assert shares == pytest.approx((1 / 3, 1 / 4), abs=0.06)

    printed = cli("explain", "run", "kinase0", "--hits", 3).out
    assert printed == f"{lmsum.explain(run, 'kinase0', hits=3)}\n"
    assert printed.index("inside its family") < printed.index("sp|Q1|COPY") < printed.index("lyase")
    assert json.loads(cli("explain", "run", "kinase0", "--hits", 3, "--json").out)["records"] == [
        record
    ]


@needs("Bio")
def test_the_score_of_a_pair_is_that_of_another_aligner(run):
    from Bio.Align import PairwiseAligner, substitution_matrices

    aligner = PairwiseAligner(mode="local", open_gap_score=-12, extend_gap_score=-1)
    aligner.substitution_matrix = substitution_matrices.load("BLOSUM62")
    sequences = dict(zip(run.ids, run._run.dataset.records.values, strict=True))
    raw = aligner.score(sequences["kinase1"], sequences["lyase1"])
    score = lmsum.explain("run", "kinase1", "lyase1").pair["score"]
    assert score["bits"] == pytest.approx((0.267 * raw - np.log(0.041)) / np.log(2), rel=1e-4)


def test_two_proteins(cli, run):
    pair = lmsum.explain("run", "lyase1", "kinase1").pair
    assert (pair["level"], pair["merge"]["sizes"]) == ("superfamily", [7, 9])
    assert lmsum.explain(run, "kinase1", "lyase1").pair["merge"]["sizes"] == [9, 7]
    assert pair["merge"]["superfamily"] > 0.5
    assert pair["merge"]["top_bits"] >= pair["score"]["evidence"] - 1
    printed = cli("explain", "run", "lyase1", "kinase1").out
    assert "They share superfamily 0, but not a family." in printed
    assert "a branch of 7 proteins, with lyase1, to one of 9, with kinase1" in printed
    assert "They do not share a superfamily." in cli("explain", "run", "kinase1", "ligase1").out
    assert "one leaf" in cli("explain", "run", "kinase0", "Q1").out


def test_the_unassigned_and_the_empty(cli, run):
    printed = cli("explain", "run", "odd").out
    assert ("unassigned" in printed, "inside" in printed) == (True, False)
    assert "is empty" in cli("explain", "run", "void").out
    assert "void is not in the tree" in cli("explain", "run", "kinase0", "void").out


def test_the_evidence_of_the_right_merge_is_printed(run):
    tree = Tree(4, np.array([0, 2, 4]), np.array([1, 3, 5]), np.array([0.9, 0.5, 0.25]))
    merges = {"top_bits": np.array([90.0, 70, 33]), "family": np.array([1, np.nan, 0.125])}
    leaf = np.arange(len(run.ids)) % 4
    change_saved_tree(tree=tree, leaf=leaf, merges=merges)
    found = lmsum.explain("run", "kinase1", "kinase2")
    assert found.pair["merge"] == {"link": 0.25, "top_bits": 33, "family": 0.125, "sizes": [12, 12]}
    assert str(found).splitlines()[-1].split() == [
        *["Fitted", "probability", "of", "one", "family"],
        "0.12",
    ]
    assert "probability" not in str(lmsum.explain("run", "kinase2", "kinase3"))


def test_ids_that_the_run_lacks(cli, run):
    assert "It has lyase0, lyase1" in cli("explain", "run", "LYASE", code=1).err
    assert "like 'kinase0'" in cli("explain", "run", "nothing", code=1).err
    assert "no finished run" in cli("explain", "elsewhere", "kinase0", code=1).err
    lmsum.assign(run, ["MKWVTFISLL"], output="placed")
    assert "`lmsum update`" in cli("explain", "placed", "0", code=1).err


def test_a_sorted_table_changes_nothing_and_a_cut_one_is_refused(cli, run):
    before, path = cli("explain", "run", "lyase2").out, Path("run/members.tsv")
    heading, *rows = path.read_text().splitlines(keepends=True)
    path.write_text("".join([heading, *sorted(rows, reverse=True), "\n"]))
    assert cli("explain", "run", "lyase2").out == before
    path.write_text("".join([heading, *rows[1:]]))
    assert "lacks the rows of 'kinase0'" in cli("explain", "run", "lyase2", code=1).err


def test_an_isoform_goes_with_its_gene():
    made = Proteins()
    proteins = made.family(made.random(150), 4)
    records = [f">g{n}.t1\n{protein}\n" for n, protein in enumerate(proteins)]
    Path("in.fa").write_text("".join(records) + f">g0.t2\n{proteins[0][:90]}\n")
    found = lmsum.explain(lmsum.cluster("in.fa"), "g0.t2")
    assert "longest isoform of its gene, g0.t1" in found.notes[0]
    assert {hit["id"] for hit in found.records[0]["hits_inside"]} == {"g1.t1", "g2.t1", "g3.t1"}
    assert lmsum.explain(lmsum.cluster("in.fa"), "g0").records[0]["id"] == "g0.t1"


def test_vectors_and_other_methods():
    lmsum.cluster([[0, 0], [0, 1], [2, 0], [9, 9], [9, 8]], 2, method="kmeans", output="run")
    [record] = lmsum.explain("run", "0").records
    assert [(hit["id"], hit["distance"]) for hit in record["hits_inside"]] == [("1", 1), ("2", 2)]
    text = str(lmsum.explain("run", "3", "4"))
    assert "Their distance: 1.\nThey share cluster 1." in text
    assert "kmeans builds no tree" in text


def test_a_run_whose_oracle_was_a_function():
    result = lmsum.cluster(["ab", "abc", "xy", "xyz"], 2, oracle=lambda a, b: len(set(a) ^ set(b)))
    result.write("run")
    assert lmsum.explain("run", "0").records[0]["groups"]["cluster"]["size"] == 2
    assert "it was a function" in lmsum.explain("run", "0").notes[0]
    assert lmsum.explain(result, "0").records[0]["hits_inside"][0]["distance"] == 1


def test_a_matrix_has_the_hits_that_were_kept():
    distances = 0.1 + np.kron(1 - np.eye(2), np.ones((3, 3))) - 0.1 * np.eye(6)
    lmsum.cluster(distances, 2, oracle="precomputed", output="run")
    assert "keeps no records" in lmsum.explain("run", "0").notes[0]
    hits = Graph(np.array([0, 2, 0]), np.array([1, 0, 4]), np.array([50.0, 80, 9]))
    change_saved_tree(hits=hits)
    [record] = lmsum.explain("run", "0").records
    assert [hit["id"] for hit in record["hits_inside"] + record["hits_outside"]] == ["2", "1", "4"]
    assert "has 9 bits of evidence" in str(lmsum.explain("run", "4", "0"))


@pytest.mark.parametrize(
    ("folder", "has_score"), [("format-1/sequences", False), ("format-2/exact", True)]
)
def test_runs_of_earlier_releases(folder, has_score):
    one, other = [row[0] for row in table_of(FIXTURES / folder) if row[1] == "0"][:2]
    found = lmsum.explain(FIXTURES / folder, one, other)
    assert (found.pair["level"], found.pair["score"] is not None) == ("cluster", has_score)
    assert "keeps no tree" in str(found)
    assert ("Best hits" in str(lmsum.explain(FIXTURES / folder, one))) == has_score
