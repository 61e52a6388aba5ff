import gzip
import re
from pathlib import Path

import h5py
import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.tables.labels import read_labels
from lmsum.settings.reading import ReadOptions

VALUES = [[0.5, -1.25], [2.0, 3.5], [1e-3, 4.0]]
CSV = "id,x,y\na,0.5,-1.25\nb,2,3.5\nc,1e-3,4\n"
NAMES, NUMBERS = ["a", "b", "c"], ["0", "1", "2"]
MATRIX = [[0, 1.5, 2], [1.5, 0, np.inf], [2, np.inf, 0]]


def read(content, kind, **options):
    if content is not None:
        Path("input").write_text(content, encoding="utf-8")
    records = load("input", kind, ReadOptions(**options), Notices()).records
    values = (
        records.values if kind == "vectors" else records.values.rows(np.arange(len(records.ids)))
    )
    return records.ids, values.tolist()


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        (CSV, NAMES),
        *((CSV.replace(",", separator), NAMES) for separator in ("\t", ";", "|", "   ", " , ")),
        (CSV.replace(",", ";").replace(".", ","), NAMES),
        ('id,x,y\n"a","0,5","-1,25"\nb,2,"3,5"\nc,1e-3,4\n', NAMES),
        ("sep=;\n" + CSV.replace(",", ";"), NAMES),
        ("My embeddings,,\n,,\n" + CSV.replace("\nb", "\n,,\n\nb"), NAMES),
        ("# made today\n" + CSV.replace("\n", ",,\r\n"), NAMES),
        (CSV.replace("-1.25", "\u22121.25"), NAMES),
        (CSV.removeprefix("id,x,y\n"), NAMES),
        (CSV.removeprefix("id,"), NAMES),
        ("".join(f",{line.replace(',', ',,')}\n" for line in CSV.splitlines()), NAMES),
        (",0,1\n0,0.5,-1.25\n1,2,3.5\n2,1e-3,4\n", NUMBERS),
        ("gene id,x,y\n7,0.5,-1.25\n8,2,3.5\n9,1e-3,4\n", ["7", "8", "9"]),
        ("x,ID,y\n0.5,7,-1.25\n2,8,3.5\n1e-3,9,4\n", ["7", "8", "9"]),
        (",x,y,name\n0,0.5,-1.25,a\n1,2,3.5,b\n2,1e-3,4,c\n", NAMES),
        ("x,shannon_index\n0.5,-1.25\n2,3.5\n1e-3,4\n", NUMBERS),
        ("x,y\n0.5,-1.25\n2,3.5\n1e-3,4\n", NUMBERS),
        ("0.5 -1.25\n2 3.5\n1e-3 4", NUMBERS),
    ],
)
def test_vector_tables(content, ids):
    assert read(content, "vectors") == (ids, VALUES)


@pytest.mark.parametrize(
    ("content", "message", "answer", "first"),
    [
        ("a;1,234\nb;2,500\n", "decimal mark is ambiguous", {"decimal": "."}, [1234]),
        ("a;1,234\nb;2,500\n", "decimal mark is ambiguous", {"decimal": ","}, [1.234]),
        ("a;1.234,5\nb;2,5\n", "give --decimal", {"decimal": ","}, [1234.5]),
        ("0,1\n0.5,2\n1.5,3\n", "--header or --no-header", {"header": True}, [0.5, 2]),
        (
            "".join(f"{i},0.{i}\n" for i in range(1, 7)),
            "--id-column or",
            {"id_column": True},
            [0.1],
        ),
    ],
)
def test_an_ambiguous_table_asks_and_takes_the_answer(content, message, answer, first):
    with pytest.raises(lmsum.InputError, match=message):
        read(content, "vectors")
    assert read(content, "vectors", **answer)[1][0] == first


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,c\na,0,1.5,2\nb,1.5,0,inf\nc,2,inf,0\n",
        "a\tb\tc\n0\t1.5\t2\n1.5\t0\tinf\n2\tinf\t0\n",
        ",c,a,b\na,2,0,1.5\nb,inf,1.5,0\nc,0,2,inf\n",
        "a;0;1,5;2\nb;1,5;0;Inf\nc;2;Inf;0\n",
        "   3\na         0 1.5 2\nb         1.5 0\n  inf\nc         2 inf 0\n",
        "3\na\nb 1.5\nc 2 inf\n",
        "3\na 0\nb 1.5 0\nc 2 inf 0\n",
    ],
)
def test_matrix_tables(content):
    assert read(content, "matrix") == (NAMES, MATRIX)


