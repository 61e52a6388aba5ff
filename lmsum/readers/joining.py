"""From the parts that were read to one list of records, each with its id and its source."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, chain, count
from typing import Any

import numpy as np

from lmsum.dataset import Locations, Records
from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.headings import in_column_order
from lmsum.readers.ids import checked_ids
from lmsum.readers.part import Part
from lmsum.readers.sequences.source_names import id_prefix
from lmsum_core.arrays import Ints
from lmsum_core.errors import InputError


def with_ids(parts: list[Part], names: Sequence[str | None], first: int) -> list[Part]:
    """A file of one vector gives it its name. Other records without ids count on from `first`."""
    named = []
    for part, name in zip(parts, names, strict=True):
        size = len(part.values)
        if part.is_array and not part.ids and size == 1 and name is not None:
            part = replace(part, ids=[name])
        elif part.ids is None:
            part = replace(part, ids=list(map(str, range(first, first + size))))
        named.append(part)
        first += size
    return named


def joined(
    parts: list[Part],
    names: list[str],
    kind: str,
    notices: Notices,
    *,
    rename: bool,
    may_prefix: bool,
    earlier: Records | None = None,
) -> Records:
    """`parts` have ids. `names` are their files' sources, or empty for data in memory.

    Ids that repeat between sources all become `source|id`, unless `may_prefix` is false. With
    `rename`, the repeats are renamed instead, and the ids of `earlier` stay as they are.
    """
    sources, source_of = _sources(parts, names, earlier)
    old = len(earlier.ids) if earlier else 0
    if earlier is not None:
        parts = [_as_part(earlier), *parts]
    starts = [0, *accumulate(len(part.values) for part in parts)]

    def place(record: int) -> str:
        part = bisect_right(starts, record) - 1
        return parts[part].place(record - starts[part])

    headings = next((part.headings for part in parts if part.headings), None)
    values = _joined_values([in_column_order(part, headings, notices) for part in parts], kind)
    ids, genes = _column(parts, "ids") or [], _column(parts, "genes")
    if len(sources) > 1:
        prefixes = _Prefixes(sources, source_of)
        if rename and prefixes.were_added(ids, old):
            ids = [*ids[:old], *prefixes.added(_named(ids, place, old, notices), old)]
        elif may_prefix and not rename:
            ids = _distinct_ids(ids, prefixes, old, starts, parts, notices)
        genes = genes and prefixes.where_needed(genes, old)
    return Records(
        checked_ids(ids, place, rename, notices),
        values,
        _column(parts, "descriptions", is_due=len(parts) > 1 and kind != "vectors"),
        tuple(sources),
        source_of if sources else None,
        genes=genes,
        gene_names=_column(parts, "gene_names"),
        locations=_locations(parts),
        headings=headings,
    )


def warn_of_residues(parts: list[Part], names: list[str], notices: Notices) -> None:
    """The pieces of one large array would have one length, but for the last."""
    sizes = [len(part.values) for part in parts if part.is_array and not part.ids]
    if len(sizes) == len(parts) > 1 and len(set(sizes[:-1] if len(sizes) > 2 else sizes)) > 1:
        notices.warn(
            f"Each row of {some_of(names)} was taken as an item. If a file is one protein with a "
            "row per residue, these are clusters of residues: save the mean of its rows instead."
        )


class _Prefixes:
    """Puts `source|` before ids, and takes it away. An empty id stays empty."""

    def __init__(self, sources: list[str], source_of: Ints) -> None:
        prefixes = list(map(id_prefix, sources))
        self._own = [prefixes[source] for source in source_of.tolist()]

    def added(self, ids: list[str], first: int = 0) -> list[str]:
        pairs = zip(self._own[first:], ids[first:], strict=True)
        return [name and prefix + name for prefix, name in pairs]

    def removed(self, ids: list[str]) -> list[str]:
        return list(map(str.removeprefix, ids, self._own))

    def first_repeat(self, ids: list[str]) -> str | None:
        """An id that two sources have."""
        if len(set(ids)) >= len(ids) - max(ids.count("") - 1, 0):
            return None
        first: dict[str, str] = {}
        pairs = zip(ids, self._own, strict=False)
        return next((n for n, own in pairs if n and first.setdefault(n, own) != own), None)

    def were_added(self, ids: list[str], old: int) -> bool:
        """Whether the first `old` ids got their prefixes from lmsum.

        Users add them too, as for OrthoMCL, but then to the new ids as well.
        """
        has_prefix = (not n or n.startswith(own) for n, own in zip(ids, self._own, strict=True))
        if not old or not all(next(has_prefix) for _ in range(old)) or all(has_prefix):
            return False
        return self.first_repeat(self.removed(ids[:old])) is not None

    def bare(self, ids: list[str], old: int) -> list[str]:
        """As their files had them."""
        return [*self.removed(ids[:old]), *ids[old:]] if self.were_added(ids, old) else ids

    def where_needed(self, ids: list[str], old: int) -> list[str]:
        ids = self.bare(ids, old)
        return ids if self.first_repeat(ids) is None else self.added(ids)


def _distinct_ids(
    ids: list[str],
    prefixes: _Prefixes,
    old: int,
    starts: list[int],
    parts: list[Part],
    notices: Notices,
) -> list[str]:
    ids = prefixes.bare(ids, old)
    if (repeated := prefixes.first_repeat(ids)) is None:
        return ids
    # So that an error shows the id as the file has it.
    for part, start in zip(parts[bool(old) :], starts[bool(old) :], strict=False):
        checked_ids(ids[start : start + len(part.values)], part.place, False, notices)
    notices.warn(
        f"Ids such as {excerpt(repeated)} repeat between files, so every id became `source|id`."
    )
    return prefixes.added(ids)


def _named(ids: list[str], place: Callable[[int], str], old: int, notices: Notices) -> list[str]:
    """The same, with made-up ids for the new records' duplicate and missing ones."""
    return [*ids[:old], *checked_ids(ids[old:], lambda at: place(old + at), True, notices)]


