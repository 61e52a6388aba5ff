"""Every record needs an id of its own."""

import re
from collections.abc import Callable
from itertools import count

from lmsum.notices import Notices, excerpt, some_of
from lmsum_core.errors import InputError

_CARRY_ON = "Mend the file, or add --rename-ids to carry on with made-up ids."


def checked_ids(
    ids: list[str], place: Callable[[int], str], rename: bool, notices: Notices
) -> list[str]:
    """The ids as they are or, if allowed, with new ones for duplicates and blanks.

    `place(i)` names the file and line of record i.
    """
    if re.search(r"[\t\n\r]", "".join(ids)):
        record = next(i for i, name in enumerate(ids) if re.search(r"[\t\n\r]", name))
        raise InputError(
            f"{place(record)}: the id {excerpt(ids[record])} holds a tab or a line break, which "
            "the output tables could not."
        )
    taken = set(ids)
    if len(taken) == len(ids) and "" not in taken:
        return ids
    first: dict[str, int] = {}
    suffixes: dict[str, count[int]] = {}
    renamed, changes = list(ids), []
    for record, name in enumerate(ids):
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
        changes.append(renamed[record])
    notices.warn(f"Made up ids for {len(changes):,} duplicate or missing ones: {some_of(changes)}.")
    return renamed
