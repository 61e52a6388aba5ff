"""Reading the members that were added to `Oracle` after plugins had been written for it.

Such a plugin may use one of their names for something of its own. So an attribute counts as the
member only if it has the member's form: the same type, or for a method the same parameter names.
"""

import inspect
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from lmsum_plugins.oracle import Oracle

_FLAGS = ("cheap_rows", "symmetric_scores", "halved_rows")
_METHODS = ("own_evidence", "pair_coverage", "pair_similarity", "working_bytes", "from_cache")
_PRIVATE_NAMES = {
    "cheap_rows": "_cheap",
    "symmetric_scores": "_symmetric",
    "own_evidence": "_own_evidence",
    "from_cache": "_from_cache",
}
"""What a plugin could set before these members were public."""


def member(oracle: Oracle, name: str) -> Any:
    """The oracle's value or bound method of that name if it has the form, or else the default."""
    default = getattr(Oracle, name)
    for each in (name, _PRIVATE_NAMES.get(name, name)):
        is_set = inspect.getattr_static(oracle, each, default) is not default
        if is_set and _has_form(name, found := getattr(oracle, each)):
            return found
    return partial(default, oracle) if name in _METHODS else default


def ignored_members(oracle: Oracle) -> list[str]:
    """A sentence for each attribute that has a member's name but not its form."""
    return [
        f"The oracle {oracle.name!r} has a `{name}` that is not {_form(name)}, so lmsum takes it "
        "for something of the oracle's own and ignores it."
        for name in (*_FLAGS, "batch_rows", *_METHODS)
        if not _has_form(name, getattr(oracle, name))
    ]


def _has_form(name: str, found: Any) -> bool:
    if name in _FLAGS:
        return isinstance(found, bool | np.bool_)
    if name in _METHODS:
        try:
            return _parameters(found) == _parameters(getattr(Oracle, name))[1:]
        except (TypeError, ValueError):  # Not callable, or a built-in without a signature.
            return False
    return isinstance(found, Integral) and int(found) >= 1


def _form(name: str) -> str:
    if name in _METHODS:
        return f"a method `{name}({', '.join(_parameters(getattr(Oracle, name)))})`"
    return "True or False" if name in _FLAGS else "a whole number from 1 up"


def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(inspect.signature(function).parameters)
