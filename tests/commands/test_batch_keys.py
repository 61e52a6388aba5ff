"""A batch does a job again whenever anything that shapes its output has changed."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import lmsum
from lmsum_oracles.euclidean import Euclidean

POINTS = np.random.default_rng(0).normal(np.repeat([[0, 0], [50, 50]], 6, axis=0))


def status(job, **options):
    (outcome,) = lmsum.batch(job, "all", **options)
    assert outcome.status != "failed", outcome.message
    return outcome.status


def check_done_again(job, change, **options):
    assert [status(job, **options) for _ in range(2)] == ["done", "skipped"]
    change()
    assert [status(job, **options) for _ in range(2)] == ["done", "skipped"]


def link(file):
    file["X"] = h5py.ExternalLink("data.h5", "X")


def link_a_group(file):
    file["group"] = h5py.ExternalLink("data.h5", "/")


def make_virtual(file):
    layout = h5py.VirtualLayout(POINTS.shape, float)
    layout[:] = h5py.VirtualSource("data.h5", "X", POINTS.shape)
    file.create_virtual_dataset("X", layout)


def store_outside(file):
    file.create_dataset("X", POINTS.shape, float, external=[("data.raw", 0, POINTS.nbytes)])


@pytest.mark.parametrize("connect", [link, link_a_group, make_virtual, store_outside])
def test_data_behind_an_hdf5_file(connect):
    def write(points):
        points.tofile("data.raw")
        with h5py.File("data.h5", "w") as file:
            file["X"] = points

    write(POINTS)
    with h5py.File("in.h5", "w") as file:
        connect(file)
    check_done_again("in.h5", lambda: write(POINTS[::-1]))


def test_a_renamed_input(fasta):
    Path("genome").mkdir()
    fasta = fasta.rename("genome/first.fa")
    check_done_again("genome", lambda: fasta.rename("genome/second.fa"))
    assert "second" in Path("all/genome/summary.json").read_text()


def test_a_moved_input_is_not_done_again(fasta):
    assert status(fasta) == "done"
    Path("scratch").mkdir()
    assert status(fasta.rename(Path("scratch", fasta.name))) == "skipped"


def test_a_file_that_an_option_names(fasta, families):
    def write(genomes):
        rows = (f"{name}\tg{number % genomes}\n" for number, name in enumerate(families.ids))
        Path("sources.tsv").write_text("".join(rows))

    write(2)
    check_done_again(fasta, lambda: write(3), sources="sources.tsv")


def test_another_version_of_the_oracle(monkeypatch):
    np.save("in.npy", POINTS)
    check_done_again(
        "in.npy", lambda: monkeypatch.setattr(Euclidean, "version", "next"), oracle="euclidean"
    )


def test_other_coordinates_of_the_same_hits():
    def write(end):
        Path("in.m8").write_text(f"a\tb\t90\t{end}\t0\t0\t1\t{end}\t1\t{end}\t1e-50\t200\n")

    write(100)
    check_done_again("in.m8", lambda: write(200))
