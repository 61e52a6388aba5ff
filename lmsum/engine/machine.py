"""The cores and the memory that this process may use, which a scheduler may have limited."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_COMPILER_BYTES, _RESERVED_PER_THREAD = 200e6, 30e6
_M_ARENA_MAX = -8
_CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """The lower of the affinity mask and the cgroup's CPU quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [float(cores or 1)]
    for folder in _cgroup_folders("cpu"):
        quota = _numbers(folder / "cpu.max")
        quota = quota or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(quota) == 2 and quota[0] > 0:
            limits.append(quota[0] / quota[1])
    return math.ceil(min(limits))


def usable_memory() -> float:
    """In bytes: the lowest of the machine's memory, the cgroup's limit and `ulimit -v`."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for folder in _cgroup_folders("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def _limits_address_space() -> bool:
    with suppress(ImportError):
        import resource

        return resource.getrlimit(resource.RLIMIT_AS)[0] > 0
    return False


def start_up_bytes(threads: int) -> float:
    """What the compiler and the threads will take. `ulimit -v` counts their reserves too."""
    compiler = 0.0 if "numba" in sys.modules else _COMPILER_BYTES
    return 1.5 * compiler + _RESERVED_PER_THREAD * threads if _limits_address_space() else compiler


def spare_address_space() -> None:
    """Under `ulimit -v`, keep glibc from reserving 64 MB for each thread. For the whole process."""
    if _limits_address_space():
        import ctypes

        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's cgroup and its ancestors, in version 2 and version 1."""
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_CGROUPS / controllers / part for part in (own, *own.parents))


def _numbers(*paths: Path) -> list[float]:
    """Nothing if a file is absent or says "max"."""
    try:
        return [float(word) for path in paths for word in _text(path).split()]
    except ValueError:
        return []


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
