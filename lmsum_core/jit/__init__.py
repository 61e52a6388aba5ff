"""Compiling with numba, with the machine code kept on disk wherever that is possible.

numba's own cache notices edits to one file only, and believes whatever it reads. This one keys
code by all that it depends on, checks it, and compiles again when in doubt.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, ParamSpec, TypeVar, cast

from numba.core import caching, compiler, config, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from lmsum_core.compiling import announce_compilation
from lmsum_core.jit.files import CodeFile
from lmsum_core.jit.key import digest_of, toolchain

P = ParamSpec("P")
R = TypeVar("R")
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first call; the result runs without the GIL."""
    dispatcher = _AlwaysCompiling(function, locals={}, targetoptions=dict(_OPTIONS))
    dispatcher._cache = _CheckedCache(function)
    return cast(Callable[P, R], dispatcher)


class _AlwaysCompiling(CPUDispatcher):  # type: ignore[misc]
    """Ignores NUMBA_DISABLE_JIT: Python has no vector instructions, and other integer rules."""

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
            try:
                return super().compile(signature)
            finally:
                config.DISABLE_JIT = disabled

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """For a counter that starts at 0, numba would compile for the constant 0 as well."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _CheckedCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        self._function = function

    def _file(self, signature: Any, context: Any) -> CodeFile:
        variant = toolchain(context), tuple(signature)
        key = digest_of(variant, self._function, _OPTIONS)
        return CodeFile(self._function, digest_of(variant), key)

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := self._file(signature, context).read()) is None:
            announce_compilation()
            return None
        # numba would first import all that it needs for compiling, which takes half a second.
        rtsys.initialize(context)
        with suppress(Exception):  # Whatever is wrong with it, compiling mends it.
            parts = pickle.loads(content)  # noqa: S301 - our own file, and it matched its hash.
            return compiler.CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Code that holds addresses of this process, as of a large global array, serves no other.
        if not result.library.has_dynamic_globals:
            *parts, environments = result._reduce()
            content = serialize.dumps((*parts, tuple(filter(_is_needed, environments))))
            self._file(signature, result.target_context).write(content)


def _is_needed(environment: Any) -> bool:
    """Loading one imports its module, which is slow, and idle for numba's own inlined helpers."""
    module = environment.globals["__name__"]
    is_helper = module.startswith(("numba.np.", "numba.cpython.", "numba.misc."))
    # Importing `hashing` defines symbols that its code links to.
    return bool(environment.consts) or not is_helper or module.endswith(".hashing")
