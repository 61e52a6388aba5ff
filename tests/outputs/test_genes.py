"""Every isoform has its row, and counts count genes."""

import numpy as np

from lmsum.dataset import Locations
from made_up_runs import made_up_run, rows_of
from support import summary_of


def lines_of(name):
    return ["|".join(row) for row in rows_of(f"out/{name}")]


def with_isoforms():
    ids = ["a1.1", "a1.2", "a1.3", "a2.1", "a2.2", "a3.1", "a3.2", "b1"]
    fields = {
        "genes": ["a1"] * 3 + ["=a2"] * 2 + ["a3"] * 2 + [""],
        "longest_isoform": np.array([1, 1, 1, 3, 3, 6, 6, 7]),
    }
    products = ["kinase", "lyase", "kinase", "", "", "", "", "lyase"]
    labels = [0, 0, 0, -1, -1, 1, 1, 0]
    return made_up_run(ids, labels, [name[0] for name in ids], products, fields=fields)


def test_counts_the_core_and_names_go_by_genes():
    result = with_isoforms()
    result.write("out", ["orthofinder", "roary"])
    assert [row[10] for row in rows_of("out/members.tsv")] == [
        "gene", "a1", "a1", "a1", "'=a2", "'=a2", "a3", "a3", "b1",
    ]  # fmt: skip
    assert lines_of("counts.tsv") == ["cluster|a|b", "0|1|1", "1|1|0", "-1|1|0"]
    assert summary_of("out")["pangenome"]["single_copy_core"] == 1
    families = result.families()
    assert (families["size"].tolist(), families["genes"].tolist()) == ([4, 2], [2, 1])
    assert (families["name"][0], families["name_support"][0]) == ("lyase", 2)
    assert lines_of("Orthogroups.tsv")[1:] == ["OG0000000|a1.2|b1"]
    assert lines_of("Orthogroups.GeneCount.tsv")[1:] == ["OG0000000|1|1|2"]
    assert lines_of("Orthogroups_UnassignedGenes.tsv")[1:] == ["OG0000001|a3.2|", "OG0000002|a2.1|"]
    assert lines_of("gene_presence_absence.Rtab")[3:] == ["unassigned_a2.1|1|0"]


def test_locations_where_they_are_known():
    numbers = np.array([[1, 123_456_789, 0], [300, 12, 0], [1, -1, 0]])
    fields = {"locations": Locations(["c1", "@c2", ""], *numbers)}
    made_up_run("xyz", [0, 0, 0], fields=fields).write("out")
    assert [row[10:] for row in rows_of("out/members.tsv")] == [
        ["gene", "contig", "start", "end", "strand"],
        ["x", "c1", "1", "300", "+"],
        ["y", "'@c2", "123456789", "12", "-"],
        ["z", "", "", "", ""],
    ]
