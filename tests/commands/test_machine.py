"""The limits that a queue or a container sets."""

import resource
from pathlib import Path

import pytest

from lmsum.engine import machine

VERSION_1 = "9:pids:/other\n5:cpu,cpuacct:/queue/job:7\n4:memory:/queue/job:7\n0::/\n"


@pytest.fixture
def system(monkeypatch):
    """Lays out /proc and /sys in the working folder, for a machine with 64 cores."""
    read = machine._text
    monkeypatch.setattr(machine, "_text", lambda path: read(path.relative_to("/")))
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(membership, files):
        below = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": membership, **below}.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        return machine.usable_cores(), machine.usable_memory()

    return lay_out


def test_cgroups_of_version_2_count_from_the_job_up(system):
    files = {
        "queue/job/cpu.max": "250000 100000\n",
        "queue/job/memory.max": "max\n",
        "queue/cpu.max": "max 100000\n",
        "queue/memory.max": "3000000\n",
        "other/memory.max": "1000\n",
    }
    assert system("0::/queue/job\n", files) == (3, 3e6)


def test_cgroups_of_version_1_have_a_tree_for_each_controller(system):
    files = {
        "cpu,cpuacct/queue/job:7/cpu.cfs_quota_us": "200000\n",
        "cpu,cpuacct/queue/job:7/cpu.cfs_period_us": "50000\n",
        "cpu,cpuacct/cpu.cfs_quota_us": "-1\n",
        "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
        "memory/queue/job:7/memory.limit_in_bytes": "2000000\n",
        "memory/memory.limit_in_bytes": "9223372036854771712\n",
        "pids/other/memory.limit_in_bytes": "1000\n",
    }
    assert system(VERSION_1, files) == (4, 2e6)


def test_ulimit_v_counts_if_it_is_set(system, monkeypatch):
    limits = {resource.RLIMIT_AS: (5_000_000, resource.RLIM_INFINITY)}
    monkeypatch.setattr(resource, "getrlimit", limits.get)
    assert system("", {}) == (64, 5e6)
    limits[resource.RLIMIT_AS] = (resource.RLIM_INFINITY,) * 2
    assert 1e8 < machine.usable_memory() < 1e15


def test_what_other_processes_hold_is_not_free(system):
    job = {
        "job/memory.max": "9000000000\n",
        "job/memory.current": "8000000000\n",
        "job/memory.stat": "anon 7500000000\nactive_file 200000000\ninactive_file 300000000\n",
    }
    system("0::/job\n", job)
    assert machine.available_memory() == 1.5e9
    Path("proc/meminfo").write_text("MemTotal: 9999999 kB\nMemAvailable: 1000 kB\n")
    assert machine.available_memory() == 1_024_000
