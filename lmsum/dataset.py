"""The user's records, and the distinct items that an oracle is bound to."""

import hashlib
from dataclasses import dataclass
from itertools import compress
from operator import ne
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.notices import some_of
from lmsum_core.arrays import Ints

EMPTY = -1
_ITEMS_PER_HASH_UPDATE = 10_000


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
    """Per record, its place in `sources`."""


@dataclass(frozen=True)
class Dataset:
    kind: str
    """An oracle's `input_kind`, or "objects"."""
    records: Records
    items: Any
    item_of_record: Ints
    """EMPTY for a record with no content."""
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
        items, item_of_record = _distinct(records.values)
        return cls(kind, records, items, item_of_record, paths, given)

    @property
    def name(self) -> str:
        return some_of([str(path) for path in self.given or self.paths]) or "the data"

    @property
    def weights(self) -> Ints:
        """Per item, the number of records that it stands for."""
        return np.bincount(self.item_of_record[self.item_of_record != EMPTY])

    def per_record(self, per_item: Any, if_empty: float) -> Any:
        return np.append(per_item, if_empty)[self.item_of_record]

    def record_of(self, items: Ints) -> Ints:
        """A record for each item. Among copies the lowest id, whatever the input order."""
        chosen: dict[int, int] = {}
        ids = self.records.ids
        for record in np.flatnonzero(np.isin(self.item_of_record, items)).tolist():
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
    elif isinstance(items, list | tuple) and all(isinstance(item, str) for item in items):
        digest.update(np.fromiter(map(len, items), "<i8").data)
        for start in chunks:
            text = "".join(items[start : start + _ITEMS_PER_HASH_UPDATE])
            digest.update(text.encode(errors="surrogatepass"))
    else:
        return getattr(items, "digest", None)
    return digest.hexdigest()
