"""Roary's annotated table, which Scoary reads."""

import csv
import subprocess
from pathlib import Path
from shutil import which

import pytest

from made_up_runs import made_up_run, rows_of, three_genomes


def table(path="out/gene_presence_absence.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_the_rows_are_those_of_the_rtab():
    three_genomes().write("out", ["roary"])
    headings, *rows = table()
    assert headings[:3] + headings[14:] == ["Gene", "Non-unique Gene name", "Annotation", *"abc"]
    assert rows[1] == [
        "cluster_1", "", "serine kinase", "3", "4", "1.33", *[""] * 5, "12", "39", "23",
        "a2\ta3", "b2", "c2",
    ]  # fmt: skip
    assert rows[-1][:3] == ["unassigned_c5", "", "orphan"]
    present = [[row[0], *(str(int(cell != "")) for cell in row[14:])] for row in rows]
    assert present == rows_of("out/gene_presence_absence.Rtab")[1:]


def test_symbols_and_awkward_text():
    fields = {"gene_names": ["xerC_1", "xerC_2", "aaa"]}
    products = ['@lyase, "big"'] * 3
    made_up_run(['a"1', "b,1", "c"], [0] * 3, list("xyz"), products, fields=fields).write(
        "out", ["roary"]
    )
    row = table()[1]
    assert row[1:3] + row[14:] == ["xerC", '\'@lyase, "big"', 'a"1', "b,1", "c"]


@pytest.mark.skipif(not which("scoary"), reason="Scoary is not installed")
def test_scoary_finds_the_family_that_goes_with_a_trait():
    genomes = [f"g{number:02}" for number in range(16)]
    holders = [range(8), range(16), range(0, 16, 2), range(0, 16, 3), range(5, 11)]
    genes = [(label, genomes[at]) for label, held in enumerate(holders) for at in held]
    labels, sources = map(list, zip(*genes, strict=True))
    # The first id is "0", which Scoary would take for an absence.
    ids = list(map(str, range(len(genes))))
    products = ['pump, "efflux"' if label == 0 else "lyase" for label in labels]
    made_up_run(ids, labels, sources, products).write("out", ["roary"])
    traits = "".join(f"{name},{int(at < 8)}\n" for at, name in enumerate(genomes))
    Path("traits.csv").write_text(f",resistant\n{traits}")
    command = "scoary -g out/gene_presence_absence.csv -t traits.csv --no-time --no_pairwise"
    done = subprocess.run(command.split(), check=True, capture_output=True, text=True)
    assert "ERROR" not in done.stdout + done.stderr
    [found] = table("resistant.results.csv")[1:]
    assert found[0] == "cluster_0"
    assert found[2].startswith("pump, ")
    assert Path("resistant.results.csv").read_text().count('"8","0","0","8"') == 1
