"""The cores and the memory that this process may use, which a scheduler may have limited."""

import math
import mmap
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_COMPILER_BYTES, _RESERVED_PER_THREAD = 200e6, 30e6
_M_ARENA_MAX = -8
_CGROUPS = Path("/sys/fs/cgroup")
_NO_LIMIT = 2**62
"""Version 1 of cgroups writes a higher number where version 2 writes "max"."""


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
    return min([_address_space(), _physical_memory(), *_cgroup_limits().values()])


def _physical_memory() -> float:
    with suppress(AttributeError, ValueError, OSError):
        if (size := os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) > 0:
            return size
    return math.inf


def _cgroup_limits() -> dict[Path, float]:
    """In bytes, by the folder of each cgroup that has one."""
    limits = {}
    for folder in _cgroup_folders("memory"):
        limit = _numbers(folder / "memory.max") or _numbers(folder / "memory.limit_in_bytes")
        if limit and 0 < limit[0] < _NO_LIMIT:
            limits[folder] = limit[0]
    return limits


def available_memory() -> float:
    """The bytes that this process can still get, with what other processes hold counted.

    The system's cache of files counts as free. `ulimit -v` counts what is mapped.
    """
    mapped, resident = _own_bytes()
    free = [_physical_memory() - resident, _address_space() - mapped]
    if kilobytes := _table(Path("/proc/meminfo")).get("MemAvailable:"):
        free.append(1024 * kilobytes)
    for folder, limit in _cgroup_limits().items():
        free.append(limit - resident)
        if used := _numbers(folder / "memory.current") or _numbers(
            folder / "memory.usage_in_bytes"
        ):
            held, kinds = _table(folder / "memory.stat"), ("active_file", "inactive_file")
            files = sum(held.get(f"total_{kind}", held.get(kind, 0)) for kind in kinds)
            free.append(limit - used[0] + files)
    return min(free)


def resident_bytes() -> float:
    """The memory that this process holds now."""
    return _own_bytes()[1]


def _own_bytes() -> tuple[float, float]:
    """Mapped and resident. Without /proc, as on macOS, the peak so far stands for the second."""
    if pages := _numbers(Path("/proc/self/statm")):
        return pages[0] * mmap.PAGESIZE, pages[1] * mmap.PAGESIZE
    with suppress(ImportError):
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return 0, peak if sys.platform == "darwin" else 1024 * peak
    return 0, 0


def _address_space() -> float:
    """`ulimit -v`, in bytes."""
    with suppress(ImportError):
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            return limit
    return math.inf


def _limits_address_space() -> bool:
    return _address_space() < math.inf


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


def _table(path: Path) -> dict[str, float]:
    """Of a file with a name and a number on each line."""
    lines = map(str.split, _text(path).splitlines())
    return {words[0]: float(words[1]) for words in lines if words[1:] and words[1].isdigit()}


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
