"""Which two columns of a list of pairs hold the ids: by their names, or else by their content."""

import re
from itertools import combinations

from lmsum.readers.tables.cells import is_number
from lmsum.readers.tables.hit_layouts import Sample
from lmsum.readers.tables.hit_names import id_kinds, is_no_id

_ITEM = "(id|name|node|item|seq|seqid|sequence|protein|gene|genome|sample|accession|level|var|)"
_TWINS = (
    (rf"{_ITEM}(id|name)?[1a](id|name)?", rf"{_ITEM}(id|name)?[2b](id|name)?"),
    ("level0", "level1"),
    ("from", "to"),
    ("source", "target"),
    ("q", "[st]"),
)
_GAPS = {"", "*", "-"}


def ids_by_name(keys: list[str]) -> tuple[int, int] | None:
    """The query's column and the target's, of one kind if possible: `qacc` goes with `sacc`."""
    query, target = id_kinds(keys)
    if query and target:
        shared = next((kind for kind in query if kind in target and kind != "gi"), None)
        if shared and (shared != "title" or shared in (next(iter(query)), next(iter(target)))):
            return query[shared], target[shared]
        return next(iter(query.values())), next(iter(target.values()))
    twins = [
        (first, second)
        for one, other in _TWINS
        for first, key in enumerate(keys)
        if re.fullmatch(one, key)
        for second, twin in enumerate(keys)
        if re.fullmatch(other, twin)
    ]
    return twins[0] if len(twins) == 1 else None


def ids_by_content(keys: list[str], rows: Sample, columns: list[int]) -> tuple[int, int] | None:
    """Of these `columns`; None if that is in doubt. Columns without a name have the key ""."""
    candidates = [column for column in columns if not is_no_id(keys[column])]
    texts = text_columns(rows, candidates)
    whole = [c for c in candidates if all(row[c].isdigit() or row[c] in _GAPS for row in rows)]
    first_two = candidates[:2]
    query, target = id_kinds(keys)
    if len(candidates) == 2:
        found = first_two
    elif named := list((query or target).values()):
        others = [column for column in texts if column not in named]
        options = [[own, other] for own in named for other in others]
        options = [pair for pair in options if len(options) == 1 or share_ids(rows, *pair)]
        found = options[0] if len(options) == 1 else []
    elif len(texts) == 2 and (texts == first_two or any(keys) or share_ids(rows, *texts)):
        found = texts
    elif len(first_two) == 2 and set(first_two) <= {*texts, *whole}:
        # Lengths or checksums may stand between the ids, and then share nothing with the first.
        pool = texts if set(first_two) <= set(texts) else sorted({*texts, *whole})
        has_rival = any(share_ids(rows, *pair) for pair in combinations(pool[:12], 2))
        is_plain = not texts and not has_rival
        found = first_two if share_ids(rows, *first_two) or is_plain else []
    else:
        found = []
    if not found:
        return None
    is_reversed = found[0] in target.values() or found[1] in query.values()
    return (found[1], found[0]) if is_reversed else (found[0], found[1])


def contradicts_layout(rows: Sample) -> bool:
    """Whether a known layout's first two columns cannot both be ids: one is a length, say."""
    texts = text_columns(rows, list(range(len(rows[0]))))
    ids = [column for column in texts if column < 2]
    return len(ids) == 1 and any(share_ids(rows, ids[0], c) for c in texts if c > 1)


def text_columns(rows: Sample, columns: list[int]) -> list[int]:
    """Those in which most cells are words. One stray word among numbers is a bad value."""
    return [
        column
        for column in columns
        if sum(not (is_number(row[column]) or row[column] in _GAPS) for row in rows)
        > sum(row[column] not in _GAPS for row in rows) / 2
    ]


def share_ids(rows: Sample, first: int, second: int) -> bool:
    return not ({row[first] for row in rows} - _GAPS).isdisjoint(row[second] for row in rows)
