"""The user's records, and the distinct items that an oracle is bound to."""

import hashlib
from dataclasses import dataclass
from itertools import compress
from operator import ne
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import some_of
from lmsum_core.arrays import Flags, Ints
from lmsum_core.texts import Texts

EMPTY = -1
_ITEMS_PER_HASH_UPDATE = 10_000


@dataclass(frozen=True)
class Locations:
    """Where each record's coding sequence lies, counted from 1 with both ends included."""

    contigs: list[str]
    """Empty for a record whose location is not known; its numbers are then 0."""
    starts: Ints
    ends: Ints
    """Below the start for a gene that crosses the origin of a circular contig."""
    strands: Ints
    """1 or -1; 0 if not known."""


@dataclass(frozen=True)
class Records:
    """What a reader found, in input order."""

    ids: list[str]
    values: Any
    """A list of texts, a 2-D array, a matrix, or a list of anything for a function."""
    descriptions: list[str] | None = None
    """For FASTA, the rest of each header."""
    sources: tuple[str, ...] = ()
    """The input files' names, less their suffixes; none for data in memory."""
    source_of: Ints | None = None
    """Per record, its place in `sources`. The records of one source need not be adjacent."""
    genes: list[str] | None = None
    """Per record, its gene's id, such as a locus tag; empty if the input gives none."""
    gene_names: list[str] | None = None
    """Per record, its gene's symbol, such as recA; empty if the input gives none."""
    locations: Locations | None = None
    longest_isoform: Ints | None = None
    """Per record, the record that stands for its gene. None if each is a gene of its own."""
    headings: list[str] | None = None
    """The names of a vector table's columns."""

    @property
    def counted(self) -> Flags:
        """True for one record of each gene: its longest isoform."""
        everyone = np.arange(len(self.ids))
        counted: Flags = everyone == (
            everyone if self.longest_isoform is None else self.longest_isoform
        )
        return counted

    @property
    def gene_ids(self) -> list[str]:
        """Per record, its gene's id or, if the input gives none, its own. Isoforms share one."""
        if self.genes is None:
            return self.ids
        return [gene or own for gene, own in zip(self.genes, self.ids, strict=True)]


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
        """Texts are made distinct and put in an order that depends on their content alone."""
        if kind not in ("sequences", "strings"):
            return cls(kind, records, records.values, np.arange(len(records.ids)), paths, given)
        texts = records.values
        if records.longest_isoform is not None:
            texts = [texts[record] for record in records.longest_isoform.tolist()]
        items, item_of_record = _distinct(texts)
        flat = Texts.of(items) if kind == "sequences" else items
        return cls(kind, records, flat, item_of_record, paths, given)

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
        chosen: dict[int, int] = {}
        ids = self.records.ids
        is_wanted = np.isin(self.item_of_record, items) & self.records.counted
        for record in np.flatnonzero(is_wanted).tolist():
            item = int(self.item_of_record[record])
            if item not in chosen or ids[record] < ids[chosen[item]]:
                chosen[item] = record
        return np.array([chosen[item] for item in items.tolist()], np.int64)


def _distinct(texts: list[str]) -> tuple[list[str], Ints]:
    """By length and then alphabetically, without the empty one; and each text's place there."""
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    by_length = lengths.argsort(kind="stable")
    items: list[str] = []
    item_of_text = np.full(len(texts), EMPTY)
    # Texts of one length are few enough to stay in the CPU's cache.
    for places in np.split(by_length, np.flatnonzero(np.diff(lengths[by_length])) + 1):
        if len(places) and lengths[places[0]]:
            order = sorted(places.tolist(), key=texts.__getitem__)
            ordered = list(map(texts.__getitem__, order))
            is_new = [True, *map(ne, ordered, ordered[1:])]
            item_of_text[order] = len(items) - 1 + np.cumsum(is_new)
            items += compress(ordered, is_new)
    return items, item_of_text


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
