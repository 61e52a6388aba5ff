"""A digest of all that machine code depends on, found by following the names that it uses."""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_KNOWN_BY_VERSION = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_SETTINGS = "OPT", "BOUNDSCHECK", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML", "NRT_STATS"
_WRAPPED = "py_func", "_defn", "fget", "__func__", "__wrapped__"
"""Where a compiled function, an intrinsic and Python's own wrappers keep their function."""
_TYPE_PARTS = "instance_class", "types", "dtype", "dispatcher"
"""What the name of a numba type may leave out, such as the order of a named tuple's fields."""
_ADDRESS = re.compile(r" at 0x\w+")


def toolchain(context: Any) -> tuple[Any, ...]:
    """The compiler, its settings, and the CPU that it compiles for."""
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [getattr(numba.config, name, None) for name in _SETTINGS]
    return versions, settings, context.codegen().magic_tuple()


def digest_of(*values: Any) -> str:
    """The same in every process, for as long as the values and all that they reach are."""
    return hashlib.sha256("\0".join(_facts(values, set())).encode()).hexdigest()


def _facts(value: Any, seen: set[Any]) -> Iterator[str]:
    if isinstance(value, FunctionType | type):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and _is_followed(value.__module__):
            seen.add(value)
            yield _source_digest(value.__module__)
            yield from _facts(_parts_of(value), seen)
    elif isinstance(value, tuple | list):
        yield f"{getattr(value, '_fields', '')} {len(value)}"
        for part in value:
            yield from _facts(part, seen)
    elif isinstance(value, dict):
        yield from _facts(list(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield from _facts(sorted(value, key=repr), seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, CodeType):
        # As loaded: the source on disk may be newer than the code that this process runs.
        yield from _facts((value.co_code, value.co_names, value.co_varnames, value.co_consts), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield _ADDRESS.sub("", repr(value))
        names = _TYPE_PARTS if isinstance(value, numba.types.Type) else _WRAPPED
        yield from _facts([getattr(value, name) for name in names if hasattr(value, name)], seen)


def _parts_of(value: Any) -> list[Any]:
    if isinstance(value, type):
        members = vars(value).items()
        own = [each for each in members if callable(each[1]) or not each[0].startswith("__")]
        return [value.__bases__, own]
    names = sorted(set(_names_in(value.__code__)))
    enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
    used = list(_looked_up(names, value.__globals__, set()))
    return [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _looked_up(names: list[str], space: dict[str, Any], seen: set[Any]) -> Iterator[Any]:
    """The values of those names, also as attributes of the modules among them."""
    for name in filter(space.__contains__, names):
        yield name, (value := space[name])
        if isinstance(value, ModuleType) and value not in seen and _is_followed(value.__name__):
            seen.add(value)
            yield from _looked_up(names, vars(value), seen)


def _is_followed(module: str | None) -> bool:
    return (module or "").partition(".")[0] not in _KNOWN_BY_VERSION


@cache
def _source_digest(module: str) -> str:
    """Covers what a module registers with numba, to which no name leads."""
    with suppress(KeyError, AttributeError, TypeError, OSError):
        loaded: Any = sys.modules[module]
        return hashlib.sha256(loaded.__loader__.get_data(loaded.__file__)).hexdigest()
    return ""
