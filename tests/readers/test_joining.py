"""Genomes from a table, ids after an earlier run, columns by name, and the order of the input."""

import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lmsum
from made_up_genomes import Genome, coding, fasta, feature, genbank, gff, read, write
from support import needs, summary_of

A, B, C = (Genome.of(name) for name in "ABC")


def sources_of(records):
    return {
        name: records.sources[at] for name, at in zip(records.ids, records.source_of, strict=True)
    }


def table(*genomes):
    return "".join(f"{tag}\t{genome.name}\n" for genome in genomes for tag in genome.proteins)


def mixed(*genomes):
    records = [pair for genome in genomes for pair in genome.proteins.items()]
    return fasta(dict(sorted(records, key=lambda pair: pair[1])))


@pytest.mark.parametrize(
    "text",
    [
        table(B, A, C),
        "genome;length;id\r\n" + "".join(f"{t[0]};9;{t}\r\n" for t in A.proteins | B.proteins),
    ],
)
def test_a_table_gives_the_genomes_of_one_file(text):
    write({"sources.csv": text})
    for data in (write({"all.fa": mixed(A, B)}), A.proteins | B.proteins):
        result = lmsum.cluster(data, sources=Path("sources.csv"))
        assert result.summary["sources"] == ["A", "B"]
        assert result.members()["source"] == [name[0] for name in result.ids]
        assert result.summary["pangenome"]["single_copy_core"] == 4


def test_the_table_may_name_contigs_and_leave_whole_files_out():
    write({"sources.tsv": "A_chr\tphage one\nB_chr\tphage two\n"})
    records, _ = read({"all.gbk": A.gbk() + B.gbk(), "C.faa": C.faa}, sources="sources.tsv")
    assert records.sources == ("phage one", "phage two", "C")
    assert records.source_of.tolist() == [0] * 4 + [1] * 4 + [2] * 4


def test_spaces_that_look_alike_make_no_second_genome():
    write({"sources.tsv": "a\tstrain A\nb\tstrain\xa0A\nc\tstrain  A\nd\tB\n"})
    records, _ = read({"all.fa": fasta(dict.fromkeys("abcd", "MK"))}, sources="sources.tsv")
    assert [records.sources[at] for at in records.source_of] == ["strain A"] * 3 + ["B"]


