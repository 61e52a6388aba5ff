"""Every record needs an id of its own."""

import re
from collections.abc import Callable
from itertools import count

import numpy as np

from lmsum.notices import Notices, excerpt, some_of
from lmsum_core.arrays import Ints
from lmsum_core.errors import InputError
from lmsum_core.texts import Texts
from lmsum_core.texts.comparing import maybe_repeated
from lmsum_core.texts.pool import pooled

_CARRY_ON = "Mend the file, or add --rename-ids to carry on with made-up ids."


def maybe_alike(ids: Texts) -> Ints:
    """The records, rising, that lack an id or whose id another may have too."""
    return np.sort(np.append(maybe_repeated(ids), np.flatnonzero(ids.sizes == 0)))


def checked_ids(ids: Texts, place: Callable[[int], str], rename: bool, notices: Notices) -> Texts:
    """The ids as they are or, if allowed, with new ones for duplicates and blanks.

    `place(i)` names the file and line of record i.
    """
    texts = (block.flat().text() for block in ids.blocks())
    if any(mark in text for text in texts for mark in "\t\n\r"):
        record = next(i for i, name in enumerate(ids) if re.search(r"[\t\n\r]", name))
        raise InputError(
            f"{place(record)}: the id {excerpt(ids[record])} holds a tab or a line break, which "
            "the output tables could not."
        )
    if not len(suspects := maybe_alike(ids)):
        return ids
    taken = set(ids) if rename else set()
    first: dict[str, int] = {}
    suffixes: dict[str, count[int]] = {}
    renamed: dict[int, str] = {}
    for record, name in zip(map(int, suspects), ids[suspects], strict=True):
        if name and first.setdefault(name, record) == record:
            continue
        if not rename and not name:
            raise InputError(f"{place(record)}: the id is missing. {_CARRY_ON}")
        if not rename:
            raise InputError(
                f"{place(record)}: duplicate id {excerpt(name)}, first seen at "
                f"{place(first[name])}. {_CARRY_ON}"
            )
        stem, numbers = name or "unnamed", suffixes.setdefault(name, count(2 if name else 1))
        renamed[record] = next(new for n in numbers if (new := f"{stem}_{n}") not in taken)
        taken.add(renamed[record])
    if not renamed:
        return ids
    changes = list(renamed.values())
    notices.warn(f"Made up ids for {len(changes):,} duplicate or missing ones: {some_of(changes)}.")
    return pooled(renamed.get(record, name) for record, name in enumerate(ids))