def _sources(
    parts: list[Part], names: list[str], earlier: Records | None
) -> tuple[list[str], Ints]:
    """Their names, and each record's place among them. Those from a table are in order of name."""
    sources: list[str] = []
    source_of = []
    if earlier is not None and (earlier.sources or names or any(p.sources for p in parts)):
        sources = list(earlier.sources) or [_unused("earlier", names)]
        none = np.zeros(len(earlier.ids), np.int64)
        source_of = [none if earlier.source_of is None else earlier.source_of]
        names = names or [_unused("added", sources)]
    number = {name: at for at, name in enumerate(sources)}
    for at, part in enumerate(parts):
        if part.sources is not None:
            for name in sorted(set(part.sources)):
                number.setdefault(name, len(number))
            source_of.append(np.fromiter(map(number.get, part.sources), np.int64))
        elif names:
            source_of.append(np.full(len(part.values), number.setdefault(names[at], len(number))))
    return list(number), np.concatenate(source_of) if source_of else np.zeros(0, np.int64)


def _as_part(earlier: Records) -> Part:
    fields = ("descriptions", "headings", "genes", "gene_names", "locations")
    own = {name: getattr(earlier, name) for name in fields}
    return Part(earlier.ids, earlier.values, lambda _: "the run", **own)


def _column(parts: list[Part], name: str, *, is_due: bool = False) -> list[str] | None:
    """A text per record, empty for the parts that lack the field. None if all do, unless due."""
    columns: list[list[str] | None] = [getattr(part, name) for part in parts]
    if not is_due and (len(parts) == 1 or not any(columns)):
        return columns[0]
    filled = (texts or [""] * len(part.values) for texts, part in zip(columns, parts, strict=True))
    return list(chain.from_iterable(filled))


def _locations(parts: list[Part]) -> Locations | None:
    if not any(part.locations for part in parts):
        return None
    known = [
        part.locations or Locations([""] * size, *np.zeros((3, size), np.int64))
        for part, size in zip(parts, (len(part.values) for part in parts), strict=True)
    ]
    return Locations(
        list(chain.from_iterable(each.contigs for each in known)),
        np.concatenate([each.starts for each in known]),
        np.concatenate([each.ends for each in known]),
        np.concatenate([each.strands for each in known]).astype(np.int8),
    )


def _joined_values(parts: list[Part], kind: str) -> Any:
    if len(parts) == 1:
        return parts[0].values
    if kind == "matrix":
        raise InputError("A matrix must come in one file. Join lists of hits with `cat`.")
    if kind != "vectors":
        return list(chain(*(part.values for part in parts)))
    for part in parts:
        if part.values.shape[1] != parts[0].values.shape[1]:
            raise InputError(
                f"{part.place(0)}: {part.values.shape[1]} numbers, but {parts[0].place(0)} has "
                f"{parts[0].values.shape[1]}."
            )
    return np.concatenate([part.values for part in parts])


def _unused(name: str, taken: list[str]) -> str:
    return next(n for n in chain([name], (f"{name}_{i}" for i in count(2))) if n not in taken)
