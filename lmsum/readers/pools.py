"""Where the texts of all the inputs are collected, a pool for each field."""

from dataclasses import replace
from typing import Any

from lmsum.readers.part import Part
from lmsum_core.texts.pool import TextPool

TEXT_FIELDS = ("ids", "descriptions", "genes", "gene_names")


class Pools:
    def __init__(self) -> None:
        self._pools = {
            name: TextPool(shares_copies=name not in ("ids", "genes"))
            for name in (*TEXT_FIELDS, "contigs", "sequences")
        }
        self.characters_read = 0

    def __getitem__(self, field: str) -> TextPool:
        return self._pools[field]

    def flattened(self, part: Part, kind: str | None) -> Part:
        """The part with its texts in these pools, so that its lists of strings can go."""
        columns = {name: getattr(part, name) for name in TEXT_FIELDS}
        flat: dict[str, Any] = {n: self[n].add(c) for n, c in columns.items() if c is not None}
        if kind == "sequences":
            flat["values"] = self["sequences"].add(part.values)
        if (known := part.locations) is not None:
            flat["locations"] = replace(known, contigs=self["contigs"].add(known.contigs))
        return replace(part, **flat)

    def finish(self) -> None:
        for pool in self._pools.values():
            pool.finish()
