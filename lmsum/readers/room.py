"""Refusing an input that cannot fit in memory, as soon as that is known."""

import os
from contextlib import suppress
from pathlib import Path

from lmsum.engine.machine import usable_memory
from lmsum_core.errors import InputError


def free_memory() -> float:
    """In bytes. `ulimit -v` counts what is mapped, and the other limits what is resident."""
    limit = usable_memory()
    with suppress(OSError, ImportError):
        import resource

        mapped, resident = map(int, Path("/proc/self/statm").read_text().split()[:2])
        page, cap = os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]
        return min(limit - resident * page, cap - mapped * page if cap > 0 else limit)
    return limit


def require_room(needed_bytes: float, name: str, content: str) -> None:
    """Raise unless that much more memory is free. `content` says what would fill it."""
    if needed_bytes > (free := free_memory()):
        raise InputError(
            f"{name} is too large for this run's memory: {content} need about "
            f"{needed_bytes / 1e9:,.2f} GB more, and {max(free, 0) / 1e9:,.2f} GB of "
            f"{usable_memory() / 1e9:,.2f} GB is free. Allow more memory, or give less input."
        )
