"""Compiling with numba, with the machine code kept on disk wherever that is possible."""

from collections.abc import Callable
from contextlib import suppress
from typing import ParamSpec, TypeVar, cast

import numba

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call; the result runs without the GIL."""
    try:
        dispatcher = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither the install nor the home folder is writable, as in many cluster containers.
        return cast(Callable[P, R], numba.njit(nogil=True, error_model="numpy")(function))
    save = dispatcher._cache.save_overload

    def save_if_possible(*arguments: object) -> None:
        # A full disk must not fail a run whose code is already compiled.
        with suppress(OSError):
            save(*arguments)

    dispatcher._cache.save_overload = save_if_possible
    return cast(Callable[P, R], dispatcher)
