"""Typed options from text or TOML values, with errors that say what to write instead."""

import dataclasses
import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import msgspec

from lmsum_core.errors import OptionError

T = TypeVar("T")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence with the closest known word, or nothing."""
    close = difflib.get_close_matches(word.lower(), list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def check_names(values: Iterable[str], known: Iterable[str], where: str) -> None:
    """Refuse the first name that is not known."""
    known = list(known)
    for name in values:
        if name not in known:
            hint = did_you_mean(name, known) or f" Known: {', '.join(known) or 'none'}."
            raise OptionError(f"{where}: there is no option {name!r}.{hint}")


def convert_value(name: str, value: Any, expected: Any, where: str) -> Any:
    """The value as that type. Text is parsed, since it may come from the command line."""
    if hasattr(value, "item") and getattr(value, "ndim", None) == 0:
        value = value.item()
    try:
        return msgspec.convert(value, expected, strict=False)
    except msgspec.ValidationError as error:
        cause = re.sub("`", "", str(error)).replace("Expected", "expected")
        choices = get_args(expected)[0] if get_origin(expected) is tuple else expected
        if get_origin(choices) is Literal:
            cause = f"choose from {', '.join(map(str, get_args(choices)))}"
        raise OptionError(f"{where}: {name} cannot be {value!r}; {cause}.") from error


def parse_options(declared: type[T], values: Mapping[str, Any], where: str) -> T:
    """An instance of the dataclass `declared`."""
    check_names(values, [field.name for field in dataclasses.fields(declared)], where)  # type: ignore[arg-type]
    types = get_type_hints(declared, include_extras=True)
    typed = {name: convert_value(name, value, types[name], where) for name, value in values.items()}
    try:
        return declared(**typed)
    except (TypeError, ValueError) as error:
        raise OptionError(f"{where}: {error}.") from error
