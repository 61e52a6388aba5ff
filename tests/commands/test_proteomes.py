"""A run on many families as a real process: killed, on Dask, and short of memory."""

import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lmsum
from lmsum_core.memory import memory_limit
from lmsum_core.paper.pairs import SortedPairs
from support import LMSUM, needs, summary_of

STORED = ("clusters.tsv", "members.tsv", "families.tsv", "model.h5", "records.h5")


def stored(folder):
    return [Path(folder, name).read_bytes() for name in STORED]


def test_kills_in_each_stage_resume_to_the_same_bytes(genomes):
    genomes.write("genomes")
    lmsum.cluster("genomes", output="reference", cache=False)
    command = [*LMSUM, "cluster", "genomes", "-o", "out"]
    for stage in ("Grouping close relatives", "Searching", "Building families"):
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
            assert any(line.startswith(stage) for line in run.stderr)
            run.send_signal(signal.SIGKILL)
    subprocess.run(command, check=True)
    assert stored("out") == stored("reference")
    assert summary_of("out")["queries_computed"] == 0


@needs("distributed")
def test_dask_gives_the_local_result(genomes):
    from distributed import Client

    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    settings["processes"] = False
    with Client(n_workers=2, threads_per_worker=1, set_as_default=False, **settings) as client:
        lmsum.cluster(genomes.data, scheduler=client, cache=False, output="remote")
    lmsum.cluster(genomes.data, cache=False, output="local")
    assert stored("remote") == stored("local")


def test_a_run_that_cannot_fit_is_refused_before_any_query(genomes, monkeypatch, cache_dir):
    monkeypatch.setattr("lmsum.engine.limit.free_memory", lambda: 2e6)
    with pytest.raises(lmsum.InputError, match="clustering the 3,150 records"):
        lmsum.cluster(genomes.data, landmarks=4)
    assert not cache_dir.exists()


def test_an_index_that_cannot_fit_is_refused_before_it_is_built(genomes, monkeypatch):
    monkeypatch.setattr("lmsum.engine.session.start_up_bytes", lambda _: 0)
    monkeypatch.setattr("lmsum.engine.limit.free_memory", lambda: 20e6)
    with pytest.raises(lmsum.InputError, match="searching among"):
        lmsum.cluster(genomes.data)


def test_rows_that_could_never_fit_are_refused_after_the_first_few():
    rows = iter([(np.arange(1000), np.ones(1000))] * 5000)
    with memory_limit(50e6), pytest.raises(lmsum.InputError, match="5,000,000 distances"):
        SortedPairs.from_neighbours(np.arange(5000), rows, np.ones(1000, int))
    assert len(list(rows)) > 4900


def test_hits_that_could_never_fit_are_refused_early(monkeypatch):
    monkeypatch.setattr("lmsum.engine.session.start_up_bytes", lambda _: 0)
    monkeypatch.setattr("lmsum.engine.limit.free_memory", lambda: 30e6)
    with pytest.raises(lmsum.InputError, match="linking about"):
        lmsum.cluster(lmsum.simulate_families(1000, 1, length=50, identity=0.9).data)
    assert lmsum.list_cache()[0].rows < 100
