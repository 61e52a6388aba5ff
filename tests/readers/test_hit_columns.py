"""Which columns and ids a list of hits has, and whether its values are what they are called."""

import random
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions

FAMILIES = [[f"{letter}{number}" for number in range(4)] for letter in "abcd"]
IDS = [name for family in FAMILIES for name in family]


def hits(*, own=True, seed=0):
    """Simulated: a query, a target, and a TM-score or identity from 0.7 to 0.9, or 1."""
    rng = random.Random(seed)
    pairs = [pair for family in FAMILIES for pair in product(family, repeat=2)]
    return [(q, s, 1 if q == s else rng.uniform(0.7, 0.9)) for q, s in pairs if own or q != s]


def write(line, header="", rows=None):
    """Spaces in `line` and `header` become tabs, and underscores in `line` spaces."""
    lines = [
        line.replace(" ", "\t")
        .replace("_", " ")
        .format(q=q, s=s, x=x, p=round(100 * x), e=10 ** (-100 * x), b=round(350 * x), n=ord(q[0]))
        for q, s, x in rows or hits()
    ]
    header = header if header.startswith("#") else header.replace(" ", "\t")
    Path("input").write_text("\n".join([header, *lines]).lstrip("\n") + "\n")


def read(kind=None, **options):
    return load("input", kind, ReadOptions(**options), Notices())


def groups(**options):
    result = lmsum.cluster("input", **options)
    labelled = list(zip(result.ids, result.labels, strict=True))
    return sorted(sorted(i for i, own in labelled if own == label) for label in set(result.labels))


def refused(message):
    return pytest.raises(lmsum.InputError, match=re.escape(message))


@pytest.mark.parametrize(
    ("line", "header", "options"),
    [
        ("{q} {n} {s} {b}", "# Fields: query id, query length, subject ids, bit score", {}),
        ("{q} x{n} {s} y{n} {x}", "query_name query_md5 match_name match_md5 containment", {}),
        ("{b} {s} {n} {q}", "bitscore sallacc qlen qacc", {}),
        ("{x} {s} {q}", "similarity target source", {}),
        ("E{n} {q} E{n} {s} {b}", "species1 protein1 species2 protein2 bits", {}),
        ("{q} {n} {s} {b}", "left size right bits", {}),
        ("{x} {s} f{n} g{n} {q}", "similarity name filename query_filename query_name", {}),
        ("{q} {s}_a_kinase {b}", "qseqid stitle bitscore", {}),
        ("0 0 {q} {s} {b}", "qgi sgi qacc sacc bitscore", {}),
        ("{q} {n} {s} {b}", "", {"value_column": 4}),
        ("{q} {n} {s} {b}", "", {"columns": "7 delim=@ qseqid qlen sallseqid bitscore qlen"}),
    ],
)
def test_ids_are_found_wherever_they_stand(line, header, options):
    write(line, header)
    assert sorted(read(**options).records.ids) == IDS


@pytest.mark.parametrize(
    ("line", "header", "options"),
    [
        ("{q} x{q} {s} x{s} {b}", "", {"value_column": 5}),
        ("{q} x{q} {s} x{s} {b}", "one its other theirs bits", {}),
        ("{q} {n} {b}", "", {"columns": "qseqid qlen bitscore"}),
        ("{q} {n} {p} 50 0 0 1 50 1 50 {e} {b} {s}", "", {}),
    ],
)
def test_ids_in_doubt_are_never_guessed(line, header, options):
    write(line, header)
    with refused("--columns"):
        read("matrix", **options)


@pytest.mark.parametrize(
    ("line", "header"),
    [
        ("{q} {s} 0.2 200 150 0 1 200 1 200 {x:.3E} {p}", ""),
        ("{p} {x:.3E} {q} {s}", "bits evalue query target"),
        ("{q} {s} {x:.3E}", "query target evalue"),
        ("{q} {s} {p} 200", "query target bits alnlen"),
    ],
)
def test_foldseeks_tm_scores_are_no_evalues(line, header):
    rng = random.Random(0)
    unrelated = [(q, s, rng.uniform(0.2, 0.3)) for q, s in product(IDS, IDS) if q[0] != s[0]]
    write(line, header, sorted(hits() + unrelated))
    assert read().items.measure == "similarity"
    assert groups() == FAMILIES


