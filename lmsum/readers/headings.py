"""Matching the columns of vector tables by their names."""

from dataclasses import replace
from typing import Any

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.part import Part
from lmsum_core.errors import InputError


def in_column_order(part: Part, wanted: list[str] | None, notices: Notices) -> Part:
    """The part with its columns in the order of the headings `wanted`."""
    if part.headings is None or wanted is None:
        return part
    values = matched_columns(part.values, part.headings, wanted, part.place(0), notices)
    return replace(part, values=values, headings=wanted)


def matched_columns(
    vectors: Any, headings: list[str] | None, wanted: list[str] | None, place: str, notices: Notices
) -> Any:
    """`vectors`, whose columns have `headings`, with the columns in the order of `wanted`.

    Columns go by position if either side has no headings, and with a warning if the two share no
    name. If they share only some, this raises InputError. Messages start with `place`.
    """
    if headings is None or wanted is None or headings == wanted or len(headings) != len(wanted):
        return vectors
    own, other = ([name.casefold() for name in names] for names in (headings, wanted))
    if len(set(own)) < len(set(headings)) or len(set(other)) < len(set(wanted)):
        own, other = headings, wanted
    if own == other:
        return vectors
    if set(own).isdisjoint(other):
        notices.warn(
            f"{place}: no heading is one of the other input's ({some_of(wanted)}), so the columns "
            "were matched by position."
        )
        return vectors
    if len(set(own)) == len(own) and set(own) == set(other):
        column_of = {name: column for column, name in enumerate(own)}
        return vectors[:, [column_of[name] for name in other]]
    known = set(other)
    if strange := [excerpt(h) for h, name in zip(headings, own, strict=True) if name not in known]:
        cause = f"the other input has no column {some_of(strange)}"
    else:
        cause = "a heading occurs twice, and the other input has them in another order"
    raise InputError(
        f"{place}: the columns cannot be matched by name, as {cause}. Give the tables the same "
        "headings."
    )
