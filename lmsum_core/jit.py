"""Compiling with numba, with the machine code kept on disk wherever that is possible."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core.runtime import rtsys

P = ParamSpec("P")
R = TypeVar("R")


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call; the result runs without the GIL."""
    try:
        dispatcher = numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:
        # Neither the install nor the home folder is writable, as in many cluster containers.
        return cast(Callable[P, R], numba.njit(nogil=True, error_model="numpy")(function))
    _tune_cache(dispatcher._cache)
    return cast(Callable[P, R], dispatcher)


def _tune_cache(cache: Any) -> None:
    save = cache.save_overload

    def save_if_possible(*arguments: object) -> None:
        # A full disk must not fail a run whose code is already compiled.
        with suppress(OSError):
            save(*arguments)

    def load_quickly(signature: object, context: object) -> object:
        # numba would first import all that it needs for compiling, which takes half a second.
        rtsys.initialize(context)
        with suppress(OSError):
            return cache._load_overload(signature, context)
        return None

    cache.save_overload = save_if_possible
    if hasattr(cache, "_load_overload"):
        cache.load_overload = load_quickly
