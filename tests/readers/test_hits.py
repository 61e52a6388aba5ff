"""Lists of pairs and of hits."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.tables.hit_names import STANDARD
from lmsum.settings.reading import ReadOptions
from support import labels_of, summary_of

HITS = [("a", "a", 0.0, 800), ("a", "b", 1e-60, 250), ("a", "b", 0.001, 40), ("c", "c", 1e-9, 64)]
INVERSE_BITS = {("a", "a"): 1 / 800, ("a", "b"): 1 / 250, ("b", "a"): 1 / 250, ("c", "c"): 1 / 64}
EVALUES = {("a", "a"): 0, ("a", "b"): 1e-60, ("b", "a"): 1e-60, ("c", "c"): 1e-9}
LINE = "{q}\t{s}\t90.5\t50\t0\t0\t1\t50\t1\t50\t{e}\t{bits}"
SWAPPED = LINE.replace("{e}\t{bits}", "{bits}\t{e}")
BLAST_FIELDS = "# Fields: query acc.ver, subject acc.ver" + ", other" * 8


def table(line, before="", hits=HITS):
    return before + "".join(line.format(q=q, s=s, e=e, bits=b) + "\n" for q, s, e, b in hits)


def read(content, kind=None, **options):
    Path("input").write_text(content)
    dataset = load("input", kind, ReadOptions(**options), Notices())
    assert dataset.kind == "matrix"
    return dataset.records.ids, dataset.items


def pairs_of(content, kind=None, **options):
    ids, matrix = read(content, kind, **options)
    cells = matrix.sparse_rows(np.arange(len(ids))).tocoo()
    found = zip(cells.row, cells.col, cells.data, strict=True)
    return {(ids[row], ids[column]): value for row, column, value in found}


@pytest.fixture(params=[40, 1 << 20])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr("lmsum.readers.text.source.CHUNK", request.param)
    monkeypatch.setattr("lmsum.readers.text.source._HEAD", 16)
    monkeypatch.setattr("lmsum.readers.room.free_memory", lambda: 1e9)


@pytest.mark.parametrize(
    ("line", "before", "options"),
    [
        (LINE, "", {}),
        (LINE.replace("\t", ","), "", {}),
        (LINE.replace("\t", "  "), "", {}),
        (LINE.replace("90.5", "0.905").replace("{e}", "{e:.3E}"), "", {}),
        (LINE + '\t400\ta "title", 2', "", {}),
        ('"{q}",' + LINE[4:].replace("\t", ","), "", {}),
        (LINE + "\n\n# 1 hits found", "# BLASTP\n", {}),
        (LINE, STANDARD.replace(" ", "\t") + "\n", {}),
        (SWAPPED, f"# BLASTP\n{BLAST_FIELDS}, bit score, evalue\n", {}),
        (
            "{q}\t9\t{s}\t{e}\t{bits}",
            "# Fields: Query ID, x, Subject ID, Expected value, Bit score\n",
            {},
        ),
        ("{bits}\t{q}\t{s}\t{e}", "bits\tquery\ttarget\tevalue\n", {}),
        ("{q}\t{s}\t{e}\t{bits}", "# qseqid sseqid evalue bitscore\n", {}),
        ("{bits},{q},{s},{e},{bits}", ",qseqid,sseqid,evalue,bitscore\n", {}),
        (SWAPPED, "", {"columns": STANDARD.replace("evalue bitscore", "bitscore evalue")}),
        (LINE + "\t400", "", {"columns": "6 std qlen"}),
        ("{q}\t{s}\t{bits}\t{e}", "", {"columns": "query,target,bits,evalue"}),
    ],
)
def test_the_bit_score_is_found(line, before, options, any_chunks):
    assert pairs_of(table(line, before), **options) == INVERSE_BITS


@pytest.mark.parametrize("wanted", [11, "11", "evalue", "E-value"])
def test_an_option_picks_another_column(wanted):
    assert pairs_of(table(LINE), value_column=wanted) == EVALUES
    assert read(table(LINE), value_column=wanted)[1].measure == "evalue"


@pytest.mark.parametrize("wanted", [2, 13, "size"])
def test_a_column_that_is_not_there(wanted):
    with pytest.raises(lmsum.OptionError, match="Choose from: 3 pident"):
        read(table(LINE), value_column=wanted)


@pytest.mark.parametrize("line", [SWAPPED, LINE.replace("{e}", "400"), "{q}\t{s}\t{e}\t{bits}"])
def test_a_column_in_doubt_is_never_guessed(line):
    with pytest.raises(lmsum.InputError, match="--value-column"):
        read(table(line))


def test_a_query_without_a_hit_is_kept(any_chunks):
    unaligned = "z\t*" + "\t-1" * 10 + "\n"
    for text in (table(LINE) + unaligned, table(LINE) + "\n" + unaligned):
        assert read(text)[0] == ["a", "b", "c", "z"]
        assert pairs_of(text) == INVERSE_BITS


def test_numbers_as_ids_of_hits():
    hits = [(7, 7, 0.0, 800), (7, 3, 1e-60, 250)]
    assert read(table(LINE, hits=hits))[0] == ["7", "3"]


@pytest.mark.parametrize(
    ("line", "value", "measure"),
    [("0.02\t0\t900/1000", 0.02, "distance"), ("97.5\t900\t1000", 97.5, "similarity")],
)
def test_mash_and_fastani(line, value, measure):
    text = f"a.fna\tb.fna\t{line}\nb.fna\ta.fna\t{line}\n"
    assert set(pairs_of(text).values()) == {value}
    assert read(text)[1].measure == measure


@pytest.mark.parametrize("header", ["level_0,level_1,0", ",,0", "index,variable,value", "id,id,0"])
def test_the_headers_that_pandas_writes(header, caplog):
    assert read(f"{header}\na,a,0.0\na,b,0.5\nb,c,0.7\n")[0] == ["a", "b", "c"]
    assert not caplog.text


def test_row_numbers_before_the_pairs():
    text = ",level_0,level_1,0\n0,a,b,0.5\n1,b,c,0.7\n"
    assert pairs_of(text, "matrix")["c", "b"] == 0.7


def test_a_first_pair_that_may_be_a_header_gets_a_warning(caplog):
    assert read("left,right,0\na,b,0.5\nb,c,0.7\n")[0][:2] == ["left", "right"]
    assert "give --header" in caplog.text


def test_ids_with_a_property_are_not_taken_for_pairs():
    with pytest.raises(lmsum.InputError, match=r"'yeast' is not a number\. For a list of pairs"):
        read("a,yeast,300\nb,human,200\n")


@pytest.mark.parametrize(
    ("last", "message"),
    [
        (LINE.replace("{bits}", "nan"), "line 402, column 12: NaN"),
        (LINE.replace("{bits}", "-5"), "line 402, column 12: the negative value -5"),
        (LINE.replace("{bits}", "1_0"), "line 402, column 12: '1_0' is not a number"),
        (LINE.replace("{s}", ""), "line 402: an id is missing"),
        (LINE[:-7] + "\n5\t" + LINE, "line 402: 11 columns, not 12"),
        (f"{BLAST_FIELDS}, bit score, evalue\n{SWAPPED}", "line 402: the fields differ"),
    ],
)
def test_a_bad_line_late_in_the_file(last, message, any_chunks):
    good = table(LINE, f"{BLAST_FIELDS}, evalue, bit score\n", HITS * 100)
    with pytest.raises(lmsum.InputError, match=re.escape(message)):
        read(good + table(last, hits=HITS[1:2]))


def test_a_run_of_spaces_does_not_stand_in_for_a_column():
    with pytest.raises(lmsum.InputError, match="line 5: 11 columns, not 12"):
        read((table(LINE) + table(LINE.replace("90.5", ""), hits=HITS[:1])).replace("\t", " "))


def test_too_few_names_for_the_columns():
    with pytest.raises(lmsum.InputError, match="12 columns, but 3 are named"):
        read(table(LINE), columns="qseqid sseqid bitscore")


def test_the_command_needs_no_oracle_and_repeats_its_choice(cli):
    hits = [(q, s, 1e-90, 400) for group in ("abc", "def") for q in group for s in group]
    Path("hits.tsv").write_text(table("{q}\t{s}\t{bits}\t{e}", hits=hits))
    cli("cluster", "hits.tsv", "--columns", "q s bits evalue", "--value-column", 4, "-o", "out")
    assert labels_of("out") == [0, 0, 0, 1, 1, 1]
    assert "--columns 'q s bits evalue' --value-column 4" in summary_of("out")["command"]


def test_tables_joined_with_their_headers():
    assert pairs_of(table(LINE, STANDARD.replace(" ", "\t") + "\n") * 2) == INVERSE_BITS


def test_repeats_that_disagree_get_a_warning(caplog):
    assert pairs_of("a b 1\nb a 2\na b 3\nb a 2\n") == {("a", "b"): 1, ("b", "a"): 2}
    assert "1 lines repeat a pair" in caplog.text


def test_rounding_in_a_list_is_taken_as_zero():
    assert pairs_of("a a -1e-7\na b 0.5\n")["a", "a"] == 0


def test_a_list_that_cannot_fit_is_refused_before_its_end(monkeypatch):
    monkeypatch.setattr("lmsum.readers.room.free_memory", lambda: 5e6)
    with pytest.raises(lmsum.InputError, match="too large for this run's memory: its pairs"):
        read("first first 0.5\n" * 200_000 + "bad\n")


def test_the_cache_key_is_that_of_the_first_release():
    parts = (
        np.array([0, 2, 3, 4], "<i8"),
        np.array([0, 1, 0, 2], "<i8"),
        1 / np.array([800, 250, 250, 64]),
    )
    released = hashlib.sha256(b"pairs" + b"".join(part.tobytes() for part in parts))
    assert read(table(LINE))[1].digest == released.hexdigest()
