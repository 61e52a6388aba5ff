"""Whatever the bytes, a reader returns records or raises InputError.

HYPOTHESIS_PROFILE=fuzz runs many more examples.
"""

import io
import re
import zipfile
from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.tables.labels import read_labels
from lmsum.settings.reading import ReadOptions
from made_up_genomes import Genome, feature, genbank, gff, write

PIECES = [
    *'>>\n\n\n\t,; "#|.-_*\r\ufeff\xa0\x0c\u2028é²٣',
    *(
        "a",
        "b",
        "MKV",
        "0",
        "1",
        "2",
        "3",
        "0.5",
        "1,5",
        "1e9",
        "nan",
        "inf",
        "id",
        "label",
        "sep=",
        "NA",
        "sequence",
        "query",
        "target",
        "# Fields:",
    ),
]
texts = st.lists(st.sampled_from(PIECES), max_size=30).map(lambda p: "".join(p).encode())
cells = st.sampled_from(
    [
        "",
        "a",
        "b",
        "c",
        "0",
        "1",
        "2",
        "0.5",
        "-1",
        "NA",
        "id",
        '"x y"',
        "*",
        "seq",
        "query",
        "target",
        "1/2",
    ]
)
tables = st.builds(
    lambda rows, separator: "\n".join(separator.join(row) for row in rows).encode(),
    st.lists(st.lists(cells, max_size=5), max_size=6),
    st.sampled_from(",;\t "),
)
magic = st.sampled_from(
    [b"", b"\x1f\x8b", b"\x93NUMPY", b"PK\x03\x04", b"\xff\xfe", b"\x89HDF\r\n\x1a\n"]
)
contents = texts | tables | st.builds(bytes.__add__, magic, st.binary(max_size=40))
in_one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


options = st.sampled_from([{}, {}, {"header": True}, {"header": False}, {"value_column": 3}])


@in_one_folder
@given(contents, options)
def test_readers_fail_only_with_input_errors(content, given_options):
    (path := Path("input")).write_bytes(content)
    for kind in (None, "sequences", "strings", "vectors", "matrix"):
        with suppress(lmsum.InputError, lmsum.OptionError):
            records = load(path, kind, ReadOptions(**given_options), Notices()).records
            assert len(set(records.ids)) == len(records.values) > 0
    with suppress(lmsum.InputError):
        assert any(read_labels(path, Notices()).values())


names = st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=8)


@in_one_folder
@given(st.dictionaries(names, st.text("ACDEFGHIKLMNPQRSTVWYUOJBZX", min_size=1), min_size=1))
def test_fasta_round_trips(records):
    Path("input").write_bytes("".join(f">{i} x\n{s}\n" for i, s in records.items()).encode())
    found = load("input", None, ReadOptions(), Notices()).records
    assert list(zip(found.ids, found.values, strict=True)) == list(records.items())


GENOME = Genome.of("s", count=2, length=12)
SPLICED = [
    "c region 1 60 + . ID=c;Is_circular=true",
    "c gene 1 60 - . ID=g",
    "c mRNA 1 60 - . ID=t;Parent=g",
    "c CDS 1 9 - 0 ID=a;Parent=t;part=2;transl_except=(pos:complement(4..6)%2Caa:Sec)",
    "c CDS 50 64 - 1 ID=a;Parent=t;part=1;transl_table=4",
]
SOUND = {
    "s.gbk": [
        GENOME.gbk(),
        genbank(
            "c",
            GENOME.dna[:60],
            feature("CDS", "complement(join(<50..60,1..9))", gene="a", codon_start=2),
            feature("CDS", "1..9", gene="a", transl_except="(pos:4..6,aa:Sec)", transl_table=4),
            shape="circular",
        ),
    ],
    "s.gff": [GENOME.gff(), GENOME.gff(False), gff(*SPLICED, contigs={"c": GENOME.dna[:60]})],
    "s.faa": [GENOME.faa, ">g1.t1 # 1 # 9 # 1 # ID=1_1\nMKV\n>g1.t2\nMK\n"],
    "list.txt": ["name,path\nx,a.faa\ny,b.gbk\n", "a.faa\nb.gbk\n", "x\ta.faa\tb.gbk\n"],
    "table.txt": ["s_0001\tx\ns_0002\ty\n", "genome,id,gene\nx,s_0001,g\nx,s_0002,g\n"],
}
TOKENS = [
    *'\n\n\t "/=;,()<>.#%-+0\xa0²é',
    *("", "", "9", "99999999999999999999", "..", "//\n", "join(", "CDS", "ORIGIN", "Parent=a"),
    *("LOCUS  x 1 bp\n", "##FASTA\n", "/pseudo", "FEATURES", "aa", "X1.1:", "%0A", "%09"),
]


@st.composite
def damaged(draw, name):
    """A sound file in which a few words or marks are replaced."""
    words = re.findall(r"\w+|\s+|.", draw(st.sampled_from(SOUND[name])))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(words)))
        words[at : at + draw(st.sampled_from([0, 1, 1, 3, 30]))] = [draw(st.sampled_from(TOKENS))]
    return "".join(words)


def assert_sound_or_refused(data, **given_options):
    with suppress(lmsum.InputError):
        records = load(
            data, "sequences", ReadOptions(call_genes=False, **given_options), Notices()
        ).records
        assert len(set(records.ids)) == len(records.values) > 0
        assert not re.search(r"[\t\n\r]", "".join([*records.gene_ids, *(records.gene_names or [])]))
        assert not records.locations or not re.search(r"[\t\n]", "".join(records.locations.contigs))
        assert all(re.fullmatch("[A-Z]*", protein) for protein in records.values)


@in_one_folder
@given(damaged("s.gbk"), damaged("s.gff"), damaged("s.faa"))
def test_damaged_annotation_fails_only_with_input_errors(gbk, gff3, faa):
    write({"a/s.gbk": gbk, "b/s.gff": gff3, "b/s.fna": GENOME.fna, "c/s.gff": gff3, "c/s.faa": faa})
    for folder in "abc":
        assert_sound_or_refused(folder)


@in_one_folder
@given(damaged("list.txt"), damaged("table.txt"))
def test_damaged_lists_and_tables_fail_only_with_input_errors(listed, table):
    write({"a.faa": GENOME.faa, "b.gbk": GENOME.gbk(), "list.txt": listed, "table.txt": table})
    assert_sound_or_refused("list.txt")
    assert_sound_or_refused("a.faa", sources="table.txt")
    assert_sound_or_refused("a.faa", isoforms="table.txt")


@in_one_folder
@given(st.data())
def test_a_damaged_zip_fails_only_with_input_errors(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in ("data/x/protein.faa", "data/y/protein.faa"):
            archive.writestr(zipfile.ZipInfo(name), GENOME.faa, zipfile.ZIP_DEFLATED)
    content = bytearray(buffer.getvalue())
    content[data.draw(st.integers(0, len(content) - 1))] ^= data.draw(st.integers(1, 255))
    write({"in.zip": bytes(content)})
    assert_sound_or_refused("in.zip")
