"""Simulated genomes for which "0 core" or "0 unique" would mislead, from end to end."""

import gzip
import re
import shutil
from pathlib import Path

import lmsum
from made_up_runs import rows_of
from support import DATA, Proteins, needs_data, summary_of


def write(genomes):
    Path("in").mkdir()
    for name, proteins in genomes.items():
        records = (f">{name}_{n}\n{protein}\n" for n, protein in enumerate(proteins))
        Path(f"in/{name}.faa").write_text("".join(records))


def strains(made, count, families):
    roots = [made.random(110) for _ in range(families)]
    return {f"s{n:02}": [made.like(root, 0.9) for root in roots] for n in range(count)}


def flags():
    return {row[0]: row[6] for row in rows_of("out/genomes.tsv")[1:] if row[6]}


def test_genes_that_only_one_genome_has(cli):
    made = Proteins()
    genomes = strains(made, 3, 10)
    write({name: genes + [made.random(100) for _ in range(5)] for name, genes in genomes.items()})
    outcome = cli("cluster", "in", "-o", "out")
    assert "15 genes that only one genome has: 15 singletons\n" in outcome.out
    assert summary_of("out")["pangenome"]["singletons"] == 15
    assert [row[1:5] for row in rows_of("out/genomes.tsv")[1:]] == [["15", "15", "5", "1.000"]] * 3
    assert summary_of("out")["warnings"] == []
    assert sorted(re.findall(r"s\d+", Path("out/genomes.nwk").read_text())) == list(genomes)


def test_an_outlier_is_named_with_what_the_others_share(cli):
    made = Proteins()
    write(strains(made, 7, 15) | {"odd": [made.random(110) for _ in range(15)]})
    warned = cli("cluster", "in", "-o", "out").err
    assert "Without odd, the other 7 genomes share 15 families;" in warned
    assert flags() == summary_of("out")["pangenome"]["flagged"] == {"odd": "outlier"}
    assert "Without odd" in Path("out/report.html").read_text(encoding="utf-8")


def test_the_families_of_incomplete_genomes_are_nearly_universal(cli):
    genomes = strains(Proteins(), 16, 12)
    for number, genes in enumerate(genomes.values()):
        genes[:] = [gene for place, gene in enumerate(genes) if (place + number) % 6]
    write(genomes)
    printed = cli("cluster", "in", "-o", "out").out
    assert "0 core" in printed
    assert "Nearly universal: 12 families" in printed
    assert "look only 83% complete" in printed
    assert flags() == {}


def test_a_genome_given_twice_and_a_part_of_one(cli):
    genomes = strains(Proteins(), 4, 20)
    write(genomes | {"s00_again": genomes["s00"], "part": genomes["s01"][:8]})
    warned = cli("cluster", "in", "-o", "out").err
    assert flags() == {"part": "incomplete, subset", "s00_again": "duplicate"}
    assert "s00_again (100.0% of its proteins are in s00)" in warned


def test_one_family_given_alone(cli):
    made = Proteins()
    root = made.random(250)
    write({"all": [p for _ in range(4) for p in made.family(made.like(root, 0.7), 8, 0.95)]})
    assert "add --level subfamily" in cli("cluster", "in", "-o", "out").out
    assert 'id="one-family"' in Path("out/report.html").read_text(encoding="utf-8")
    assert "--level" not in cli("cluster", "in", "-o", "out", "--level", "subfamily").out


@needs_data
def test_half_a_genome_and_a_yeast_among_bacteria():
    Path("in").mkdir()
    for name in ("MED4", "WH8102", "BP1", "MruberA", "HOT1A3", "DSS-3"):
        shutil.copy(DATA / "genomes" / "bacteria" / f"{name}.fa.gz", "in")
    shutil.copy(DATA / "genomes" / "fungi" / "kla.fa.gz", "in")
    text = gzip.decompress((DATA / "genomes" / "bacteria" / "PCC7942.fa.gz").read_bytes())
    records = text.split(b"\n>")
    Path("in/half.fa").write_bytes(b"\n>".join(records[: len(records) // 2]) + b"\n")
    flagged = lmsum.cluster("in").summary["pangenome"]["flagged"]
    assert flagged == {"half": "incomplete", "kla": "outlier"}
