"""Whatever the bytes, a reader returns records or raises InputError.

HYPOTHESIS_PROFILE=fuzz runs many more examples.
"""

from contextlib import suppress
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.tables.labels import read_labels
from lmsum.settings.reading import ReadOptions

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
