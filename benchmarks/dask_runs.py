"""A timed run on one-thread Dask workers of this machine, with each worker's peak memory."""

import os
import re
import signal
import threading
from pathlib import Path

from distributed import Client, LocalCluster

from timed_runs import Program

_SECONDS_BEFORE_THE_KILL = 10
"""Of work on the cluster."""
_POLL = 0.2


def on_dask(program: Program, path: Path, small: Path, workers: int, *, kill: bool) -> dict:
    """A run on `small` comes first: the workers' peak after it counts as their start-up."""
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        flags = "--scheduler", cluster.scheduler_address
        program.cluster([small], *flags)
        start_up, finished, killed = _highest_peak(client), threading.Event(), []
        killer = threading.Thread(target=_kill_a_busy_worker, args=(client, finished, killed))
        if kill:
            killer.start()
        try:
            measured = program.cluster([path], *flags)
        finally:
            finished.set()
        if kill and not killed:
            raise RuntimeError("The run ended before a worker was killed.")
        return measured | {"worker_gb": _highest_peak(client), "worker_start_gb": start_up}


def _highest_peak(client: Client) -> float:
    reports = (Path(f"/proc/{pid}/status").read_text() for pid in client.run(os.getpid).values())
    return max(int(re.search(r"VmHWM:\s*(\d+)", report)[1]) for report in reports) * 1024 / 1e9


def _kill_a_busy_worker(client: Client, finished: threading.Event, killed: list[int]) -> None:
    pids, seconds = client.run(os.getpid), 0.0
    while not (killed or finished.wait(_POLL)):
        if busy := [worker for worker, tasks in client.processing().items() if tasks]:
            seconds += _POLL
            if seconds >= _SECONDS_BEFORE_THE_KILL:
                os.kill(pids[busy[0]], signal.SIGKILL)
                killed.append(pids[busy[0]])
