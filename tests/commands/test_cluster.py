import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import lmsum
from lmsum.engine import machine
from support import ROOT, labels_of, needs, needs_blast, summary_of, table_of

FILES = {
    "clusters.tsv",
    "members.tsv",
    "families.tsv",
    "model.h5",
    "records.h5",
    "report.html",
    "representatives.fasta",
    "summary.json",
}


def files_in(folder):
    paths = Path(folder).rglob("[!.]*")
    return {str(path.relative_to(folder)) for path in paths if path.is_file()}


def test_the_output_folder(cli, fasta, families):
    assert "90 proteins in 3 families" in cli("cluster", fasta, "-k", 3, "-o", "out").out
    assert files_in("out") == FILES
    assert (
        Path("out/clusters.tsv").read_text().startswith("id\tcluster\trepresentative\tconfidence\n")
    )
    assert [row[0] for row in table_of("out")] == families.ids
    assert sorted(np.bincount(labels_of("out")), reverse=True) == list(
        np.bincount(labels_of("out"))
    )
    heads = [
        line[1:].split()[0]
        for line in Path("out/representatives.fasta").read_text().splitlines()[::2]
    ]
    assert all(row[2] == heads[int(row[1])] for row in table_of("out"))
    expected = {
        "schema_version": 1, "n": 90, "k": 3, "unassigned": 0, "method": "refined", "oracle": "sw",
        "threshold": None, "queries_computed": 90, "queries_cached": 0, "warnings": [],
    }  # fmt: skip
    assert summary_of("out").items() >= expected.items()


@pytest.mark.parametrize(
    "profile",
    [
        "proteins",
        pytest.param("parasail", marks=needs("parasail")),
        pytest.param("blast", marks=needs_blast),
        pytest.param("remote-homologues", marks=needs("pyhmmer")),
        "embeddings",
        "matrix",
    ],
)
def test_only_the_input_and_the_profile_change(cli, fasta, families, profile):
    points = np.eye(3)[families.labels] + np.random.default_rng(0).normal(0, 0.05, (90, 3))
    np.save("embeddings.npy", points)
    np.save("matrix.npy", cdist(points, points))
    data = f"{profile}.npy" if profile in ("embeddings", "matrix") else fasta
    config = ROOT / "examples" / "profiles.toml"
    cli(
        "cluster",
        data,
        "-k",
        3,
        "--landmarks",
        24,
        "-o",
        "out",
        "--config",
        config,
        "--profile",
        profile,
    )
    assert lmsum.clustering_distance(labels_of("out"), families.labels) == 0


def test_flags_beat_the_profile_which_beats_the_defaults(cli, fasta):
    Path("c.toml").write_text(
        "seed = 4\nk = 9\n[profiles.p]\nk = 2\nlandmarks = 20\nno-cache = true\n"
        "[profiles.p.oracle_options]\nevalue = 0.1\ngap_open = 12\n"
    )
    cli(
        "cluster",
        fasta,
        "-o",
        "out",
        "--config",
        "c.toml",
        "--profile",
        "p",
        "--landmarks",
        30,
        "-O",
        "evalue=1e-3",
    )
    options = summary_of("out")["options"]
    assert [options[name] for name in ("seed", "k", "landmarks", "cache")] == [4, 2, 30, False]
    assert options["oracle_options"] == {
        "matrix": "BLOSUM62",
        "gap_open": 12,
        "gap_extend": 1,
        "evalue": 1e-3,
    }

    first = table_of("out")
    cli(*shlex.split(summary_of("out")["command"])[1:])
    assert table_of("out") == first
    assert summary_of("out")["options"] == options | {"cache": True}


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (
            "[profiles.p]\nlandmark = 3",
            2,
            "profile 'p': there is no option 'landmark'. Did you mean 'landmarks'?",
        ),
        ("[profile.p]\nk = 3", 2, "Did you mean 'profiles'?"),
        ("[profiles.pp]\nk = 3", 2, "has no profile 'p'. Did you mean 'pp'?"),
        ("[profiles.p]\nk = 'many'", 2, "k cannot be 'many'"),
        ("[profiles.p]\nk = ", 1, "c.toml is not valid TOML"),
        ("version = 2", 1, "Upgrade lmsum"),
    ],
)
def test_a_bad_config(cli, fasta, text, code, message):
    Path("c.toml").write_text(text)
    assert (
        message
        in cli("cluster", fasta, "-o", "out", "--config", "c.toml", "--profile", "p", code=code).err
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-k 0", "k cannot be 0"),
        ("--method best", "choose from refined, minsum"),
        ("--method minsum", "give -k"),
        ("--threshold 3", "add --method minsum"),
        ("-k 5 --landmarks 3", "Raise --landmarks"),
        ("--oracle parasial", "Did you mean 'parasail'"),
        ("-O evalue", "KEY=VALUE"),
        ("--format xlsx", "choose from mmseqs"),
        ("--cache c --no-cache", "contradict"),
        ("--encoding klingon", "no text encoding"),
    ],
)
def test_bad_usage_exits_with_2(cli, fasta, flags, message):
    assert message in cli("cluster", fasta, "-o", "out", *flags.split(), code=2).err
    assert not Path("out").exists()