def test_numbers_and_spaces_as_matrix_ids():
    numbered = ",5,6,7\n5,0,1.5,2\n6,1.5,0,inf\n7,2,inf,0\n"
    assert read(numbered, "matrix") == (["5", "6", "7"], MATRIX)
    from_r = "c.d X1a b\n1a 2 0 1.5\nb inf 1.5 0\nc-d 0 2 inf\n"
    assert read(from_r, "matrix") == (["1a", "b", "c-d"], MATRIX)
    tool_like = ",Query,Reference\nQuery,0,1\nReference,1,0\n"
    assert read(tool_like, "matrix") == (["Query", "Reference"], [[0, 1], [1, 0]])
    strict = "2\nE. coli   0.0 1.5\nSalmonella1.5 0.0\n"
    assert read(strict, "matrix") == (["E. coli", "Salmonella"], [[0, 1.5], [1.5, 0]])


def test_a_list_of_pairs_is_symmetric_and_lacks_the_rest():
    ids, rows = read("from\tto\tdistance\na\tb\t1.5\nc\ta\t2\n", "matrix")
    assert ids == NAMES
    np.testing.assert_array_equal(
        rows, [[np.nan, 1.5, 2], [1.5, np.nan, np.nan], [2, np.nan, np.nan]]
    )


@pytest.mark.parametrize("similarity", [True, False])
def test_blast_tables_give_one_over_the_best_bit_score(similarity):
    hits = [("a", "b", 200), ("a", "b", 20), ("c", "d", 100), ("e", "e", 300)]
    text = "".join(
        f"{q}\t{s}\t90.0\t50\t5\t0\t1\t50\t1\t50\t1e-20\t{bits}\n" for q, s, bits in hits
    )
    assert read(text, "matrix")[1][0][1] == 1 / 200
    result = lmsum.cluster("input", oracle="precomputed", oracle_options={"similarity": similarity})
    assert result.labels.tolist() == [0, 0, 1, 1, -1]


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("vectors", "a,1,2\nb,1,x\n", "line 2, column 3: 'x' is not a number"),
        ("vectors", "1,x,2\n1,2,3\n", "line 1, column 2: 'x' is not a number"),
        ("vectors", "a,1,2\nb,,2\n", "line 2, column 2: an empty cell"),
        ("vectors", "a,1,2\nb,1_0,2\n", "'1_0' is not a number"),
        ("vectors", "a,1,2\nb,1,nan\n", "line 2, value 2: NaN"),
        ("vectors", "a,1,2\nb,1\nc,1,2\n", "line 2: 2 columns, where line 1 has 3"),
        ("vectors", "id,x\na,1,5\nb,2,5\nc,3,5,5\n", "columns"),
        ("vectors", "a,1,2\na,3,4\n", "line 2: duplicate id 'a'"),
        ("vectors", 'a,1,2\n"b,1,2\nc,1,2\n"d,1,2\ne,1,2\n', "line 2: a quoted cell is not closed"),
        ("vectors", ">a\nMKV\n", "is FASTA, but this run's oracle takes vectors"),
        ("matrix", "0,1\n-1,0\n", "line 2: matrix row 2, column 1: the negative value -1"),
        ("matrix", "0,nan\n1,0\n", "line 1: matrix row 1, column 2: NaN"),
        ("matrix", "0,1,2,3\n1,0,2,3\n", "must be square, and this one has shape (2, 4)"),
        ("matrix", ",b,c\na,0,1\nb,1,0\n", "on one side only: a, c"),
        ("matrix", "3\na 0 1 2\nb 1 0\nc 2 1 0\n", "line 3: 2 values, where 3 are needed"),
        ("matrix", "a b 1\na c -2\n", "line 2, column 3: the negative value -2"),
        ("matrix", "a,b,#DIV/0!\na,c,2\nb,c,1\n", "line 1, column 3: '#DIV/0!' is not a number"),
        ("matrix", "a,b,\na,c,2\nb,c,1\n", "line 1: 2 columns, not 3"),
        ("vectors", CSV + "Total,2.5,6.25\n", "line 5: 'Total' looks like a row of totals"),
        ("matrix", "a b 1 2\na c 2 3\n", "needs 3 columns"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(kind, content, message):
    with pytest.raises(lmsum.InputError, match=re.escape(message)):
        read(content, kind)


def save(form, **arrays):
    with Path("input").open("w+b") as file:
        if form == "hdf5":
            with h5py.File(file, "w") as hdf5:
                hdf5.update(arrays)
        elif form == "npz":
            np.savez(file, **arrays)
        else:
            np.save(file, *arrays.values())


@pytest.mark.parametrize(("kind", "values"), [("vectors", VALUES), ("matrix", MATRIX)])
def test_array_files(kind, values):
    save("npy", data=values)
    assert read(None, kind) == (NUMBERS, values)
    Path("input").write_bytes(gzip.compress(Path("input").read_bytes()))
    assert read(None, kind) == (NUMBERS, values)
    for form in ("npz", "hdf5"):
        save(form, data=values, ids=np.array(NAMES, "S"))
        assert read(None, kind) == (NAMES, values)
        save(form, one=np.ones((2, 2)), two=values)
        assert read(None, kind, dataset="two") == (NUMBERS, values)
        with pytest.raises(lmsum.InputError, match="Name one with --dataset"):
            read(None, kind)


@pytest.mark.parametrize("form", ["hdf5", "npz"])
def test_one_array_per_id(form):
    save(form, **dict(zip(NAMES, VALUES, strict=True)))
    assert read(None, "vectors") == (NAMES, VALUES)


@pytest.mark.parametrize("form", ["npy", "npz", "hdf5"])
def test_truncated_array_files(form):
    save(form, data=np.ones((50, 50)))
    Path("input").write_bytes(Path("input").read_bytes()[:-1000])
    with pytest.raises(lmsum.InputError, match="Cannot read input"):
        read(None, "vectors")


@pytest.mark.parametrize("form", ["npy", "npz"])
def test_pickles_are_never_loaded(form):
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    save(form, data=np.array([[Trap()]]))
    with pytest.raises(lmsum.InputError, match="Python objects"):
        read(None, "vectors")
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    "content",
    [
        "a\tx\nb\ty\n",
        "id,family\na,x\nb,y\n",
        "Families\n\nid;length;label\na;10;x\nb;20;y\n",
        ",id,label\n0,a,x\n1,b,y\n",
        "a  x\r\nb  y",
        "```csv\nid,label\na,x\nb,y\n```\n",
        'id,note,label\na,"one\n\n# two, ""three""",x\nb,,y\n',
        ">a x more words\nMKV\n>b y\nMKV\n",
    ],
)
def test_label_files(content):
    Path("labels").write_text(content)
    assert read_labels(Path("labels"), Notices()) == {"a": "x", "b": "y"}


