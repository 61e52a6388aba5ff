"""The options that say how to read the input."""

from dataclasses import dataclass
from typing import Literal

# fmt: off
GeneticCode = Literal[
    1, 2, 3, 4, 5, 6, 9, 10, 11, 12, 13, 14, 15, 16, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
    32, 33,
]
# fmt: on
"""NCBI's numbers."""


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
    sources: str | None = None
    """The path of a table of each record's genome."""
    isoforms: str | None = None
    """The path of a table of each protein's gene."""
    fold_isoforms: bool = True
    call_genes: bool | None = None
    genetic_code: GeneticCode | None = None
