"""Two rules for every reader: the order of named columns and of records does not matter, and
what lmsum writes in a format that it reads comes back with the same ids and groups."""

import csv
import io
import tempfile
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.readers.tables.labels import read_labels
from lmsum.settings.reading import ReadOptions
from support import Proteins

# A failing example takes minutes to shrink, and is small as it is.
few = settings(max_examples=settings().max_examples // 4, phases=[Phase.explicit, Phase.generate])
RANDOM = st.randoms(use_true_random=True)
SEPARATORS = st.sampled_from("\t,;")
PLAIN_IDS = st.lists(
    st.from_regex(r"x[a-z0-9_.|]{0,6}", fullmatch=True), min_size=4, max_size=8, unique=True
)
TRICKY = [
    "NA",
    "-1",
    "0",
    "1",
    "id",
    "label",
    "#a",
    '"b',
    "c'",
    "d;e",
    "f,g",
    "é",
    "h:",
    "*",
    "-",
    "=1",
]
ANY_IDS = st.lists(
    st.sampled_from(TRICKY) | st.from_regex(r"[a-zA-Z0-9][!-~]{0,7}", fullmatch=True),
    min_size=6,
    max_size=6,
    unique=True,
)


def write_table(columns, rng, separator, *, name="input", mix=True):
    """`columns` has each heading's cells. Both they and the rows are shuffled."""
    headings = rng.sample(list(columns), len(columns)) if mix else list(columns)
    rows = list(zip(*map(columns.get, headings), strict=True))
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([headings, *rng.sample(rows, len(rows))])
    Path(name).write_text(text.getvalue())
    return Path(name)


def read(path, kind=None):
    return load(path, kind, ReadOptions(), Notices())


def by_pair(dataset):
    ids, matrix = dataset.records.ids, dataset.items
    rows = matrix.rows(np.arange(len(ids)))
    return {(ids[a], ids[b]): rows[a, b] for a, b in np.argwhere(~np.isnan(rows))}


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS, st.sampled_from(["qseqid sseqid", "query target", "id1 id2"]))
def test_a_list_of_hits(ids, rng, separator, headings):
    lines = [(q, s) for q, s in product(ids, ids) for _ in range(1 if q == s else rng.randrange(3))]
    bits = [999 if q == s else rng.randrange(30, 900) for q, s in lines]
    columns = dict(zip(headings.split(), zip(*lines, strict=True), strict=True))
    columns |= {"bitscore": bits, "evalue": [2.0**-b for b in bits], "pident": [50] * len(bits)}
    columns |= {"qlen": [300] * len(bits), "staxids": [rng.choice(["", "562"]) for _ in bits]}
    best = {pair: 1 / score for score, pair in sorted(zip(bits, lines, strict=True))}
    expected = {(s, q): value for (q, s), value in best.items()} | best
    assert by_pair(read(write_table(columns, rng, separator))) == expected


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS)
def test_a_square_table(ids, rng, separator):
    place = {name: rng.randrange(100) + 0.5 for name in ids}
    expected = {(a, b): abs(place[a] - place[b]) for a, b in product(ids, ids)}
    columns = {"": ids} | {b: [expected[a, b] for a in ids] for b in rng.sample(ids, len(ids))}
    assert by_pair(read(write_table(columns, rng, separator, mix=False), "matrix")) == expected


@few
@given(PLAIN_IDS, RANDOM, st.booleans())
def test_a_phylip_triangle(ids, rng, has_spaces):
    place = {name + " of 1" * has_spaces: rng.randrange(100) + 0.5 for name in ids}
    names = rng.sample(list(place), len(ids))
    rows = ([a, *(str(abs(place[a] - place[b])) for b in names[:n])] for n, a in enumerate(names))
    Path("input").write_text(f"{len(ids)}\n" + "".join("\t".join(row) + "\n" for row in rows))
    expected = {(a, b): abs(place[a] - place[b]) for a, b in product(names, names)}
    assert by_pair(read("input")) == expected


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS)
def test_tables_of_vectors(ids, rng, separator):
    vectors = {name: {axis: rng.randrange(99) + 0.5 for axis in "xyz"} for name in ids}
    files = []
    for file, part in (("one.csv", ids[:2]), ("two.csv", ids[2:])):
        columns = {"id": part} | {axis: [vectors[name][axis] for name in part] for axis in "xyz"}
        files.append(write_table(columns, rng, separator, name=file))
    records = read(files).records
    rows = (dict(zip(records.headings, row, strict=True)) for row in records.values)
    assert dict(zip(records.ids, rows, strict=True)) == vectors


