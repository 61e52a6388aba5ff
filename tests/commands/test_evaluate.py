"""`evaluate` with other tools' clusters, and with tables whose columns go by name."""

import json
import subprocess
from pathlib import Path
from shutil import which

import pytest

import lmsum

GENOMES = ["s1", "s2", "s3"]
TRUTH = {f"{genome}_p{n}": f"family{n}" for n in range(6) for genome in GENOMES}
GROUPS = [[f"s1_p{n}", f"s2_p{n}", f"s3_p{(n + 1) % 6}"] for n in range(6)]
"""The third genome's genes are all misplaced."""
ROARY = (
    "Gene,Non-unique Gene name,Annotation,No. isolates,No. sequences,Avg sequences per isolate,"
    "Genome Fragment,Order within Fragment,Accessory Fragment,Accessory Order with Fragment,QC,"
    "Min group size nuc,Max group size nuc,Avg group size nuc"
)


def text(header, line, groups=GROUPS):
    return header + "".join(line.format(*group, n=n) + "\n" for n, group in enumerate(groups))


def quoted(line):
    return '"' + line.replace(",", '","') + '"'


CDHIT = ">Cluster {n}\n0\t90aa, >{0}... *\n1\t88aa, >{1}... at 1:8:1:8/91%\n2\t80aa, >{2}... at 80%"
FORMATS = {
    "mcl": text("", "{0}\t{1}\t{2}"),
    "spaces": text("", "{0} {1} {2}"),
    "mcl from a spreadsheet": text("", quoted("{0},{1},{2}")),
    "orthofinder with a title": text("Groups\n\nORTHOGROUP;A;B\n", "OG{n};{0}, {1};{2}"),
    "orthofinder": text("Orthogroup\ts1\ts2\ts3\n", "OG{n:07}\t{0}\t{1}\t{2}"),
    "orthofinder, two genes a cell": text("Orthogroup\tA\tB\tC\r\n", "OG{n:07}\t\t{0}, {1}\t{2}\r"),
    "orthofinder 1": text("\ts1\ts2\ts3\n", "OG{n:07}\t{0}\t{1}\t{2}"),
    "orthofinder's list": text("", "OG{n:07}: {0} {1} {2}"),
    "orthofinder's N0": text(
        "HOG\tOG\tGene Tree Parent Clade\ts1\ts2\ts3\n", "N0.HOG{n:07}\tOG0\t-\t{0}\t{1}\t{2}"
    ),
    "cd-hit": text("", CDHIT),
    "roary": text(
        quoted(ROARY + ",A,B") + "\n", quoted("g{n},,kinase" + ",3" * 11 + ",{0}\t{1},{2}")
    ),
    "roary's list": text("", "group_{n}: {0}\t{1}\t{2}"),
    "panaroo": text("Gene,Non-unique Gene name,Annotation,A,B\n", 'g{n},,"a, b",{0};{1},{2}'),
    "proteinortho": text("# Species\tGenes\tAlg.-Conn.\tA\tB\tC\n", "2\t3\t1\t{0},{1}\t*\t{2}"),
    "mmseqs": text("", "{0}\t{0}\n{0}\t{1}\n{0}\t{2}"),
}


