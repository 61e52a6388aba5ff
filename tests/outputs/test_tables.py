from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.dataset import Records
from lmsum.results.copies import Copies
from lmsum.results.writers import tsv
from made_up_runs import made_up_run, rows_of, three_genomes
from support import needs, summary_of


@pytest.fixture(params=["whole", "in pieces"])
def written(request, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(tsv, "_ROWS_PER_WRITE", 2)
        monkeypatch.setattr(tsv, "_CELLS_PER_WRITE", 3)
    three_genomes().write("out")


def lines_of(path):
    return ["|".join(row) for row in rows_of(path)]


def test_members(written):
    lines = lines_of("out/members.tsv")
    assert len(lines) == 15
    assert [lines[i] for i in (0, 3, 5, 10)] == [
        "id|source|cluster|subfamily|family|superfamily|length|confidence|similarity|description"
        "|gene",
        "a3|a|1|1|1|0|4|0.800|0.750|hypothetical protein|a3",
        "a5|a|-1|-1|-1|-1|6|0.000||orphan|a5",
        "c1|c|0|2|0|1|11|0.600|0.750|topoisomerase [Genus c]|c1",
    ]


def test_families(written):
    assert lines_of("out/families.tsv") == [
        "cluster|size|sources|presence|representative|name|length|confidence|subfamilies"
        "|superfamily|nearest|link|name_support|genes",
        "0|3|3|single-copy core|c1|DNA gyrase|7|0.867|1|1|1|1e-05|2|3",
        "1|4|3|core|c2|serine kinase|7|0.900|2|0|3|0.2|1|4",
        "3|2|2|accessory|b3|sugar kinase|7|0.750|1|0|1|0.2|2|2",
        "4|2|1|unique|c4|toxin|14|0.850|1|2|-1||2|2",
        "5|1|1|unique|b4||10|0.700|1|3|-1||0|1",
    ]
    heads = Path("out/representatives.fasta").read_text().splitlines()[::2]
    assert [head[1:3] for head in heads] == ["c1", "c2", "b3", "c4", "b4"]


def test_counts_add_up_to_the_input(written):
    expected = ["cluster|a|b|c", "0|1|1|1", "1|2|1|1", "3|1|1|0", "4|0|0|2", "5|0|1|0", "-1|1|0|1"]
    assert lines_of("out/counts.tsv") == expected
    totals = {"core": 2, "single_copy_core": 1, "accessory": 1, "unique": 2}
    totals |= {"soft_core": 2, "singletons": 2, "specific_genes": 5}
    assert totals.items() <= summary_of("out")["pangenome"].items()


@pytest.mark.parametrize(("sources", "drawn"), [(5, [1, 2, 3, 4, 5]), (22, [19, 20, 21, 22])])
def test_growth_is_the_mean_over_all_choices_of_sources(sources, drawn):
    present = np.random.default_rng(0).random((60, sources)) < np.linspace(0.1, 1, 60)[:, None]
    labels, source_of = np.nonzero(present)
    alone = np.array([0, 0, 3])
    labels, source_of = np.append(labels, [-1] * 3), np.append(source_of, alone)
    records = Records([""] * len(labels), None, None, tuple(map(str, range(sources))), source_of)
    growth = Copies.of(records, labels, 60).growth(np.array(drawn))
    for place, count in enumerate(drawn):
        choices = list(combinations(range(sources), count))
        spread = np.array([present[:, each].sum(axis=1) for each in choices])
        expected = [(spread >= n).sum(axis=1).mean() for n in (count, 0.95 * count, 1)]
        expected.append(expected[2] + np.mean([np.isin(alone, each).sum() for each in choices]))
        assert [line[place] for line in growth] == pytest.approx(expected)


RISKY = ["=1+1", "+SUM(A1)", "-2+3", "@A1", '"open', "\t=1", " =1"]


def test_free_text_is_inert():
    texts = [*RISKY, "two\tcells\rand\u2028lines"]
    result = made_up_run("abcdefgh", range(8), texts, texts)
    result.write("out", ["orthofinder", "roary"])
    for file in [*Path("out").glob("*.tsv"), *Path("out").glob("*.Rtab")]:
        rows = rows_of(file)
        assert len({len(row) for row in rows}) == 1
        assert len(file.read_text(encoding="utf-8").splitlines()) == len(rows)
        cells = {cell.strip() for row in rows for cell in row} - {"-1", ""}
        assert [cell for cell in cells if cell[0] in '=+-@"'] == []
    assert rows_of("out/members.tsv")[1][9] == "'=1+1"
    assert result.members()["description"] == texts


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        *((name, "run these ids as formulas") for name in RISKY[:4]),
        ('"open', "quoting=3"),
        ("-12", None),
        ('a="b"', None),
    ],
)
def test_ids_stay_exact_and_risky_ones_get_a_warning(name, warning):
    lmsum.cluster({name: "MKWVTFISLL", "b": "MKWVTFISLL"}, oracle=lambda a, b: 0, output="out")
    assert rows_of("out/members.tsv")[1][0] == rows_of("out/clusters.tsv")[1][0] == name
    warnings = [each for each in summary_of("out")["warnings"] if name in each]
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_a_source_named_cluster_keeps_its_counts():
    counts = made_up_run("abc", [0, 0, 0], ["cluster", "cluster", "cluster_"]).counts()
    assert {name: column.tolist() for name, column in counts.items()} == {
        "cluster": [0, -1], "cluster_": [2, 0], "cluster__": [1, 0],
    }  # fmt: skip


