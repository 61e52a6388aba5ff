"""What a reader returns for one file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lmsum.dataset import Locations
from lmsum_core.arrays import Ints
from lmsum_core.texts import Texts


@dataclass(frozen=True)
class Part:
    ids: Sequence[str] | None
    """None if the file has none: the records are then numbered from 0."""
    values: Any
    place: Callable[[int], str]
    """The file and line of a record, for messages."""
    descriptions: Sequence[str] | None = None
    is_array: bool = False
    """Whether it is the one array of a binary file."""
    headings: list[str] | None = None
    """The names of a vector table's columns."""
    genes: Sequence[str] | None = None
    gene_names: Sequence[str] | None = None
    locations: Locations | None = None
    """These three are as in `Records`."""
    sources: Sequence[str] | None = None
    """Per record, its genome, where that is not the file."""

    def only(self, records: Ints) -> "Part":
        """Those records of a part of sequences."""
        fields = ("ids", "values", "descriptions", "genes", "gene_names", "sources")
        columns = {name: getattr(self, name) for name in fields}
        kept: dict[str, Any] = {n: c and Texts.of(c)[records] for n, c in columns.items()}
        if (known := self.locations) is not None:
            numbers = (each[records] for each in (known.starts, known.ends, known.strands))
            kept["locations"] = Locations(Texts.of(known.contigs)[records], *numbers)
        return replace(self, place=lambda record: self.place(int(records[record])), **kept)
