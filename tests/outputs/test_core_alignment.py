"""--format core, read by the programs that it is for."""

import gzip
import subprocess
import zlib
from io import StringIO
from pathlib import Path
from shutil import which

import numpy as np
import pytest

import lmsum
from support import DATA, Proteins, needs, needs_data, summary_of

needs_fasttree = pytest.mark.skipif(not which("FastTree"), reason="FastTree is not installed")


def write_genomes(genomes):
    Path("in").mkdir()
    for name, proteins in genomes.items():
        records = (f">{name.split()[0]}p{n}\n{protein}\n" for n, protein in enumerate(proteins))
        Path(f"in/{name}.faa").write_text("".join(records))


def records_in(path):
    lines = Path(path).read_text().splitlines()
    return dict(zip((line[1:] for line in lines[::2]), lines[1::2], strict=True))


def two_pairs(families=5):
    """Simulated genomes: a with b, and c with d, which share a deletion in each gene."""
    made = Proteins()
    roots = [made.random(120) for _ in range(families)]
    left = [made.like(root, 0.9) for root in roots]
    right = [made.like(root[:50] + root[56:], 0.9) for root in roots]
    sides = {"a": left, "b": left, "c": right, "d": right}
    return {name: [made.like(gene, 0.95) for gene in side] for name, side in sides.items()}


def splits_of(newick):
    from Bio import Phylo

    tree = Phylo.read(StringIO(newick), "newick")
    everyone = {tip.name for tip in tree.get_terminals()}
    sides = [{tip.name for tip in node.get_terminals()} for node in tree.get_nonterminals()]
    return sides + [everyone - side for side in sides]


def fasttree():
    command = ["FastTree", "-quiet", "-nosupport", "-nocat", "out/core/alignment.faa"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@needs("pyfamsa")
def test_the_partitions_cut_the_alignment_into_its_genes(cli):
    genomes = two_pairs()
    genomes["a"][0] = genomes["a"][0][:20] + "U" + genomes["a"][0][21:]
    genomes["b"].append(genomes["b"][3][:-1])
    del genomes["c"][4]
    write_genomes(genomes)
    cli("cluster", "in", "-o", "out", "--format", "core")
    whole, end = records_in("out/core/alignment.faa"), 0
    for line in Path("out/core/partitions.txt").read_text().splitlines():
        model, name, _, span = line.split()
        start, stop = map(int, span.split("-"))
        assert (model, start, stop - start + 1) == ("LG,", end + 1, 120)
        gene, end = records_in(f"out/core/{name}.faa"), stop
        assert gene == {genome: row[start - 1 : stop] for genome, row in whole.items()}
        assert "------" in gene["c"][44:62]
        for genome, row in gene.items():
            assert row.replace("-", "").replace("X", "U") in genomes[genome][:3]
    assert (list(whole), end, len(whole["a"])) == (list("abcd"), 360, 360)

    cli("cluster", "in", "-o", "out")
    assert not Path("out/core").exists()


@needs("pyfamsa")
def test_the_soft_core_has_gaps_for_a_missing_or_doubled_gene():
    made = Proteins()
    roots = [made.random(90) for _ in range(3)]
    genomes = {f"g{n:02}": [made.like(root, 0.9) for root in roots] for n in range(20)}
    genomes["g00"][0] = made.like(roots[1], 0.9)
    del genomes["g01"][2], genomes["g02"][2]
    genomes["g03"].append(made.random(90))
    genomes["g00"].append(made.random(90))
    write_genomes(genomes)
    lmsum.cluster("in", output="out", formats=["core"])
    assert len(list(Path("out/core").glob("cluster_*.faa"))) == 2
    # Both its genes are gaps, and tree programs refuse such a row.
    assert list(records_in("out/core/alignment.faa")) == sorted(genomes)[1:]
    assert any("leaves out g00" in warning for warning in summary_of("out")["warnings"])


@needs("pyfamsa")
def test_incomplete_genomes_fall_back_on_the_nearly_universal():
    made = Proteins()
    roots = [made.random(90) for _ in range(12)]
    write_genomes(
        {f"g{n:02}": [made.like(r, 0.9) for r in roots if r != roots[n]] for n in range(12)}
    )
    lmsum.cluster("in", output="out", formats=["core"])
    assert any("holds the 12 that have one in" in each for each in summary_of("out")["warnings"])
    rows = records_in("out/core/alignment.faa").values()
    assert [len(row.replace("-", "")) for row in rows] == [11 * 90] * 12


@needs("pyfamsa")
def test_without_a_single_copy_family_the_run_says_so_and_keeps_the_rest(cli):
    write_genomes({name: genes * 2 for name, genes in two_pairs(2).items()})
    assert "no core alignment" in cli("cluster", "in", "-o", "out", "--format", "core").err
    assert (Path("out/members.tsv").exists(), Path("out/core").exists()) == (True, False)


def test_what_has_no_core_is_refused(cli, fasta, monkeypatch):
    assert "several genomes" in cli("cluster", fasta, "-o", "out", "--format", "core", code=2).err
    with pytest.raises(lmsum.OptionError, match="needs sequences"):
        lmsum.cluster(np.eye(3), formats=["core"])
    write_genomes(two_pairs(1))
    monkeypatch.setattr("lmsum.results.writers.core_alignment.find_spec", lambda _: None)
    assert "extra `core`" in cli("cluster", "in", "-o", "out", "--format", "core", code=2).err


@needs("pyfamsa")
@needs("Bio")
@needs_fasttree
@pytest.mark.skipif(not which("iqtree2"), reason="IQ-TREE is not installed")
def test_fasttree_and_iqtree_read_the_alignment_and_the_partitions():
    genomes = two_pairs()
    genomes["a (strain 1)"] = genomes.pop("a")
    write_genomes(genomes)
    lmsum.cluster("in", output="out", formats=["core"])
    command = "iqtree2 -s out/core/alignment.faa -p out/core/partitions.txt --fast --prefix iq -T 1"
    subprocess.run(command.split(), check=True, capture_output=True)
    assert "4 taxa with 5 partitions and 600 total sites" in Path("iq.iqtree").read_text()
    for tree in (fasttree(), Path("iq.treefile").read_text()):
        assert {"a_strain_1_", "b"} in splits_of(tree)


@needs("pyfamsa")
@needs("Bio")
@needs_fasttree
@needs_data
def test_six_fungi_have_their_accepted_tree():
    names = "sce", "kla", "ppa", "yli", "spo", "ncr"
    Path("in").mkdir()
    for name in names:
        # A thirtieth of the homolog groups is plenty, and quick.
        text = gzip.decompress((DATA / "genomes" / "fungi" / f"{name}.fa.gz").read_bytes())
        kept = [each for each in text.split(b">")[1:] if zlib.crc32(each.split()[1]) % 30 == 0]
        Path(f"in/{name}.fa").write_bytes(b">".join([b"", *kept]))
    lmsum.cluster("in", output="out", formats=["core"])
    splits = splits_of(fasttree())
    assert [set(names[:size]) in splits for size in (2, 3, 4)] == [True] * 3
