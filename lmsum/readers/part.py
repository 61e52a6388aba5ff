"""What a reader returns for one file."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Part:
    ids: list[str] | None
    """None if the file has none: the records are then numbered from 0."""
    values: Any
    place: Callable[[int], str]
    """The file and line of a record, for messages."""
    descriptions: list[str] | None = None
    is_array: bool = False
    """Whether it is the one array of a binary file."""
    headings: list[str] | None = None
    """The names of a vector table's columns."""
