"""genomes.tsv, genomes.nwk, and what a run says of odd genomes."""

from pathlib import Path

import numpy as np
import pytest

from lmsum.results.genomes import overlaps
from lmsum.results.genomes.checks import check_genomes
from lmsum.results.genomes.completeness import completeness_of, fewest_for_universal
from lmsum.results.genomes.overlaps import Content
from lmsum_core.hierarchy import Tree
from made_up_runs import made_up_run, rows_of, three_genomes
from support import needs


def content(present):
    """From a row per genome and a column per feature."""
    return Content(*np.nonzero(present), len(present))


def checked(present, sequences=None, tree=None):
    """Unless `sequences` says otherwise, no two genomes have a sequence in common."""
    genome, family = np.nonzero(present)
    items = np.arange(len(genome)) if sequences is None else sequences[genome, family]
    families = content(present)
    return check_genomes(Content(genome, items, len(present)), families, families, tree)


def strains(count, accessory=0.3):
    """Simulated gene content: 600 universal families, 600 accessory ones, and room for more."""
    chance = np.random.default_rng(0)
    return chance.random((count, 2400)) < np.repeat([1, accessory, 0, 0], 600)


def test_the_table():
    three_genomes().write("out")
    assert ["|".join(row) for row in rows_of("out/genomes.tsv")] == [
        "source|proteins|genes|specific|completeness|nearest|flag",
        "a|5|5|1||b|",
        "b|4|4|1||a|",
        "c|5|5|2||b|",
    ]
    assert not Path("out/genomes.nwk").exists()


def test_files_that_are_not_genomes_have_no_table():
    result = made_up_run("abcd", [0, 0, 1, 1], list("xxyy"), genomes=False)
    result.write("out")
    assert (Path("out/genomes.tsv").exists(), result.genomes()["source"]) == (False, [])


@needs("Bio")
def test_the_tree():
    from Bio import Phylo

    names = ["E_coli.K-12", "it's (odd)", "z"]
    tree = Tree(3, np.array([0, 3]), np.array([2, 1]), np.exp([-0.25, -1]))
    made_up_run("abc", [0, 0, 0], names, genome_tree=tree).write("out")
    assert Path("out/genomes.nwk").read_text().startswith("((E_coli.K-12:0.250000,z:")
    read = Phylo.read("out/genomes.nwk", "newick")
    assert [read.distance("z", other) for other in names[:2]] == pytest.approx([0.5, 2])


@pytest.mark.parametrize("cells", [50, 8_000_000])
def test_overlaps_are_those_of_the_plain_product(monkeypatch, cells):
    monkeypatch.setattr(overlaps, "_CELLS_AT_ONCE", cells)
    present = np.random.default_rng(0).random((70, 200)) < np.geomspace(0.005, 1, 200)
    expected = present.astype(int) @ present.T * (1 - np.eye(70))
    assert (np.array(list(content(present).shared())) == expected).all()


@pytest.mark.parametrize("count", [6, 16, 300])
def test_completeness_is_the_share_that_was_kept(count):
    kept = np.linspace(0.6, 1, count)
    present = strains(count) & (np.random.default_rng(1).random((count, 2400)) < kept[:, None])
    families = content(present)
    completeness = completeness_of(families, np.ones(count, bool))
    assert completeness == pytest.approx(kept, abs=0.1)
    found = np.count_nonzero(families.spread >= fewest_for_universal(completeness))
    assert found == pytest.approx(600, rel=0.3 if count < 10 else 0.08)


@pytest.mark.parametrize("count", [3, 5, 40])
@pytest.mark.parametrize("odd", ["", "incomplete", "outlier"])
def test_one_odd_genome(count, odd):
    present = strains(count)
    if odd:
        present[1, ::2] = False
    if odd == "outlier":
        present[1, 1200:] = True
    assert checked(present).flag_texts() == ["", odd, *[""] * (count - 2)]


def test_two_outliers_that_are_like_each_other():
    present = strains(10)
    present[:2] = np.arange(2400) >= 1000
    present[:2, :200] = True
    assert checked(present).flag_texts() == ["outlier"] * 2 + [""] * 8


def test_an_outgroup_beside_two_strains_and_a_streamlined_genome_are_sound():
    present = strains(3)
    present[2] = (np.arange(2400) < 380) | (np.arange(2400) >= 2150)
    present[1] = present[0]
    assert checked(present).flag_texts() == [""] * 3
    present = strains(12, accessory=0.6)
    present[0] = np.arange(2400) < 450
    assert checked(present).flag_texts() == [""] * 12
    # The same loss, but with rare families too: a piece of a genome.
    present[0, 1200:1320] = True
    assert checked(present).flag_texts()[0] != ""


def test_duplicates_and_subsets_go_by_the_sequences():
    present = strains(8)
    sequences = np.arange(present.size).reshape(present.shape)
    for copy in (0, 4, 5, 6):
        present[copy], sequences[copy] = present[2], sequences[2]
    present[0, ::10] = False
    sequences[5, :7] += present.size  # Nearly the same.
    sequences[6, :70] += 2 * present.size  # Another strain.
    checks = checked(present, sequences)
    assert checks.flag_texts() == ["subset", "", "", "", "duplicate", "duplicate", "", ""]
    assert checks.nearest[[0, 2, 4, 5]].tolist() == [2, 4, 2, 2]


def test_the_tree_tells_the_nearest_where_the_content_is_the_same():
    tree = Tree(4, np.array([0, 1, 4]), np.array([3, 2, 5]), np.array([0.9, 0.8, 0.5]))
    assert checked(np.ones((4, 20), bool), tree=tree).nearest.tolist() == [3, 2, 1, 0]


def test_genomes_that_share_nothing():
    checks = checked(np.eye(3, dtype=bool))
    assert (checks.nearest.tolist(), checks.flag_texts()) == ([-1] * 3, [""] * 3)
    assert np.isnan(checks.completeness).all()