def test_tm_scores_are_told_without_self_hits_too():
    write("{q} {s} 0.2 200 150 0 1 200 1 200 {x:.3E} {p}", rows=hits(own=False))
    matrix = read().items
    assert matrix.measure == "similarity"
    assert 0.7 < matrix.values.min() < matrix.values.max() < 0.9


@pytest.mark.parametrize(
    ("line", "columns", "message"),
    [
        ("{q} {s} {e} {b}", "query target bits evalue", "cannot be bit scores"),
        ("{q} {s} {b}", "query target evalue", "cannot be E-values"),
        ("{q} {s} {x}", "query target distance", "cannot be distances"),
        ("{q} {s} {e}", "query target ani", "cannot be similarities"),
        ("{q} {s} {p} 50 0 0 1 50 1 50 {e} {n}", None, "--value-column"),
    ],
)
def test_values_that_cannot_be_what_they_are_taken_for(line, columns, message):
    write(line)
    with refused(message):
        read(columns=columns)


@pytest.mark.parametrize(("line", "names"), [("{e} {b}", "bits evalue"), ("{b} 1", "evalue x")])
def test_without_self_hits_the_range_gives_a_wrong_name_away(line, names):
    write("{q} {s} " + line, rows=hits(own=False))
    with refused("the values cannot be"):
        read(columns=f"query target {names}")


def test_other_numbers_in_the_places_of_coordinates_give_no_coverage():
    write("{q} {s} {p} 300 0 0 1 1 300 300 {e} {b}")
    assert read().items.coverage is None


@pytest.mark.parametrize(
    ("query", "target"),
    [
        ("sp|{q}|N{n}", "{s}"),
        ("{q}.1", "ref|{s}.1|"),
        ("{q}.1", "{s}"),
        ("gi|7|ref|{q}.2|", "{s}"),
        ("x|{q}", "x:{s}"),
        ("x|{q}", "gnl|x|{s}"),
        ("p{q}", "P{s}"),
    ],
)
def test_targets_that_blast_respelt_are_the_queries(query, target, caplog):
    write(f"{query} {target} {{p}} 50 0 0 1 50 1 50 {{e}} {{b}}")
    assert groups() == [[query.format(q=q, n=ord(q[0])) for q in each] for each in FAMILIES]
    assert "16 targets were taken for queries" in caplog.text


@pytest.mark.parametrize(("query", "target"), [("{q}.1", "{s}.2"), ("A|{q}", "B|{s}")])
def test_two_sets_of_proteins_stay_two_with_a_warning(query, target, caplog):
    write(f"{query} {target} {{b}}", "query target bits")
    assert len(read().records.ids) == 2 * len(IDS)
    assert "no id is both a query" in caplog.text


def test_targets_that_cannot_be_told_are_refused():
    write("{q} {s} {b}", "query target bits", [("a.1", "a", 1), ("a.2", "a", 0.9)])
    with refused("'a' may be the query 'a.1' or 'a.2'"):
        read()
    write("{q} {s} {b}", "query target bits", [("a", "gnl|BL_ORD_ID|0", 1)])
    with refused("BLAST's own number"):
        read()


@pytest.mark.parametrize(
    ("line", "spelling"),
    [
        ("all.fna all.fna {p} {s}_phage,_whole {q}_phage,_whole", "{} phage, whole"),
        ("{s}.fna {q}.fna {p} contig1 contig1", "{}.fna"),
        ("{s[0]}.fna {q[0]}.fna {p} c{s[1]} c{q[1]}", "{0[0]}.fna|c{0[1]}"),
    ],
)
def test_skani_compares_files_or_their_contigs(line, spelling):
    write(line, "Ref_file Query_file ANI Ref_name Query_name", hits(own=False))
    assert groups() == [[spelling.format(name) for name in family] for family in FAMILIES]


