"""Telling whoever waits that code is being compiled. This module does not load numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[], None]] = []
"""For the whole process, as any thread may be the one that compiles."""


@contextmanager
def on_first_compilation(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` once, if this block needs code that is not on disk, before compiling it."""
    _listeners.append(listener)
    try:
        yield
    finally:
        if listener in _listeners:
            _listeners.remove(listener)


def announce_compilation() -> None:
    while _listeners:
        _listeners.pop()()
