"""The user's records, and the distinct items that an oracle is bound to."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import some_of
from lmsum_core.arrays import Flags, Ints
from lmsum_core.texts import Texts
from lmsum_core.texts.comparing import distinct, lowest_of_groups
from lmsum_core.texts.pool import pooled

EMPTY = -1
_ITEMS_PER_HASH_UPDATE = 10_000


@dataclass(frozen=True)
class Locations:
    """Where each record's coding sequence lies, counted from 1 with both ends included."""

    contigs: Sequence[str]
    """Empty for a record whose location is not known; its numbers are then 0."""
    starts: Ints
    ends: Ints
    """Below the start for a gene that crosses the origin of a circular contig."""
    strands: Ints
    """1 or -1; 0 if not known."""


@dataclass(frozen=True)
class Records:
    """What a reader found, in input order."""

    ids: Texts
    values: Any
    """`Texts` for sequences, a 2-D array, a matrix, or a list of strings or of anything."""
    descriptions: Texts | None = None
    """For FASTA, the rest of each header."""
    sources: tuple[str, ...] = ()
    """The input files' names, less their suffixes; none for data in memory."""
    source_of: Ints | None = None
    """Per record, its place in `sources`. The records of one source need not be adjacent."""
    genes: Texts | None = None
    """Per record, its gene's id, such as a locus tag; empty if the input gives none."""
    gene_names: Texts | None = None
    """Per record, its gene's symbol, such as recA; empty if the input gives none."""
    locations: Locations | None = None
    longest_isoform: Ints | None = None
    """Per record, the record that stands for its gene. None if each is a gene of its own."""
    headings: list[str] | None = None
    """The names of a vector table's columns."""

    @property
    def counted(self) -> Flags:
        """True for one record of each gene: its longest isoform."""
        if self.longest_isoform is None:
            return np.ones(len(self.ids), bool)
        counted: Flags = np.arange(len(self.ids)) == self.longest_isoform
        return counted

    @property
    def gene_ids(self) -> Texts:
        """Per record, its gene's id or, if the input gives none, its own. Isoforms share one."""
        if self.genes is None:
            return self.ids
        return pooled(gene or own for gene, own in zip(self.genes, self.ids, strict=True))


@dataclass(frozen=True)
class Dataset:
    kind: str
    """An oracle's `input_kind`, or "objects"."""
    records: Records
    items: Any
    item_of_record: Ints
    """EMPTY for a record with no content. Isoforms have the item of their gene's longest."""
    paths: tuple[Path, ...] = ()
    """The files that were read."""
    given: tuple[Path, ...] = ()
    """The same as the user named them, folders included."""

    @classmethod
    def of(
        cls, kind: str, records: Records, paths: tuple[Path, ...] = (), given: tuple[Path, ...] = ()
    ) -> "Dataset":
        """The items are the distinct texts but the empty one, by length and then alphabetically."""
        if kind not in ("sequences", "strings"):
            return cls(kind, records, records.values, np.arange(len(records.ids)), paths, given)
        items: Sequence[str]
        if kind == "strings":
            items = sorted(set(records.values) - {""}, key=lambda text: (len(text), text))
            place = {text: at for at, text in enumerate(items)} | {"": EMPTY}
            item_of_record = np.fromiter(map(place.get, records.values), np.int64)
            return cls(kind, records, items, item_of_record, paths, given)
        sequences, own = distinct(Texts.of(records.values))
        stands_for = own if records.longest_isoform is None else own[records.longest_isoform]
        is_item = np.zeros(len(sequences), bool)
        is_item[stands_for] = True
        is_item &= sequences.sizes > 0
        item_of_record = np.where(is_item, is_item.cumsum() - 1, EMPTY)[stands_for]
        first = len(is_item) - int(is_item.sum())
        items = sequences[first:] if is_item[first:].all() else sequences[is_item]
        records = replace(records, values=sequences[own.astype(np.int32)])
        return cls(kind, records, items, item_of_record, paths, given)

    @property
    def name(self) -> str:
        return some_of([str(path) for path in self.given or self.paths]) or "the data"

    @property
    def weights(self) -> Ints:
        """Per item, the number of genes that it stands for."""
        is_counted = self.records.counted & (self.item_of_record != EMPTY)
        return np.bincount(self.item_of_record[is_counted])

    def per_record(self, per_item: Any, if_empty: float) -> Any:
        return np.append(per_item, if_empty)[self.item_of_record]

    def record_of(self, items: Ints) -> Ints:
        """A counted record for each item. Among copies the lowest id, whatever the input order."""
        is_wanted = np.zeros(len(self.items) + 1, bool)
        is_wanted[items] = True
        copies = np.flatnonzero(is_wanted[self.item_of_record] & self.records.counted)
        found, lowest = lowest_of_groups(self.records.ids[copies], self.item_of_record[copies])
        return copies[lowest[np.searchsorted(found, items)]]


def content_digest(items: Any) -> str | None:
    """A hash of the items in their order; None for items whose content we cannot see."""
    digest = hashlib.sha256()
    chunks = range(0, len(items), _ITEMS_PER_HASH_UPDATE)
    if isinstance(items, np.ndarray) and items.dtype.kind in "biuf":
        digest.update(f"{items.dtype.str} {items.shape}".encode())
        for start in chunks:
            digest.update(np.ascontiguousarray(items[start : start + _ITEMS_PER_HASH_UPDATE]).data)
    elif isinstance(items, Texts):
        digest.update(items.lengths.astype("<i8", copy=False).data)
        for block in items.blocks():
            digest.update(block.flat().data.data)
    elif isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        digest.update(np.fromiter(map(len, items), "<i8").data)
        for start in chunks:
            text = "".join(items[start : start + _ITEMS_PER_HASH_UPDATE])
            digest.update(text.encode(errors="surrogatepass"))
    else:
        return getattr(items, "digest", None)
    return digest.hexdigest()