def test_isoforms_are_folded_within_a_genome():
    write({"sources.tsv": "a\tx\nb\ty\nc\tx\n", "genes.tsv": "a\tG\nb\tG\nc\tG\n"})
    text = fasta({"a": "MK", "b": "MKV", "c": "MKVL"})
    records, _ = read({"all.fa": text}, sources="sources.tsv", isoforms="genes.tsv")
    assert (records.gene_ids, records.longest_isoform.tolist()) == (
        ["x|G", "y|G", "x|G"],
        [2, 1, 2],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(A), "all.fa, line 13: sources.tsv gives no genome for 4 of the 8 .*: B_0001"),
        (table(C), "sources.tsv has none of the input's ids, such as 'A_0001'"),
        (table(A, B) + "A_0001\tB\n", "sources.tsv, line 9: 'A_0001' has 'B' here and 'A' earlier"),
        ("A_0001\tA\t1\n", "line 1: expected two columns, or one headed `genome`"),
        ("", "sources.tsv is empty"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(text, message):
    write({"sources.tsv": text})
    with pytest.raises(lmsum.InputError, match=message):
        read({"all.fa": A.faa + B.faa}, sources="sources.tsv")


def test_an_update_keeps_the_genomes_of_the_table(cli):
    late = Genome.of("D")
    write({"all.fa": mixed(A, B), "C.faa": C.faa, "new/all.fa": late.faa})
    write({"t.tsv": table(A, B, late), "conf/c.toml": 'sources = "../t.tsv"'})
    cli("cluster", "all.fa", "--config", "conf/c.toml", "-o", "one")
    cli("update", "one", "C.faa", "-o", "two")
    cli("update", "two", "new/all.fa", "--sources", "t.tsv", "-o", "three")
    assert summary_of("three")["sources"] == ["A", "B", "C", "D"]
    assert summary_of("three")["pangenome"]["single_copy_core"] == 4


def test_renaming_in_an_update_leaves_the_old_ids():
    old, _ = read({"g0.fa": ">p0\nMK\n>p1\nMV\n", "g1.fa": ">p0\nML\n"})
    new = {"g2.fa": ">n\nMA\n>n\nMC\n>p0\nMD\n>\nME\n"}
    grown, _ = read(new, old, rename_ids=True)
    assert grown.ids == ["g0|p0", "g0|p1", "g1|p0", "g2|n", "g2|n_2", "g2|p0", "g2|unnamed_1"]
    old, _ = read({"g0.fa": ">p0\nMK\n>n_2\nMV\n"})
    assert read(new, old, rename_ids=True)[0].ids == ["p0", "n_2", "n", "n_3", "p0_2", "unnamed_1"]


def test_a_no_break_space_ends_an_id():
    records, _ = read({"in.faa": ">S1_0001\xa0DNA\xa0gyrase\nMKV\n>S1_0002\u202fx y\nMKL\n"})
    assert (records.ids, records.descriptions) == (["S1_0001", "S1_0002"], ["DNA gyrase", "x y"])


POINTS = {"a.csv": "id,x,y,z\np,1,2,3\n"}


def test_vector_columns_are_matched_by_name():
    other = {"b.csv": "id,Z,x,y\nq,6,4,5\n"}
    old = lmsum.cluster(write(POINTS), output="old")
    for records in (
        read(POINTS | other)[0],
        lmsum.update("old", write(other))._run.dataset.records,
        lmsum.update(old, write(other))._run.dataset.records,
    ):
        assert (records.values.tolist(), records.headings) == ([[1, 2, 3], [4, 5, 6]], list("xyz"))
    records, notices = read(POINTS | {"b.csv": "id,u,v,w\nq,6,4,5\n"})
    assert (records.values[1].tolist(), "by position" in notices.warnings[0]) == ([6, 4, 5], True)
    with pytest.raises(lmsum.InputError, match=r"b\.csv, line 2: .* has no column 'w'"):
        read(POINTS | {"b.csv": "id,w,x,y\nq,6,4,5\n"})


@needs("pandas")
def test_a_data_frames_columns_are_matched_by_name():
    import pandas as pd

    frame = pd.DataFrame({"y": [5.0], "z": [6.0], "x": [4.0]}, index=["q"])
    assert read(frame, read(POINTS)[0])[0].values[1].tolist() == [4, 5, 6]
    places = pd.Series([0, 0.1, 0.2, 9, 9.1, 9.2], index=list("abcdef"))
    matrix = pd.DataFrame(
        abs(np.subtract.outer(*[places.to_numpy()] * 2)), places.index, places.index
    )
    labels = lmsum.cluster(matrix[list("dbfaec")], 2, oracle="precomputed").labels
    assert labels.tolist() == [0, 0, 0, 1, 1, 1]


def shuffled_files(chance):
    """Every form of genome, with its records, features, contigs and table rows in any order."""

    def any_order(items):
        return chance.sample(list(items), len(items))

    isoforms = {"g1.t1": "MKVL", "g1.t2": "MKAW", "g1.t3": "MK", "g2.t1": "MHEQ"}
    contigs = {"c": coding("MKVLAW") + coding("MHEQ"), "d": coding("MWW")}
    lines = [
        "c gene 1 21 + . ID=G",
        "c mRNA 1 21 + . ID=t1;Parent=G",
        "c mRNA 1 21 + . ID=t2;Parent=G",
    ]
    lines += ["c CDS 1 21 + 0 Parent=t1", "c CDS 1 6 + 0 Parent=t2", "c CDS 13 21 + 0 Parent=t2"]
    lines += ["c CDS 22 36 + 0 product=x", "d CDS 1 12 + 0 product=y"]
    features = [feature("CDS", "1..21", locus_tag="T"), feature("CDS", "22..36")]
    features.append(feature("CDS", "join(1..6,13..21)", locus_tag="T"))
    entries = [genbank("c", contigs["c"], *any_order(features))]
    entries.append(genbank("d", contigs["d"], feature("CDS", "1..12", locus_tag="T")))
    twice = [
        f"c CDS {place} + 0 ID=cds-{place[0]};protein_id=WP_1.1" for place in ("1 21", "22 36")
    ]
    files = {
        "w.aa": fasta(dict(any_order(isoforms.items()))),
        "x.gff": gff(*any_order(lines), contigs=dict(any_order(contigs.items()))),
        "y.gbk": "".join(any_order(entries)),
        "z.faa": ">WP_1.1\nMKVLAW\n",
        "z.gff": gff(*any_order(twice)),
        "all.fa": fasta(dict(any_order((A.proteins | B.proteins).items()))),
    }
    write({"sources.tsv": "".join(any_order(table(A, B).splitlines(keepends=True)))})
    return dict(any_order(files.items()))


def facts_by_id(records):
    known = records.locations
    columns = records.values, records.descriptions, records.gene_ids, known.contigs, known.starts
    columns += known.ends, [records.ids[at] for at in records.longest_isoform]
    rows = zip(sources_of(records).values(), *columns, strict=True)
    return dict(zip(records.ids, rows, strict=True))


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0))
def test_the_order_of_files_and_records_changes_nothing(seed):
    first, second = (
        facts_by_id(read(shuffled_files(random.Random(each)), sources="sources.tsv")[0])
        for each in (-1, seed)
    )
    assert first == second
    assert len(first) == 21