def test_a_traceback_only_with_debug(cli):
    assert cli("cluster", "absent.fa", "-o", "out", "-q", code=1).err.count("\n") == 1
    with pytest.raises(lmsum.InputError):
        cli("cluster", "absent.fa", "-o", "out", "--debug")


def test_other_formats_and_no_stale_files(cli, fasta):
    with fasta.open("a") as file:
        file.write(">empty\n")
    cli("cluster", fasta, "-o", "out", "--format", "mmseqs", "--format", "mcl", "--format", "fasta")
    rows = table_of("out")
    pairs = [line.split("\t") for line in Path("out/clusters.mmseqs.tsv").read_text().splitlines()]
    assert sorted(pairs) == sorted([row[2] or row[0], row[0]] for row in rows)
    groups = [set(line.split("\t")) for line in Path("out/clusters.mcl").read_text().splitlines()]
    assert groups == [{row[0] for row in rows if row[1] == str(c)} for c in (0, 1, 2, -1)]
    assert Path("out/clusters/cluster_2.fasta").read_text().count(">") == len(groups[2])

    Path("out/notes.txt").write_text("mine")
    np.save("points.npy", np.eye(2))
    cli("cluster", "points.npy", "-o", "out")
    assert files_in("out") == FILES - {"representatives.fasta"} | {"notes.txt"}


def test_a_run_never_overwrites_what_is_not_its_own(cli, fasta, cache_dir):
    Path("theirs").mkdir()
    Path("theirs/report.html").write_text("mine")
    assert "lmsum did not write it" in cli("cluster", fasta, "-o", "theirs", code=1).err
    assert "is not a folder" in cli("cluster", fasta, "-o", fasta, code=1).err
    assert Path("theirs/report.html").read_text() == "mine"
    assert not cache_dir.exists()
    cli("cluster", fasta, "-o", "out")
    assert (
        "an input of this run"
        in cli("cluster", "out/representatives.fasta", "-o", "out", code=1).err
    )
    assert "an input of this run" in cli("assign", "out", fasta, "-o", "out", code=1).err


def test_a_failed_write_keeps_the_earlier_output(cli, fasta, monkeypatch):
    cli("cluster", fasta, "-o", "out")
    before = table_of("out")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    assert "No space left" in cli("cluster", fasta, "-k", 2, "-o", "out", code=1).err
    assert (table_of("out"), files_in("out")) == (before, FILES)


def test_help_loads_nothing_heavy():
    program = "import sys; from lmsum_cli.main import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "Commands:" in loaded
    assert not {"numba", "h5py", "scipy", "numpy", "lmsum_oracles"} & set(loaded)


def test_cgroups_limit_cores_and_memory(tmp_path, monkeypatch):
    (tmp_path / "cpu.max").write_text("50000 100000\n")
    (tmp_path / "memory.max").write_text("1000000\n")
    monkeypatch.setattr(machine, "_cgroup_folders", lambda _: [tmp_path])
    assert (machine.usable_cores(), machine.usable_memory()) == (1, 1e6)