def write(content, name="labels"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(content)
    return name


@pytest.mark.parametrize("name", FORMATS)
def test_another_tools_clusters_as_truth_or_as_result(name, caplog):
    other = write(FORMATS[name])
    table = write("".join(f"{i}\t{label}\n" for i, label in TRUTH.items()), "table")
    for sides in ((TRUTH, other), (other, TRUTH), (table, other), (other, table)):
        scores = lmsum.evaluate(*sides)
        assert (scores.n, scores.error) == (18, pytest.approx(1 / 3))
    scores = lmsum.evaluate(other, write(FORMATS["mcl"], "mcl"))
    assert (scores.n, scores.error) == (18, 0)
    assert not caplog.text


def test_two_columns_are_pairs_only_if_both_hold_ids():
    assert lmsum.evaluate({"a": 0, "b": 0, "c": 1, "d": 1}, write("a\tc\nb\td\n")).error == 0.5
    assert lmsum.evaluate({"a": 0, "b": 1}, write("a\tc\nb\td\n")).n == 2
    assert lmsum.evaluate(write("a\t0\nb\t1\n", "found"), write("a\t1\nb\t0\n")).error == 0
    assert lmsum.evaluate({"a": 0, "b": 0, "c": 1}, write("a\ta\nb\ta\nc\tc\n")).error == 0


def test_an_orthofinder_folder_with_its_lone_genes_and_ids_that_repeat():
    header = "Orthogroup\tE coli\tB\n"
    write(header + "OG0000000\tp1, p2\tp1\n", "Results/Orthogroups/Orthogroups.tsv")
    write(header + "OG0000001\t\tp2\n", "Results/Orthogroups/Orthogroups_UnassignedGenes.tsv")
    found = {"E_coli|p1": 0, "E_coli|p2": 0, "B|p1": 0, "B|p2": 0}
    for sides in ((found, "Results"), ("Results", found)):
        scores = lmsum.evaluate(*sides)
        assert (scores.n, scores.error) == (4, 0.25)


@pytest.mark.parametrize(
    ("full", "rewritten"),
    [
        ("{}_and_a_very_long_name", lambda name: name[:19]),
        ("chr1:5({})", lambda name: name.translate(str.maketrans(":()", "___"))),
        ("sp|{}|NAME", lambda name: name.split("|")[1]),
    ],
)
def test_ids_that_a_tool_has_rewritten(full, rewritten, caplog):
    truth = {full.format(name): label for name, label in TRUTH.items()}
    other = write(text("", CDHIT, [[rewritten(full.format(i)) for i in each] for each in GROUPS]))
    assert lmsum.evaluate(truth, other).n == lmsum.evaluate(other, truth).n == 18
    assert "Matched 18 ids" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text("", CDHIT, [["x" * 19] * 3] * 2), "-d 0"),
        (FORMATS["cd-hit"] + "3\t80aa, >cut", "line 25"),
        (FORMATS["mcl"] + "s1_p0\ts2_p3\ts2_p4\n", "'s1_p0' is in the group"),
        ("Orthogroup\ts1\tTotal\nOG0000000\t2\t2\n", "Give Orthogroups.tsv"),
        (text("", "{0}\t{1}\t{2}\tchecked"), "column 2 holds further ids"),
        ("(mclheader\nmcltype matrix\n", "mcxdump"),
        ("id,length,fold\ns1_p0,90,a\n", "Pick one with --label-column: 2 length, 3 fold"),
    ],
)
def test_what_is_refused(content, message):
    with pytest.raises(lmsum.InputError, match=message):
        lmsum.evaluate(TRUTH, write(content))


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("note,family,id", "checked,{label},{id}"),
        ("length,id,label", "90,{id},{label}"),
        ("genome_id,protein_id,family_id", "g,{id},{label}"),
        ("name,accession,class", "{id},x{id},{label}"),
        ("fold,id", "{label},{id}"),
        ("Orthogroup,species,gene", "{label},yeast,{id}"),
        ("", "{label},{id}"),
        ("", "{id},{label},{id}x"),
    ],
)
def test_a_table_goes_by_its_headings_or_its_ids(header, line):
    rows = (line.format(id=name, label=label) for name, label in TRUTH.items())
    table = write("\n".join([header, *rows]))
    for sides in ((TRUTH, table), (table, TRUTH)):
        scores = lmsum.evaluate(*sides)
        assert (scores.n, scores.error, len(scores.classes)) == (18, 0, 6)


def test_one_table_may_hold_both_sides(cli):
    write("label,id,cluster,fold\nx,a,0,f\nx,b,1,f\ny,c,1,g\ny,d,1,f\n")
    outcome = cli("evaluate", "labels", "labels")
    assert "Error: 25.000%" in outcome.out
    assert "took the labels from the column 'label'. --label-column picks" in outcome.err
    picks = "--cluster-column", "fold", "--label-column", 4
    assert "Error: 0.000%" in cli("evaluate", "labels", "labels", *picks).out
    assert "Choose from: 1 label" in cli("evaluate", "labels", "labels", *picks[:3], 9, code=2).err


def test_only_the_worst_classes_are_printed(cli):
    classes = [f"small{n // 2}" for n in range(600)] + ["large"] * 20
    clusters = [n // 2 if n > 40 else 1000 + n for n in range(600)] + [2000, 2001] * 10
    for name, labels in (("labels", classes), ("found", clusters)):
        write("".join(f"p{n}\t{label}\n" for n, label in enumerate(labels)), name)
    lines = cli("evaluate", "found", "labels").out.splitlines()
    assert "Classes that are exactly one cluster: 279 of 301" in lines
    assert [line.split()[0] for line in lines[-11:-9]] == ["class", "large"]
    assert len(json.loads(cli("evaluate", "found", "labels", "--json").out)["classes"]) == 301


@pytest.mark.skipif(not which("mcl"), reason="mcl is not installed")
def test_what_mcl_itself_writes():
    write(text("", "{0}\t{1}\t1\n{1}\t{2}\t1\n{0}\t{2}\t1") + "alone\talone\t1\n", "hits.abc")
    subprocess.run(["mcl", "hits.abc", "--abc", "-o", "found"], check=True, capture_output=True)
    scores = lmsum.evaluate("found", {**TRUTH, "alone": "x"})
    assert (scores.n, scores.error) == (19, pytest.approx(6 / 19))
