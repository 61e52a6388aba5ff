"""Refusing work that cannot fit in memory, before the system kills the process."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lmsum_core.errors import InputError

_free: ContextVar[Callable[[], float]] = ContextVar("free_memory", default=lambda: math.inf)
_ENOUGH_TO_PROJECT = 16


@contextmanager
def memory_limit(free_bytes: float | Callable[[], float]) -> Iterator[None]:
    """Let the methods in this block plan for so many more bytes, or for what is free by then."""
    token = _free.set(free_bytes if callable(free_bytes) else lambda: free_bytes)
    try:
        yield
    finally:
        _free.reset(token)


def require_memory(needed_bytes: float, task: str) -> None:
    """Raise if `task` needs more than is free."""
    if needed_bytes > (free := _free.get()()):
        raise InputError(
            f"Too little memory: {task} needs about {needed_bytes / 1e9:,.2f} GB more, and "
            f"{max(free, 0) / 1e9:,.2f} GB is free. Allow more memory, or cluster a part and "
            "`assign` the rest. Rows in the cache are not computed again."
        )


def projected(so_far: int, rows_done: int, rows_in_all: int) -> int:
    """What a count will come to, once enough rows in random order have shown their size."""
    return so_far * rows_in_all // rows_done if rows_done >= _ENOUGH_TO_PROJECT else so_far
