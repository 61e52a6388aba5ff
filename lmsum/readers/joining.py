"""From the parts that were read to one list of records, each with its id and its source."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain, count
from typing import Any

import numpy as np

from lmsum.dataset import Locations, Records
from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.headings import in_column_order
from lmsum.readers.ids import checked_ids
from lmsum.readers.part import Part
from lmsum.readers.pools import Pools
from lmsum.readers.sequences.source_names import id_prefix
from lmsum_core.arrays import Ints
from lmsum_core.errors import InputError
from lmsum_core.texts import Texts
from lmsum_core.texts.comparing import maybe_repeated
from lmsum_core.texts.pool import TextPool, pooled
from lmsum_core.texts.rows import row_blocks


def with_ids(parts: list[Part], names: Sequence[str | None], first: int) -> list[Part]:
    """A file of one vector gives it its name. Other records without ids count on from `first`."""
    named = []
    for part, name in zip(parts, names, strict=True):
        size = len(part.values)
        if part.is_array and not part.ids and size == 1 and name is not None:
            part = replace(part, ids=[name])
        elif part.ids is None:
            part = replace(part, ids=Texts.of(map(str, range(first, first + size))))
        named.append(part)
        first += size
    return named


def joined(
    parts: list[Part],
    names: list[str],
    kind: str,
    notices: Notices,
    pools: Pools,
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
    if kind == "sequences":
        values = pools["sequences"].joined(part.values for part in parts)
    else:
        values = _joined_values([in_column_order(part, headings, notices) for part in parts], kind)
    ids, genes = _column(parts, "ids", pools) or Texts.of([]), _column(parts, "genes", pools)
    if len(sources) > 1:
        prefixes = _Prefixes(sources, source_of)
        if rename and prefixes.were_added(ids, old):
            named = checked_ids(ids[old:], lambda at: place(old + at), True, notices)
            ids = pooled(ids[:old], prefixes.added(named, old))
        elif may_prefix and not rename:
            ids = _distinct_ids(ids, prefixes, old, starts, parts, notices)
        genes = genes and prefixes.where_needed(genes, old)
    return Records(
        checked_ids(ids, place, rename, notices),
        values,
        _column(parts, "descriptions", pools, is_due=len(parts) > 1 and kind != "vectors"),
        tuple(sources),
        source_of if sources else None,
        genes=genes,
        gene_names=_column(parts, "gene_names", pools),
        locations=_locations(parts, pools),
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
        self._prefixes, self._source_of = Texts.of([*map(id_prefix, sources), ""]), source_of

    def added(self, ids: Texts, first: int = 0) -> Texts:
        """`ids` are those of the records from `first` on."""
        none = len(self._prefixes) - 1
        own = self._prefixes[np.where(ids.sizes > 0, self._source_of[first:], none)]
        pool, blocks = TextPool(), row_blocks([own, ids])
        added = pool.joined([pool.add_flat(block) for block in blocks])
        pool.finish()
        return added

    def removed(self, ids: Texts) -> Texts:
        return pooled(map(str.removeprefix, ids, self._prefixes[self._source_of]))

    def first_repeat(self, ids: Texts) -> str | None:
        """An id that two sources have."""
        suspects = maybe_repeated(ids, self._source_of[: len(ids)])
        first: dict[str, int] = {}
        pairs = zip(ids[suspects], self._source_of[suspects], strict=True)
        return next((name for name, own in pairs if first.setdefault(name, own) != own), None)

    def were_added(self, ids: Texts, old: int) -> bool:
        """Whether the first `old` ids got their prefixes from lmsum.

        Users add them too, as for OrthoMCL, but then to the new ids as well.
        """
        pairs = zip(ids, self._prefixes[self._source_of], strict=True)
        has_prefix = (not name or name.startswith(own) for name, own in pairs)
        if not old or not all(next(has_prefix) for _ in range(old)) or all(has_prefix):
            return False
        return self.first_repeat(self.removed(ids[:old])) is not None

    def bare(self, ids: Texts, old: int) -> Texts:
        """As their files had them."""
        return pooled(self.removed(ids[:old]), ids[old:]) if self.were_added(ids, old) else ids

    def where_needed(self, ids: Texts, old: int) -> Texts:
        ids = self.bare(ids, old)
        return ids if self.first_repeat(ids) is None else self.added(ids)


def _distinct_ids(
    ids: Texts,
    prefixes: _Prefixes,
    old: int,
    starts: list[int],
    parts: list[Part],
    notices: Notices,
) -> Texts:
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


def _column(parts: list[Part], name: str, pools: Pools, *, is_due: bool = False) -> Texts | None:
    """A text per record, empty for the parts that lack the field. None if all do, unless due."""
    columns: list[Sequence[str] | None] = [getattr(part, name) for part in parts]
    if not is_due and not any(columns):
        return None
    sizes = (len(part.values) for part in parts)
    return pools[name].joined(c or Texts.blank(n) for c, n in zip(columns, sizes, strict=True))


def _locations(parts: list[Part], pools: Pools) -> Locations | None:
    if not any(part.locations for part in parts):
        return None
    known = [
        part.locations or Locations(Texts.blank(size), *np.zeros((3, size), np.int64))
        for part, size in zip(parts, (len(part.values) for part in parts), strict=True)
    ]
    return Locations(
        pools["contigs"].joined(each.contigs for each in known),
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
