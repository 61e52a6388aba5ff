"""The options that say how to read the input."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to what a file can leave open. None means: work it out, or refuse to guess."""

    rename_ids: bool = False
    encoding: str | None = None
    header: bool | None = None
    id_column: bool | None = None
    decimal: Literal[".", ","] | None = None
    dataset: str | None = None
    columns: str | None = None
    value_column: int | str | None = None
