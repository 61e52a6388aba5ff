from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum_core.hierarchy import LEVELS, Hierarchy, Tree
from made_up_runs import made_up_run, rows_of, three_genomes
from support import needs, summary_of


def lines_of(name):
    return ["|".join(row) for row in rows_of(f"out/{name}")]


def test_orthofinder():
    three_genomes().write("out", ["orthofinder"])
    assert lines_of("Orthogroups.tsv") == [
        "Orthogroup|a|b|c",
        "OG0000000|a1|b1|c1",
        "OG0000001|a2, a3|b2|c2",
        "OG0000003|a4|b3|",
        "OG0000004|||c3, c4",
    ]
    assert lines_of("Orthogroups.GeneCount.tsv") == [
        "Orthogroup|a|b|c|Total",
        "OG0000000|1|1|1|3",
        "OG0000001|2|1|1|4",
        "OG0000003|1|1|0|2",
        "OG0000004|0|0|2|2",
    ]
    assert lines_of("Orthogroups_SingleCopyOrthologues.txt") == ["OG0000000"]
    alone = ["Orthogroup|a|b|c", "OG0000005||b4|", "OG0000006|a5||", "OG0000007|||c5"]
    assert lines_of("Orthogroups_UnassignedGenes.tsv") == alone


def test_gene_counts_skip_a_cluster_of_one_between_others():
    made_up_run("abcde", [0, 0, 1, 2, 2], list("xxyxx")).write("out", ["orthofinder"])
    assert lines_of("Orthogroups.GeneCount.tsv")[1:] == ["OG0000000|2|0|2", "OG0000002|2|0|2"]


def test_roary():
    three_genomes().write("out", ["roary"])
    assert lines_of("gene_presence_absence.Rtab") == [
        "Gene|a|b|c",
        "cluster_0|1|1|1",
        "cluster_1|1|1|1",
        "cluster_3|1|1|0",
        "cluster_4|0|0|1",
        "cluster_5|0|1|0",
        "unassigned_a5|1|0|0",
        "unassigned_c5|0|0|1",
    ]


def test_cdhit():
    three_genomes().write("out", ["cdhit"])
    lines = lines_of("clusters.clstr")
    assert lines[:3] == [">Cluster 0", "0|11aa, >c1... *", "1|2aa, >a1... at 75.00%"]
    assert [line[9:] for line in lines if line[0] == ">"] == list("0134567")
    assert len(lines) == 7 + 14
    with pytest.raises(lmsum.OptionError, match="cdhit needs sequences"):
        lmsum.cluster(np.eye(3), formats=["cdhit"])


def test_cytoscape():
    three_genomes().write("out", ["cytoscape"])
    assert lines_of("network.tsv") == ["source|target|link", "0|1|1e-05", "1|3|0.2"]


def test_what_a_format_cannot_hold_reaches_the_summary():
    result = made_up_run(["a,b", "c...d"], [0, 0])
    result.write("out")
    assert summary_of("out")["warnings"] == []
    result = made_up_run(["a,b", "c...d"], [0, 0])
    result._run.clustering.similarity[0] = np.nan
    result.write("out", ["orthofinder", "cdhit"])
    commas, dots, unknown = summary_of("out")["warnings"]
    assert ("'a,b'" in commas, "'c...d'" in dots, "0.00%" in unknown) == (True, True, True)


@needs("Bio")
def test_biopython_reads_the_tree():
    from Bio import Phylo

    result = three_genomes()
    result.write("out", ["newick"])
    tree = Phylo.read("out/tree.nwk", "newick")
    assert sorted(tip.name for tip in tree.get_terminals()) == result.ids
    heights = [tree.distance("a2", other) / 2 for other in ("b2", "a3", "a4", "a1", "a5")]
    assert heights == pytest.approx([0, 0.4, 0.8, 1, 1])
    assert min(len(node.clades) for node in tree.get_nonterminals()) == 2


def test_newick_quotes_only_the_ids_that_need_it_and_does_without_a_tree():
    made_up_run(["a_1", "it's", "(x):y;", "p|q.1"], [0, 0, -1, 1]).write("out", ["newick"])
    tree = Path("out/tree.nwk").read_text().replace(".000000", "")
    assert tree == "((a_1:0,'it''s':0):1,p|q.1:1,'(x):y;':1);\n"


def test_a_deep_tree():
    n = 5000
    ladder = Tree(
        n, np.append(0, n + np.arange(n - 2)), np.arange(1, n), np.linspace(1, 0.1, n - 1)
    )
    hierarchy = Hierarchy(ladder, np.arange(n), dict.fromkeys(LEVELS, np.zeros(n, int)))
    result = made_up_run([f"s{i}" for i in range(n)], [0] * n, hierarchy=hierarchy)
    result.write("out", ["newick"])
    tree = Path("out/tree.nwk").read_text()
    assert tree.startswith("(" * n + "s0:")
    assert tree.count(",") == n - 1


def test_ids_with_spaces_make_fasta_that_reads_back(families):
    ids = [f"clone {number}" for number in range(len(families.data) - 1)] + ["clone_0"]
    result = lmsum.cluster(dict(zip(ids, families.data, strict=True)), formats=["fasta"])
    result.write("out")
    assert "written as 'clone_0_2'" in " ".join(summary_of("out")["warnings"])
    assert len(lmsum.cluster("out/representatives.fasta").ids) == 3
    again = lmsum.cluster("out/clusters").members()
    exact = [
        description[4:-1] if description else name
        for name, description in zip(again["id"], again["description"], strict=True)
    ]
    assert dict(zip(exact, again["source"], strict=True)) == {
        name: f"cluster_{label}" for name, label in zip(ids, result.labels, strict=True)
    }
