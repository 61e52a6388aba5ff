"""The share of each sequence that a listed alignment spans."""

import random
from pathlib import Path

import numpy as np
import pytest

from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions

COORDINATES = "qseqid sseqid qstart qend sstart send bitscore"


def read(rows, columns=COORDINATES, before=""):
    Path("input").write_text(before + "".join("\t".join(row.split()) + "\n" for row in rows))
    dataset = load("input", "matrix", ReadOptions(columns=columns), Notices())
    return dataset.records.ids, dataset.items


def shares(rows, pair="ab", **options):
    ids, matrix = read(rows, **options)
    first, second = (np.array([ids.index(name)]) for name in pair)
    return pytest.approx(matrix.pair_coverage(first, second)[0].tolist(), abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("columns", "row"),
    [
        (COORDINATES + " qlen slen", "a b 11 110 1 100 90 400 200"),
        ("target tlen tend tstart query qstart qend qlen bits", "b 200 100 1 a 11 110 400 90"),
        (COORDINATES + " qlen slen", "a b 110.0 11.0 1 100 90 400 200"),
        (COORDINATES + " qlen slen", "a b 1,001 2.001 1 1,001 90 4,004 2.002"),
        ("query target qcov tcov bits", "a b 0.250 0.500 90"),
        ("qseqid sseqid qcovhsp scovhsp bitscore", "a b 25.0 50.0 90"),
        ("qseqid sseqid length qlen slen bitscore", "a b 100 400 200 90"),
        ("qseqid sseqid qstart qend qlen slen bitscore", "a b 11 110 400 200 90"),
        ("qseqid sseqid qcovs qlen slen bitscore", "a b 25 400 200 90"),
    ],
)
def test_each_way_to_give_the_coverage_holds_both_ways(columns, row):
    assert shares([row], columns=columns) == [0.25, 0.5]
    assert shares([row], "ba", columns=columns) == [0.5, 0.25]


def test_the_names_of_a_fields_line():
    fields = (
        "# Fields: query id, subject id, q. start, q. end, s. start, s. end, bit score, "
        "query length, subject length\n"
    )
    assert shares(["a b 11 110 1 100 90 400 200"], columns=None, before=fields) == [0.25, 0.5]


def test_a_length_comes_from_the_self_hit_or_else_the_furthest_end():
    rows = ["a a 1 400 1 400 800", "a b 11 110 1 100 90", "c b 1 50 151 200 60"]
    assert shares(rows) == [0.25, 0.5]
    assert shares(rows, "ac") == [np.nan, np.nan]


@pytest.mark.parametrize(
    ("further", "expected"),
    [
        (["a b 301 400 91 190 80"], [0.5, 0.95]),  # The rest, after an insertion in a.
        (["a b 301 400 101 200 80", "a b 311 400 111 200 70"], [0.5, 1]),
        (["a b 101 200 1 100 80", "a b 201 300 1 100 70"], [0.25, 0.5]),  # Repeats in a.
    ],
)
def test_further_alignments_count_if_they_continue_the_best(further, expected):
    rows = ["a a 1 400 1 400 800", "b b 1 200 1 200 400", "a b 1 100 1 100 90", *further]
    assert shares(rows) == expected
    assert shares(rows[::-1]) == expected
    ids, matrix = read(rows[::-1])
    assert matrix.rows(np.array([ids.index("a")]))[0, ids.index("b")] == 1 / 90


def test_a_hit_without_coordinates_is_still_a_hit():
    rows = ["a a 1 400 1 400 800", "a b NA NA NA NA 90", "z * -1 -1 -1 -1 -1"]
    assert shares(rows) == [np.nan, np.nan]
    assert shares(rows, "aa") == [1, 1]
    assert read(rows[1:])[1].coverage is None
    matrix = read(["a b 1e-9 90"], "qseqid sseqid evalue bitscore")[1]
    assert matrix.pair_coverage(np.array([0]), np.array([1])) is None


def test_every_pair_of_a_table_in_many_blocks(monkeypatch):
    monkeypatch.setattr("lmsum.readers.text.source.CHUNK", 500)
    rng, size = random.Random(0), 30
    lengths = [rng.choice([90, 700, 80_000]) for _ in range(size)]
    expected, rows = np.full((size, size, 2), np.nan), []
    for a, b in zip(*np.triu_indices(size), strict=True):
        if a == b or rng.random() < 0.3:
            ends = [lengths[i] if a == b else rng.randint(1, lengths[i]) for i in (a, b)]
            rows.append(f"{a} {b} 1 {ends[0]} 1 {ends[1]} 90")
            expected[a, b] = ends[0] / lengths[a], ends[1] / lengths[b]
            expected[b, a] = expected[a, b, ::-1]
    ids, matrix = read(rows)
    first, second = np.indices((size, size)).reshape(2, -1)
    numbers = np.array(ids, int)
    found = matrix.pair_coverage(first, second)
    np.testing.assert_allclose(found, expected[numbers[first], numbers[second]], atol=1e-3)


def test_other_coordinates_keep_the_cache_key_and_give_their_own_coverage():
    tables = [["a b 1 100 1 100 90", f"a a 1 {end} 1 {end} 800"] for end in (200, 400)]
    assert read(tables[0])[1].digest == read(tables[1])[1].digest
    assert [shares(table) for table in tables] == [[0.5, 1], [0.25, 1]]
