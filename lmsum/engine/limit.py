"""Putting the option `memory` in force, with scratch files beside the cache."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from lmsum.engine import machine
from lmsum.settings.options import Options
from lmsum_cache import layout
from lmsum_core.memory import give_back_promptly, memory_limit
from lmsum_core.scratch import scratch_folder

_limit: ContextVar[float] = ContextVar("memory_option", default=math.inf)


@contextmanager
def within_memory(options: Options) -> Iterator[None]:
    """In this block, `lmsum_core.memory` and `lmsum_core.scratch` follow these options."""
    root, token = cache_root(options), _limit.set(options.memory_bytes or math.inf)
    if options.memory_bytes:
        give_back_promptly()
    try:
        with (
            memory_limit(free_memory, machine.resident_bytes, machine.available_memory),
            scratch_folder(None if root is None else str(root)),
        ):
            yield
    finally:
        _limit.reset(token)


def free_memory() -> float:
    """The bytes that this process may still take, by the option and by the machine."""
    return min(_limit.get() - machine.resident_bytes(), machine.available_memory())


def allowed_memory() -> float:
    """The bytes that this process may take in all."""
    return min(_limit.get(), machine.usable_memory())


def cache_root(options: Options) -> Path | None:
    """None if the cache is off."""
    if isinstance(options.cache, bool):
        return layout.default_root() if options.cache else None
    return Path(options.cache).expanduser()