def test_nothing_assigned():
    made_up_run("ab", [-1, -1], ["x", "y"], ["one", "two"]).write("out")
    assert len(rows_of("out/families.tsv")) == 1
    assert lines_of("out/counts.tsv") == ["cluster|x|y", "-1|1|1"]


def test_the_tables_of_assign_for_vectors_in_memory():
    run = lmsum.cluster([[0, 0], [0, 1], [1, 0], [9, 9], [9, 8]], 2)
    placed = lmsum.assign(run, [[9, 8.5]], output="out")
    assert rows_of("out/members.tsv")[1][:7] == ["0", "data", "1", "-1", "-1", "-1", ""]
    assert placed.counts()["data"].tolist() == [0, 1, 0]
    assert placed.families()["representative"] == run.representatives
    assert not Path("out/counts.tsv").exists()


@needs("pandas")
@pytest.mark.parametrize("table", ["members", "families", "counts"])
def test_pandas_gets_the_same_from_the_file_and_from_the_result(table):
    import pandas as pd

    result = three_genomes()
    result.ids[:3] = '"open', "NA", "007"
    result.write("out")
    text = dict.fromkeys(["id", "source", "representative", "name", "description", "gene"], str)
    exactly = {"quoting": 3, "dtype": text, "keep_default_na": False, "na_values": [""]}
    read = pd.read_csv(f"out/{table}.tsv", sep="\t", **exactly).fillna(dict.fromkeys(text, ""))
    given = pd.DataFrame(getattr(result, table)())
    if table == "families":
        given["length"] = given["length"].round()
    pd.testing.assert_frame_equal(read, given, check_dtype=False, atol=1e-3)


def test_a_folder_of_genomes_from_end_to_end(cli):
    made = lmsum.simulate_genomes(30, 8, genomes=4, length=60, identity=0.9, strangers=3)
    made.write("genomes")
    Path("out").mkdir()
    Path("out/counts.tsv").write_text("mine")
    refusal = cli("cluster", "genomes", "-o", "out", code=1).err
    assert ("counts.tsv exists" in refusal, "Searching" in refusal) == (True, False)
    Path("out/counts.tsv").unlink()

    assert "Families in 4 genomes: " in cli("cluster", "genomes", "-o", "out").out
    names, *rows = rows_of("out/counts.tsv")
    totals = np.array(rows, int).sum(axis=0)[1:]
    assert dict(zip(names[1:], totals, strict=True)) == Counter(made.sources)
    assert [row[1] for row in rows_of("out/members.tsv")[1:]] == made.sources
    assert "<h1>lmsum: 4 files in genomes" in Path("out/report.html").read_text(encoding="utf-8")