@pytest.mark.parametrize("filled", [0, 1, 60])
@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("{q} {s} {p} 50 0 0 1 50 1 50 {e} {b} TAXON", None),
        ("{q} {s} {b} TAXON TAXON", "qseqid sseqid bitscore staxids sscinames"),
        ("TAXON {q} TAXON {s} {b}", "staxids qseqid sscinames sseqid bitscore"),
    ],
)
@pytest.mark.parametrize("chunk", [200, 1 << 20])
def test_columns_that_are_mostly_blank(line, names, filled, chunk, monkeypatch):
    monkeypatch.setattr("lmsum.readers.text.source.CHUNK", chunk)
    monkeypatch.setattr("lmsum.readers.tables.hit_columns._SAMPLE_ROWS", 40)
    for header, columns in {(names or "", None), ("", names)}:
        write(line, header)
        lines = Path("input").read_text().split("\n")
        lines[bool(header) + filled] = lines[bool(header) + filled].replace("TAXON", "562;561")
        Path("input").write_text("\n".join(lines).replace("TAXON", ""))
        dataset = read(columns=columns)
        assert (dataset.records.ids, len(dataset.items.values)) == (IDS, 64)


def test_a_lost_cell_is_not_taken_for_a_blank_one():
    write("{q} {s} {e} {b} 562", "query target evalue bits staxids")
    with Path("input").open("a") as file:
        file.write("a0\tb0\t40\t562\n")
    with refused("line 66: 4 columns, not 5"):
        read()


def test_a_list_is_recognised_before_any_target_is_a_query():
    write("{q} {s} {x}", rows=[(f"q{n // 3}", f"t{n}", 0.5) for n in range(90)])
    assert read().kind == "matrix"


def write_triangle(values, names, diagonal=0):
    rows = [
        [name, *(f"{v:.2f}" for v in values[n, : n + diagonal])] for n, name in enumerate(names)
    ]
    Path("input").write_text(f"{len(names)}\n" + "".join("\t".join(row) + "\n" for row in rows))


@pytest.mark.parametrize("diagonal", [0, 1])
@pytest.mark.parametrize("spelling", ["{}.fna", "{} phage 1, complete genome", "7 {} 12"])
@pytest.mark.parametrize("size", [2, 3, 8])
def test_skanis_triangle_of_identities(spelling, size, diagonal, caplog):
    family = np.arange(24) // size
    noise = np.random.default_rng(0).uniform(97, 99, (24, 24))
    names = [spelling.format(f"g{number:02}") for number in range(24)]
    identities = np.where(family == family[:, None], noise, 0)
    np.fill_diagonal(identities, 100)
    write_triangle(identities, names, diagonal)
    assert groups() == np.reshape(names, (-1, size)).tolist()
    assert "-O similarity=false" in caplog.text
    assert groups(oracle_options={"similarity": False}) != np.reshape(names, (-1, size)).tolist()


def test_zeros_that_cannot_be_distances_outweigh_a_diagonal_of_zeros():
    family, names = np.arange(12) // 6, [f"g{number:02}" for number in range(12)]
    is_related = family == family[:, None]
    for values in (0.4 * (is_related - np.eye(12)), 0.4 * ~is_related):
        write_triangle(values, names, diagonal=1)
        assert groups() == [names[:6], names[6:]]


@pytest.mark.parametrize("is_score", [True, False])
def test_without_self_hits_the_triples_show_which_way_the_values_run(is_score, caplog):
    rng, rows = random.Random(0), []
    for family in range(20):
        near, far = rng.uniform(0.1, 0.2), rng.uniform(0.3, 0.4)
        for a, b, distance in ((0, 1, near), (0, 2, far), (1, 2, far * 1.02)):
            rows.append(
                (f"f{family}_{a}", f"f{family}_{b}", 50 / distance if is_score else distance)
            )
    write("{q} {s} {x}", rows=[(q, s, x) for q, s, x in rows])
    assert {len(group) for group in groups()} == {3}
    assert ["looks like similarities" in text for text in caplog.messages] == [True] * is_score


def test_values_that_show_no_direction_get_a_warning(caplog):
    Path("input").write_text("a b 0.9\nb c 0.8\nd e 0.9\n")
    groups()
    assert "do not show whether" in caplog.text
    caplog.clear()
    groups(oracle_options={"similarity": False})
    assert not caplog.text
