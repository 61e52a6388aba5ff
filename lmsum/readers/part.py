"""What a reader returns for one file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lmsum.dataset import Locations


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
    genes: list[str] | None = None
    gene_names: list[str] | None = None
    locations: Locations | None = None
    """These three are as in `Records`."""
    sources: list[str] | None = None
    """Per record, its genome, where that is not the file."""

    def only(self, records: list[int]) -> "Part":
        """Those records of a part of texts."""
        fields = ("ids", "values", "descriptions", "genes", "gene_names", "sources")
        columns = {name: getattr(self, name) for name in fields}
        kept: dict[str, Any] = {n: c and [c[at] for at in records] for n, c in columns.items()}
        if (known := self.locations) is not None:
            numbers = (each[records] for each in (known.starts, known.ends, known.strands))
            kept["locations"] = Locations([known.contigs[at] for at in records], *numbers)
        return replace(self, place=lambda record: self.place(records[record]), **kept)
