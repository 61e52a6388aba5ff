"""Real processes: killed runs, concurrent runs, and a Dask cluster on loopback."""

import json
import random
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import lmsum
from support import LMSUM, SLOW_PLUGIN, fake_plugin, needs, summary_of, table_of

QUERIES = 90
THREADS, SECONDS_PER_ROW, SECONDS_PER_BATCH = 2, 0.02, 0.1
MOST_LOST = THREADS * SECONDS_PER_BATCH / SECONDS_PER_ROW
"""A batch is sized by how long the one before took, so a stall can only make it smaller."""
PACED_PLUGIN = f"""{SLOW_PLUGIN}
import lmsum.engine.local
lmsum.engine.local.SECONDS_PER_BATCH = {SECONDS_PER_BATCH}

def held_at_the_end(self, indices, query=Slow.query):
    rows = query(self, indices)
    with open(os.environ["QUERY_LOG"]) as log:
        is_last = len(log.readlines()) >= {QUERIES}
    while is_last and os.path.exists("hold"):  # However late the signal, it finds a run.
        time.sleep(0.01)
    return rows

Slow.query = held_at_the_end
"""


@pytest.fixture
def slow(tmp_path, monkeypatch):
    """The command for a run with a slow oracle that logs its queries, and its right table."""
    monkeypatch.setenv("PYTHONPATH", str(fake_plugin(tmp_path / "site", "slow", PACED_PLUGIN)))
    monkeypatch.setenv("QUERY_LOG", str(tmp_path / "queries.log"))
    np.save("points.npy", np.random.default_rng(0).random((400, 2)))
    command = [*LMSUM, "cluster", "points.npy", "-k", "3", "--oracle", "slow", "-q"]
    command += ["--landmarks", str(QUERIES)]
    subprocess.run([*command, "--no-cache", "-o", "reference"], check=True)
    Path("queries.log").write_text("")
    monkeypatch.setenv("SECONDS_PER_ROW", str(SECONDS_PER_ROW))
    return command, table_of("reference")


def logged():
    return [line.split() for line in Path("queries.log").read_text().splitlines()]


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("seed", "stop"),
    list(enumerate([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT])),
)
def test_a_killed_run_resumes_to_the_same_answer(slow, seed, stop):
    command, expected = slow
    moment = random.Random(seed).randrange(12, 50)
    Path("hold").touch()
    with subprocess.Popen([*command, "-o", "out", "--threads", str(THREADS)]) as run:
        try:
            wait_until(lambda: len(logged()) >= moment, run)
        finally:
            run.send_signal(stop)
    Path("hold").unlink()
    assert run.returncode == (-stop if stop == signal.SIGKILL else 128 + stop)
    (published,), before = lmsum.list_cache(), len(logged())
    assert before - published.rows <= MOST_LOST < moment

    subprocess.run([*command, "-o", "out"], check=True)
    assert table_of("out") == expected
    assert summary_of("out")["queries_cached"] == published.rows
    assert len(logged()) - before == QUERIES - published.rows


def test_two_runs_share_a_cache(slow):
    command, expected = slow
    runs = [subprocess.Popen([*command, "-o", out]) for out in ("one", "two")]
    assert [run.wait() for run in runs] == [0, 0]
    assert table_of("one") == table_of("two") == expected
    assert set(lmsum.verify_cache().values()) == {None}


def start_dask(stack, *arguments):
    command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    # A folder of its own, since workers must need none of the run's files.
    (folder := Path("dask-home")).mkdir(exist_ok=True)
    process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
    stack.callback(process.kill)
    return process


@needs("distributed")
def test_dask_gives_the_local_answer_also_when_a_worker_dies(slow, fasta):
    import distributed

    command, expected = slow
    with ExitStack() as stack:
        scheduler = start_dask(stack, "scheduler", "--port", "0", "--scheduler-file", "s.json")
        announcement = Path("dask-home/s.json")
        wait_until(lambda: announcement.exists() and "}" in announcement.read_text(), scheduler)
        address = json.loads(announcement.read_text())["address"]
        workers = [
            start_dask(stack, "worker", address, "--no-nanny", "--nthreads", "1") for _ in "ab"
        ]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)

        remote = lmsum.cluster(fasta, scheduler=client, cache=False)
        assert remote.table() == lmsum.cluster(fasta, cache=False).table()
        np.save("matrix.npy", np.abs(np.arange(20.0)[:, None] - np.arange(20)))
        stored = [
            lmsum.cluster("matrix.npy", 2, oracle="precomputed", scheduler=s, cache=False)
            for s in (client, None)
        ]
        assert stored[0].table() == stored[1].table()
        with pytest.raises(lmsum.OracleError, match="ZeroDivisionError"):
            lmsum.cluster([1, 2, 3], 2, oracle=lambda a, b: 1 / 0, scheduler=client)

        with subprocess.Popen([*command, "-o", "out", "--scheduler", address]) as run:
            wait_until(lambda: len(logged()) >= 20, run)
            workers[0].kill()
        assert run.returncode == 0
        assert table_of("out") == expected
        assert {int(pid) for pid, _ in logged()} == {worker.pid for worker in workers}
        assert max(dataset.rows for dataset in lmsum.list_cache()) == QUERIES


@needs("distributed")
def test_an_unreachable_scheduler_is_a_clear_error(fasta):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        command = [*LMSUM, "cluster", fasta, "-o", "out", "--scheduler", address]
        run = subprocess.run(command, capture_output=True, text=True, timeout=100)
    assert run.returncode == 1
    assert f"Cannot reach the Dask scheduler at {address}" in run.stderr
    assert "Traceback" not in run.stderr
