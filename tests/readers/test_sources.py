import gzip
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum.notices import Notices
from lmsum.readers.load import load
from lmsum.settings.reading import ReadOptions
from support import table_of

DNA = ">gene\n" + "ACGTTGCA" * 10 + "\n"


def write(files):
    """A list stands for FASTA with those ids."""
    for name, content in files.items():
        if isinstance(content, list):
            content = "".join(f">{each} of {each[-1]}\nMKVLAWHEQR{each[-1]}\n" for each in content)
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        data = content.encode()
        Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return [Path(name) for name in files]


def read(data, after=None, **options):
    notices = Notices()
    return load(data, None, ReadOptions(**options), notices, after=after).records, notices.warnings


def test_a_folder_is_read_in_order_of_name():
    write({"in/b.faa.gz": ["c"], "in/GCF_1.2.FASTA": ["a", "b"], "in/strain.7": ["d"]})
    records, warnings = read("in")
    assert (records.ids, warnings) == (["a", "b", "c", "d"], [])
    assert records.sources == ("GCF_1.2", "b", "strain.7")
    assert records.source_of.tolist() == [0, 0, 1, 2]


def test_what_is_not_input_is_named():
    others = {".hidden.fa": ["x"], "README.md": "> A quote\nand more\n", "a.fa~": ["y"]}
    others |= {"a.ffn": DNA, "contigs.fa": DNA, "labels.tsv": "a\t1\n"}
    write({f"in/{n}": c for n, c in {**others, "a.fa": ["a"], "old/b.fa": ["b"]}.items()})
    records, (warning,) = read("in")
    assert records.ids == ["a"]
    assert warning.split(": ")[-1] == ", ".join([*others, "old/"]) + "."
    assert read(write({"genes/a.fna": DNA})[0].parent)[0].ids == ["gene"]


def test_a_bad_file_in_a_folder_is_an_error():
    write({"in/a.fa": ["a"], "in/b.fa": "<html>", "notes/README.md": "Hello"})
    with pytest.raises(lmsum.InputError, match=r"b\.fa looks like a saved web page"):
        read("in")
    Path("in/b.fa").unlink()
    Path("in/b.fa").symlink_to("gone")
    with pytest.raises(lmsum.InputError, match=r"Cannot read in/b\.fa"):
        read("in")
    with pytest.raises(lmsum.InputError, match=r"notes holds no input file: only README\.md"):
        read("notes")


def test_ids_that_repeat_between_files_get_their_source():
    files = write({"E coli.fa": ["a", "b"], "y.fa": ["a"], "z.fa": ["c"]})
    records, (warning,) = read(files)
    assert records.ids == ["E_coli|a", "E_coli|b", "y|a", "z|c"]
    assert "'a' repeat between files" in warning
    assert read(files, rename_ids=True)[0].ids == ["a", "b", "a_2", "c"]
    with pytest.raises(lmsum.InputError, match=r"z\.fa, line 3: duplicate id 'a'"):
        read([*files[:2], *write({"z.fa": ["a", "a"]})])


@pytest.mark.parametrize(
    "sources",
    [
        {"x.fa": "x.fa", "x.faa.gz": "x.faa.gz", "y.fa": "y"},
        {"a/protein.faa": "a/protein", "b/protein.faa": "b/protein"},
        {"a/out/p.fa": "a/out/p", "b/out/p.fa": "b/out/p"},
        {"a/p.fa": "a/p", "a/p.faa": "a/p_2", "b/p.fa": "b/p"},
        {"x\ty.fa": "x_y.fa", "x y.fa": "x y.fa_2"},
    ],
)
def test_files_with_one_name_stay_distinct(sources):
    records, _ = read(write({name: ["a"] for name in sources}))
    assert records.sources == tuple(sources.values())
    assert len(set(records.ids)) == len(sources)


