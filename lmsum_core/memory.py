"""How much more memory a run may take, so that each step can size its pieces, or refuse in time.

The limit belongs to the thread that set it: ask before handing work to other threads.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from lmsum_core.errors import InputError

_free: ContextVar[Callable[[], float]] = ContextVar("free_memory", default=lambda: math.inf)
_in_use: ContextVar[Callable[[], float]] = ContextVar("memory_in_use", default=lambda: 0)
_unused: ContextVar[Callable[[], float]] = ContextVar("unused_memory", default=lambda: math.inf)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_ENOUGH_TO_PROJECT = 16
_MARGIN = 1.1
"""On the need that a refusal names: with a higher limit, a run keeps a little more in memory."""


@contextmanager
def memory_limit(
    free_bytes: float | Callable[[], float],
    in_use: Callable[[], float] = lambda: 0,
    unused: Callable[[], float] = lambda: math.inf,
) -> Iterator[None]:
    """Let the methods in this block plan for so many more bytes, or for what is free by then.

    `in_use` gives the bytes that the process holds, so that a refusal can name the whole need.
    `unused` gives those that the machine has left, whatever the limit.
    """
    free = _free.set(free_bytes if callable(free_bytes) else lambda: free_bytes)
    used, of_the_machine = _in_use.set(in_use), _unused.set(unused)
    try:
        yield
    finally:
        _free.reset(free)
        _in_use.reset(used)
        _unused.reset(of_the_machine)


def file_cache_bytes() -> float:
    """How much of its files the system could keep in memory, where they are quick to read."""
    return _unused.get()()


def free_bytes() -> float:
    """What the process may still take. An array counts as taken only once it is written to."""
    return _free.get()()


def give_back() -> None:
    """Return freed memory to the system. glibc keeps it otherwise, and it counts as in use."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def give_back_promptly() -> None:
    """From now on, glibc returns each large array as it is freed. For the whole process.

    By default it keeps those of up to 32 MB for reuse, which is a little faster.
    """
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 1 << 21)
        ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, 1 << 23)


def fits(needed_bytes: float) -> bool:
    """Whether so much more is free, if need be after `give_back`."""
    if needed_bytes <= free_bytes():
        return True
    give_back_promptly()
    give_back()
    return needed_bytes <= free_bytes()


def piece_size(bytes_each: float, most: int, least: int = 1, share: float = 0.25) -> int:
    """How many things to work on at once: `most`, or as many as fit in a `share` of what's free."""
    if fits(most * bytes_each / share):
        return most
    return min(most, max(least, int(share * free_bytes() / bytes_each)))


def require_memory(needed_bytes: float, task: str) -> None:
    """Raise if `task` needs more than is free."""
    if not fits(needed_bytes):
        used = _in_use.get()()
        floor = math.ceil(_MARGIN * (used + needed_bytes) / 1e7) / 100
        raise InputError(
            f"Too little memory: for {task}, the run needs about {floor:,.2f} GB in all, and it "
            f"can have {max(used + free_bytes(), 0) / 1e9:,.2f} GB. Allow more memory, or cluster "
            "a part and `assign` the rest. Rows in the cache are not computed again."
        )


def projected(so_far: int, rows_done: int, rows_in_all: int) -> int:
    """What a count will come to, once enough rows in random order have shown their size."""
    return so_far * rows_in_all // rows_done if rows_done >= _ENOUGH_TO_PROJECT else so_far
