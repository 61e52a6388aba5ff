"""From the parts that were read to one list of records, each with its id and its source."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate, chain, count
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Records
from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.headings import in_column_order
from lmsum.readers.ids import checked_ids
from lmsum.readers.part import Part
from lmsum.readers.sequences.source_names import id_prefix
from lmsum.readers.text.source import STANDARD_INPUT
from lmsum_core.errors import InputError


def joined(
    parts: list[Part],
    files: Sequence[Path],
    names: list[str],
    kind: str,
    rename: bool,
    notices: Notices,
    earlier: Records | None = None,
) -> Records:
    """`files` and their source `names` go with `parts`, or are empty for data in memory."""
    _warn_of_residues(parts, names, notices)
    own_ids = [part.ids for part in parts]
    for number, (file, part) in enumerate(zip(files, parts, strict=False)):
        if part.is_array and not part.ids and len(part.values) == 1 and file != STANDARD_INPUT:
            own_ids[number] = [names[number]]
    if earlier is not None:
        old_parts = _parts_of(earlier, _carry_their_source(own_ids, names))
        if earlier.sources or names:
            old_names = list(earlier.sources) or [_unused("earlier", names)]
            names = [*old_names, *(names or [_unused("added", old_names)])]
        parts, own_ids = [*old_parts, *parts], [*(part.ids for part in old_parts), *own_ids]
    sizes = [len(part.values) for part in parts]
    starts = [0, *accumulate(sizes)]

    def place(record: int) -> str:
        part = bisect_right(starts, record) - 1
        return parts[part].place(record - starts[part])

    headings = next((part.headings for part in parts if part.headings), None)
    values = _joined_values([in_column_order(part, headings, notices) for part in parts], kind)
    groups = [
        list(map(str, range(start, start + size))) if ids is None else ids
        for ids, start, size in zip(own_ids, starts, sizes, strict=False)
    ]
    # A file that is given twice is a slip, not a second genome.
    if len(names) > 1 and not rename and len({file.resolve() for file in files}) == len(files):
        groups = _prefixed_if_repeated(groups, [part.place for part in parts], names, notices)
    ids = checked_ids(list(chain(*groups)), place, rename, notices)
    descriptions = parts[0].descriptions
    if len(parts) > 1 and kind != "vectors":
        descriptions = list(chain(*(p.descriptions or [""] * len(p.values) for p in parts)))
    source_of = np.repeat(np.arange(len(names)), sizes) if names else None
    return Records(ids, values, descriptions, tuple(names), source_of, headings=headings)


def _prefixed_if_repeated(
    groups: list[list[str]], places: list[Callable[[int], str]], names: list[str], notices: Notices
) -> list[list[str]]:
    seen: set[str] = set()
    for group in groups:
        if not seen.isdisjoint(group):
            break
        seen.update(group)
    else:
        return groups
    for ids, place in zip(groups, places, strict=True):
        checked_ids(ids, place, False, notices)
    repeated = next(name for name in group if name in seen)
    notices.warn(
        f"Ids such as {excerpt(repeated)} repeat between files, so every id became `source|id`."
    )
    prefixes = map(id_prefix, names)
    return [[prefix + name for name in ids] for prefix, ids in zip(prefixes, groups, strict=True)]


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


def _warn_of_residues(parts: list[Part], names: list[str], notices: Notices) -> None:
    """The pieces of one large array would have one length, but for the last."""
    sizes = [len(part.values) for part in parts if part.is_array and not part.ids]
    if len(sizes) == len(parts) > 1 and len(set(sizes[:-1] if len(sizes) > 2 else sizes)) > 1:
        notices.warn(
            f"Each row of {some_of(names)} was taken as an item. If a file is one protein with a "
            "row per residue, these are clusters of residues: save the mean of its rows instead."
        )


def _parts_of(earlier: Records, is_prefix_the_users: bool) -> list[Part]:
    """A part per source, with the ids that its file had."""
    names, size = list(earlier.sources), len(earlier.ids)
    counts = [size] if earlier.source_of is None else np.bincount(earlier.source_of).tolist()
    spans = [slice(end - n, end) for end, n in zip(accumulate(counts), counts, strict=True)]
    groups = [earlier.ids[span] for span in spans]
    if _carry_their_source(groups, names) and not is_prefix_the_users:
        cuts = (len(id_prefix(name)) for name in names)
        bare = [[name[cut:] for name in ids] for cut, ids in zip(cuts, groups, strict=True)]
        groups = bare if len(set(chain(*bare))) < size else groups
    descriptions = earlier.descriptions
    return [
        Part(
            ids,
            earlier.values[span],
            lambda _: "the run",
            descriptions and descriptions[span],
            headings=earlier.headings,
        )
        for ids, span in zip(groups, spans, strict=True)
    ]


def _carry_their_source(groups: Sequence[list[str] | None], names: list[str]) -> bool:
    """Whether every id is `source|id`: made so by lmsum or, as for OrthoMCL, by the user."""
    return bool(names) and all(
        ids and all(name.startswith(prefix) for name in ids)
        for ids, prefix in zip(groups, map(id_prefix, names), strict=True)
    )


def _unused(name: str, taken: list[str]) -> str:
    return next(n for n in chain([name], (f"{name}_{i}" for i in count(2))) if n not in taken)