@pytest.mark.parametrize("rename_ids", [False, True])
@pytest.mark.parametrize(
    "files",
    [
        {"x.fa": ["a"], "y.fa": ["b"], "z.fa": ["c"]},
        {"x.fa": ["a"], "y.fa": ["b"], "z.fa": ["a"]},
        {"x.fa": ["a"], "y.fa": ["a", "b"], "z.fa": ["c"]},
        {"x.fa": ["x|a"], "y.fa": ["y|a"], "z.fa": ["z|a"]},
        {"x.fa": ["x|a"], "y.fa": ["y|b"], "z.fa": ["c"]},
        {"x/p.fa": ["a"], "y/p.fa": ["a"], "z/p.fa": ["a"]},
        {"x.csv": "0.5,2\n", "y.csv": "1.5,2\n", "z.csv": "2.5,3\n"},
    ],
)
def test_records_after_an_earlier_run_are_as_in_one_run(files, rename_ids):
    paths = write(files)
    earlier, fresh = (read(some, rename_ids=rename_ids)[0] for some in (paths[:2], paths))
    grown, _ = read(paths[2:], earlier, rename_ids=rename_ids)
    np.testing.assert_equal(vars(grown), vars(fresh))
    with pytest.raises(lmsum.InputError, match="the run already has the source"):
        read(paths[1:], earlier)


def test_data_in_memory_after_an_earlier_run():
    assert read(["MKV"], read(["MKL", "MKA"])[0])[0].ids == ["0", "1", "2"]
    grown, _ = read({"a": "MKV"}, read(write({"x.fa": ["a"]}))[0])
    assert (grown.ids, grown.sources) == (["x|a", "added|a"], ("x", "added"))


def test_a_file_per_vector_gives_its_name():
    Path("in").mkdir()
    np.save("in/P1.npy", [[1, 2]])
    np.save("in/P2.npy", [3, 4])
    records, warnings = read("in")
    assert (records.ids, records.values.tolist(), warnings) == (["P1", "P2"], [[1, 2], [3, 4]], [])
    with pytest.raises(lmsum.InputError, match=r"found shape \(2,\)"):
        read("in/P2.npy")


@pytest.mark.parametrize(("heights", "warned"), [((5, 7, 6), True), ((8, 8, 3), False)])
def test_a_file_of_residues_per_protein_gets_a_warning(heights, warned):
    for number, height in enumerate(heights):
        np.save(f"{number}.npy", np.ones((height, 4)))
    assert ("clusters of residues" in str(read(sorted(Path().glob("*.npy")))[1])) == warned


@pytest.fixture
def genomes(families):
    """Three files with the same ids, labelled by family."""
    for genome in range(3):
        pairs = zip(families.labels[genome:30:3], families.data[genome:30:3], strict=True)
        text = "".join(f">p{i} family{label}\n{s}\n" for i, (label, s) in enumerate(pairs))
        write({f"in/g{genome}.faa": text})
    return "in"


@pytest.mark.parametrize("output", ["in", "in/out"])
def test_a_rerun_does_not_read_its_own_output(cli, genomes, output):
    for _ in range(2):
        cli("cluster", genomes, "-o", output, "--format", "fasta", "-k", 3)
        assert len(table_of(output)) == 30
    inside = f"{output}/clusters"
    assert "is an input of this run" in cli("cluster", inside, "-o", output, code=1).err


def test_evaluate_assign_and_batch_take_a_folder(cli, genomes):
    (done,) = lmsum.batch(genomes, "runs", k=3)
    assert (done.name, done.n) == ("in", 30)
    scores = lmsum.evaluate("runs/in", genomes)
    assert (scores.n, scores.error) == (30, 0)
    assert lmsum.evaluate(lmsum.assign("runs/in", genomes), genomes).n == 30
    assert lmsum.batch(genomes, "runs", k=3)[0].status == "skipped"
    Path("in/g2.faa").rename("in/g3.faa")
    assert lmsum.batch(genomes, "runs", k=3)[0].status == "done"


def test_labels_from_a_folder_follow_the_ids_of_the_result():
    write({"in/x.fa": ">a 1\nM\n", "in/y.fa": ">b 2\nM\n"})
    assert lmsum.evaluate({"a": 0, "b": 1}, "in").n == 2
    assert lmsum.evaluate({"x|a": 0, "y|b": 1, "z|a": 0}, "in").n == 2
    write({"in/z.fa": ">a 3\nM\n"})
    with pytest.raises(lmsum.InputError, match="'a' is labelled '1' here and '3'"):
        lmsum.evaluate({"a": 0, "b": 1}, "in")