@few
@given(PLAIN_IDS, RANDOM, st.booleans())
def test_arrays(ids, rng, is_one_per_id):
    vectors = {name: [rng.randrange(99) + 0.5 for _ in range(3)] for name in ids}
    names = rng.sample(ids, len(ids))
    arrays = {"ids": np.array(names, "S"), "X": [vectors[name] for name in names]}
    arrays = {name: vectors[name] for name in names} if is_one_per_id else arrays
    arrays = dict(rng.sample(list(arrays.items()), len(arrays)))
    np.savez("in.npz", **arrays)
    with h5py.File("in.h5", "w", track_order=True) as file:
        file.update(arrays)
    for path in ("in.npz", "in.h5"):
        records = read(path).records
        assert dict(zip(records.ids, records.values.tolist(), strict=True)) == vectors


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS)
def test_sequences(ids, rng, separator):
    sequences = {name: Proteins(rng.randrange(3)).random(30) for name in ids}
    columns = {"id": ids, "sequence": sequences.values(), "length": [30] * len(ids)}
    Path("in.fa").write_text("".join(f">{i}\n{sequences[i]}\n" for i in rng.sample(ids, len(ids))))
    for dataset in (read(write_table(columns, rng, separator)), read("in.fa")):
        assert dict(zip(dataset.records.ids, dataset.records.values, strict=True)) == sequences
        assert dataset.items == sorted(set(sequences.values()))


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS, st.booleans())
def test_a_table_of_labels(ids, rng, separator, are_ids_known):
    labels = {name: rng.choice(["kinase", "protein", "7"]) for name in ids}
    columns = {"id": ids, "family": labels.values(), "name": [f"n{i}" for i in ids]}
    columns |= {"genome_id": ["g"] * len(ids), "cluster": range(len(ids))}
    columns["label"] = columns.pop("family")
    path = write_table(columns, rng, separator)
    assert read_labels(path, Notices(), ids if are_ids_known else ()) == labels


@few
@given(PLAIN_IDS, RANDOM, SEPARATORS, st.sampled_from(["orthofinder", "panaroo"]))
def test_groups_by_genome(ids, rng, separator, tool):
    places = {name: (f"OG{rng.randrange(3)}", rng.choice("AB")) for name in ids}
    groups = sorted({group for group, _ in places.values()})
    columns = {"Orthogroup": groups}
    if tool == "panaroo":
        columns = dict.fromkeys(["Gene", "Non-unique Gene name", "Annotation"], groups)
    for genome in "AB":
        members = ([i for i in ids if places[i] == (group, genome)] for group in groups)
        columns[genome] = list(map((";" if tool == "panaroo" else ", ").join, members))
    found = read_labels(write_table(columns, rng, separator), Notices(), ids)
    assert found == {name: group for name, (group, _) in places.items()}


GROUP_FILES = {
    "clusters.tsv": None,
    "members.tsv": None,
    "clusters.mmseqs.tsv": "mmseqs",
    "clusters.mcl": "mcl",
    "clusters.clstr": "cdhit",
    "Orthogroups.tsv": "orthofinder",
    "gene_presence_absence.csv": "roary",
}


def partition(labels):
    groups = {}
    for name, label in labels.items():
        groups.setdefault((name,) if str(label) == "-1" else label, set()).add(name)
    return sorted(map(sorted, groups.values()))


@few
@given(ANY_IDS, st.lists(st.integers(0, 3), min_size=6, max_size=6), st.booleans())
def test_what_a_run_writes_comes_back(ids, families, has_two_genomes):
    sequences = {name: Proteins(n).random(80) for name, n in zip(ids, families, strict=True)}
    with tempfile.TemporaryDirectory(dir=".") as home:
        parts = {"A.fa": ids[:3], "B.fa": ids[3:]} if has_two_genomes else {"A.fa": ids}
        for file, names in parts.items():
            Path(home, file).write_text("".join(f">{i}\n{sequences[i]}\n" for i in names))
        out, formats = Path(home, "out"), ["fasta", *filter(None, GROUP_FILES.values())]
        inputs = [Path(home, file) for file in parts]
        result = lmsum.cluster(inputs, output=out, formats=formats, cache=False)
        expected = partition(dict(zip(result.ids, result.labels.tolist(), strict=True)))
        assert expected == partition(sequences)

        for file in GROUP_FILES:
            assert partition(read_labels(out / file, Notices(), ids)) == expected, file
            assert lmsum.evaluate(out / file, out).n == len(ids), file
        written = {}
        for file in (out / "clusters").iterdir():
            records = read(file, "sequences").records
            assert records.values == [sequences[name] for name in records.ids]
            written |= dict.fromkeys(records.ids, -1 if file.stem == "unassigned" else file.stem)
        assert partition(written) == expected
        if result.labels.max() >= 0:
            heads = read(out / "representatives.fasta", "sequences").records.ids
            assert [result.labels[result.ids.index(head)] for head in heads] == list(
                range(len(heads))
            )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["families", "stable", "genomes"])
def test_simulated_data_comes_back(kind, seed, cli):
    cli("simulate", kind, "-n", 60, "-k", 3, "--seed", seed, "-o", "data")
    ids = read("data").records.ids
    assert sorted(
        read_labels(Path("data.labels.tsv" if kind != "families" else "data"), Notices(), ids)
    ) == sorted(ids)
