import errno
import json
from pathlib import Path

import pytest

import lmsum
from lmsum.results.writers.folder import OutputFolder


def write(*names):
    OutputFolder(Path("out"), "run", ()).write({name: [name] for name in names})


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("clusters", lambda path: path.write_text("mine")),
        ("clusters", lambda path: path.symlink_to("nowhere")),
        ("clusters", lambda path: path.symlink_to("..")),
        ("b.tsv", lambda path: path.unlink() or path.mkdir()),
        ("new.tsv", lambda path: path.symlink_to("nowhere")),
    ],
)
def test_an_obstacle_is_found_before_anything_is_removed(name, make):
    write("a.tsv", "b.tsv", "c.tsv")
    make(Path("out", name))
    with pytest.raises(lmsum.StorageError, match=f"{name} exists"):
        write("new.tsv", "b.tsv", "clusters/cluster_0.fasta")
    assert [Path("out", kept).read_text() for kept in ("a.tsv", "c.tsv")] == ["a.tsv", "c.tsv"]


def test_a_failure_in_the_second_thread_leaves_the_earlier_output():
    def fill_the_disk(_file):
        raise OSError(errno.ENOSPC, "No space left on device")

    write("a.tsv", "b.h5")
    with pytest.raises(lmsum.StorageError, match="No space"):
        OutputFolder(Path("out"), "run", ()).write({"a.tsv": b"", "b.h5": fill_the_disk}, ["b.h5"])
    assert {path.read_text() for path in Path("out").glob("[!.]*")} == {"a.tsv", "b.h5"}


def test_a_file_named_clusters_is_refused_before_the_work(cli, fasta, cache_dir):
    Path("out").mkdir()
    Path("out/clusters").write_text("mine")
    refusal = cli("cluster", fasta, "-o", "out", "--format", "fasta", code=1).err
    assert "needs that name for a folder" in refusal
    assert not cache_dir.exists()


def test_old_files_are_not_removed_through_a_link():
    write("clusters/cluster_0.fasta")
    Path("out/clusters").rename("kept")
    Path("out/clusters").symlink_to("../kept")
    with pytest.raises(lmsum.StorageError):
        write("a.tsv")
    assert Path("kept/cluster_0.fasta").exists()


@pytest.mark.parametrize("name", ["../mine.txt", "clusters/../../mine.txt", "{here}/mine.txt"])
def test_an_edited_manifest_does_not_lead_outside(name):
    write("clusters/cluster_0.fasta")
    Path("mine.txt").write_text("mine")
    manifest = {"format_version": 1, "files": {name.format(here=Path.cwd()): 4}}
    Path("out/.lmsum-run.json").write_text(json.dumps(manifest))
    write("a.tsv")
    assert Path("mine.txt").read_text() == "mine"


@pytest.mark.parametrize("command", ["cluster x", "assign x y", "sweep x", "batch x", "simulate"])
def test_an_empty_output_name_is_refused(cli, command):
    assert "the name is empty" in cli(*command.split(), "-o", "", code=2).err
    assert not list(Path().iterdir())


def test_an_empty_output_name_is_refused_by_the_api(families):
    result = lmsum.cluster([[0], [1], [9]], 2, cache=False)
    for call in (
        result.write,
        families.write,
        lambda o: lmsum.assign(result, [[2]], output=o),
        lambda o: lmsum.update(result, [[2]], output=o),
        lambda o: lmsum.cluster([[2]], output=o),
        lambda o: lmsum.sweep([[2]], 1, output=o),
        lambda o: lmsum.batch(["absent.fa"], o),
    ):
        with pytest.raises(lmsum.OptionError, match="name is empty"):
            call("")
    assert not list(Path().glob("*.*"))


def test_a_read_only_subfolder_is_found_before_anything_is_removed(monkeypatch):
    write("clusters/cluster_0.fasta", "a.tsv")
    # Not by its mode, which root would ignore.
    monkeypatch.setattr("os.access", lambda path, _: path.name != "clusters")
    with pytest.raises(lmsum.StorageError, match="clusters is read-only"):
        write("b.tsv")
    assert Path("out/a.tsv").exists()


@pytest.mark.parametrize(
    ("name", "wanted"), [("Orthogroups_UnassignedGenes.tsv", "orthofinder"), ("tree.nwk", "newick")]
)
def test_a_file_in_the_way_of_a_format_is_refused_before_the_work(fasta, cache_dir, name, wanted):
    Path(name).write_text("mine")
    with pytest.raises(lmsum.StorageError, match="lmsum did not write it"):
        lmsum.cluster(fasta, output=".", formats=[wanted])
    assert not cache_dir.exists()
