"""Refusing work that cannot fit in memory, before the system kills the process."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lmsum_core.errors import InputError

_limit: ContextVar[float] = ContextVar("memory_limit", default=math.inf)


@contextmanager
def memory_limit(available_bytes: float) -> Iterator[None]:
    """Let the methods inside this block plan for that many bytes."""
    token = _limit.set(available_bytes)
    try:
        yield
    finally:
        _limit.reset(token)


def require_memory(needed_bytes: float, task: str) -> None:
    """Raise if `task` needs more than the limit in force."""
    if needed_bytes > _limit.get():
        raise InputError(
            f"{task} needs about {needed_bytes / 1e9:,.1f} GB of memory, and "
            f"{_limit.get() / 1e9:,.1f} GB is available. Use the default method with fewer "
            "landmarks, or a machine with more memory."
        )