@pytest.mark.parametrize(
    "content",
    [
        "id,sequence\na,MKVLAAGIVG\nb,wertyhhkde*\nc,\n",
        "a\tMKVLAAGIVG\nb\tWERTYHHKDE\nc\tNA\n",
        'id,note,seq\na,"two\nlines","MKVLA\nAGIVG"\nb,,WERTYHHKDE\nc,,\n',
        "name;protein\na;MKVLAAGIVG\nb;WERTYHHKDE\nc;\n",
        ",aa_seq,length,gene_id\n0,MKVLAAGIVG,10,a\n1,WERTYHHKDE,10,b\n2,,0,c\n",
        "Entry\tProtein names\tSequence\na\tA, b\tMKVLAAGIVG\nb\tB\tWERTYHHKDE\nc\tC\t\n",
    ],
)
@pytest.mark.parametrize("kind", [None, "sequences"])
def test_tables_of_sequences(content, kind):
    Path("input").write_text(content)
    records = load("input", kind, ReadOptions(), Notices()).records
    assert (records.ids, records.values) == (NAMES, ["MKVLAAGIVG", "WERTYHHKDE", ""])


@pytest.mark.parametrize("separator", ",;\t")
def test_a_table_in_which_few_labels_are_known(separator):
    Path("labels").write_text("id,label\na,x\nb,\nc,\nd,\ne,\n".replace(",", separator))
    assert read_labels(Path("labels"), Notices()) == {"a": "x", **dict.fromkeys("bcde", "")}


def test_what_is_no_table_of_sequences():
    Path("input").write_text("sequence,x\nMKVLAAGIVG,0.5\nWERTYHHKDE,1.5\n")
    assert load("input", None, ReadOptions(), Notices()).kind == "vectors"
    with pytest.raises(lmsum.InputError, match="'kinase' is not a number"):
        read("id,family\na,kinase\nb,globin\nc,kinase\n", None)
    for cell in ("#REF!", "17", "MK%V"):
        with pytest.raises(lmsum.InputError, match="line 3, column 2"):
            read(f"id,sequence\na,MKV\nb,{cell}\n", None)
