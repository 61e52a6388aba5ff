"""A table with a row per record: which column holds the id, and which the label."""

import re
from collections.abc import Container
from dataclasses import dataclass

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.tables.cells import Row
from lmsum_core.errors import InputError, OptionError

_TRUE = r"(true[ _]\w+|truth)", "label", "class(es)?"
_FOUND = ("cluster",)
_EITHER = "famil(y|ie)", "(ortho)?group", "(sub|super)famil(y|ie)"
_IDS = (
    r"id|identifier",
    r"(seq(uence)?|protein|gene|record)[ _]?id",
    r"accession|entry|locus[ _]tag|member",
    r".*[ _]id",
    "protein|gene",
    "name",
    "sequence",
)
"""By preference, as the labels' headings are."""


@dataclass(frozen=True)
class LabelColumn:
    """Which column to take for the labels."""

    wanted: int | str | None = None
    """A heading, or a number from 1."""
    is_result: bool = False
    """Whether the table stands for a result, so that `cluster` goes before `label`."""

    @property
    def flag(self) -> str:
        return "--cluster-column" if self.is_result else "--label-column"


def has_headings(first: list[str]) -> bool:
    """Whether the row names both an id and a label."""
    return bool(_headed(first, _IDS) and _headed(first, (*_TRUE, *_FOUND, *_EITHER), is_label=True))


def is_own_table(first: list[str]) -> bool:
    """Whether the row heads a run's clusters.tsv or members.tsv."""
    return first[:3] in (["id", "cluster", "representative"], ["id", "source", "cluster"])


def table_labels(
    rows: list[Row], known_ids: Container[str], choice: LabelColumn, name: str, notices: Notices
) -> dict[str, str]:
    """By their headings, or else the id is the first column and the label the second."""
    first, width = rows[0].cells, max(len(rows[0].cells), 2)
    order = (*_FOUND, *_TRUE) if choice.is_result else (*_TRUE, *_FOUND)
    headed = _headed(first, (*order, *_EITHER), is_label=True)
    id_headed = [column for column in _headed(first, _IDS) if column not in headed]
    # A first record may be labelled `protein`, but then others are too.
    id_headed = [
        c for c in id_headed if not any(r.cells[c : c + 1] == [first[c]] for r in rows[1:])
    ]
    id_headed = [0] if is_own_table(first) else id_headed
    is_named = bool(headed or id_headed) or _is_heading(choice.wanted, first)
    has_header = is_named and (has_headings(first) or not any(cell in known_ids for cell in first))
    body, headings = rows[has_header:], first if has_header else [""] * width
    if not has_header:
        headed, id_headed = [], []

    column = None if choice.wanted is None else _picked(choice, headings, name)
    candidates = [
        c for c in range(width) if c != (column if column is not None else next(iter(headed), None))
    ]
    id_column = _id_column(body, candidates, id_headed, headings if has_header else None, known_ids)
    if column is None:
        headed = [each for each in headed if each != id_column]
        # A column without a heading is a data frame's row numbers.
        others = [
            c
            for c in range(width)
            if c != id_column and (headings[c : c + 1] != [""] or not has_header)
        ]
        if headed or len(others) == 1 or (not has_header and id_column == 0):
            column = (headed or others)[0]
        else:
            raise InputError(
                f"{name}: cannot tell which column holds the labels. Pick one with {choice.flag}: "
                f"{_listed(headings, others)}."
            )
        if len(headed) > 1 and not (is_own_table(first) and headings[column] == "cluster"):
            notices.warn(
                f"{name}: took the labels from the column {excerpt(headings[column])}. "
                f"{choice.flag} picks another: {_listed(headings, headed[1:])}."
            )
    labels = _labels(body, id_column, column, width, name)
    are_others = [text in known_ids and text not in labels for text in labels.values()]
    is_distinct = len(set(labels.values())) == len(labels)
    if choice.wanted is None and not headed and is_distinct and sum(are_others) > len(labels) / 2:
        raise InputError(
            f"{name}: column {column + 1} holds further ids, not labels. If each line is a group, "
            f"it must hold nothing but ids. Otherwise pick the labels with {choice.flag}."
        )
    return labels


def add_label(labels: dict[str, str], name: str, label: str, place: str) -> None:
    if labels.setdefault(name, label) != label:
        raise InputError(
            f"{place}: {excerpt(name)} is labelled {excerpt(label)} here and "
            f"{excerpt(labels[name])} earlier."
        )


def _headed(cells: list[str], patterns: tuple[str, ...], *, is_label: bool = False) -> list[int]:
    """The columns with such a heading, in the order of the patterns and then of the alphabet."""
    ending = r"s?([ _]?(id|name|number))?" if is_label else ""
    by_name = sorted(range(len(cells)), key=cells.__getitem__)
    found = [
        column
        for pattern in patterns
        for column in by_name
        if re.fullmatch(f"#? ?({pattern}){ending}", cells[column], re.IGNORECASE)
    ]
    return list(dict.fromkeys(found))


def _id_column(
    body: list[Row],
    candidates: list[int],
    headed: list[int],
    headings: list[str] | None,
    known_ids: Container[str],
) -> int:
    """The one with the most of the other side's ids; of equals, the best heading or the first."""
    headed = [column for column in headed if column in candidates]
    if headings and not headings[0] and len(candidates) > 1:
        candidates = [*candidates[1:], candidates[0]]  # Row numbers, or else the index.
    ranked = [*headed, *(column for column in candidates if column not in headed)]

    def shared(column: int) -> int:
        cells = {row.cells[column] for row in body if column < len(row.cells)}
        return sum(cell in known_ids for cell in cells)

    # Numbers as labels would pass for numbered records, so only a column with none gives way.
    return ranked[0] if shared(ranked[0]) else max(ranked, key=shared)


def _is_heading(wanted: int | str | None, first: list[str]) -> bool:
    return (
        isinstance(wanted, str)
        and not wanted.isdigit()
        and wanted.casefold() in map(str.casefold, first)
    )


def _picked(choice: LabelColumn, headings: list[str], name: str) -> int:
    wanted = str(choice.wanted)
    for column, heading in enumerate(headings):
        if wanted == str(column + 1) or (
            not wanted.isdigit() and wanted.casefold() == heading.casefold()
        ):
            return column
    raise OptionError(
        f"{name} has no column {excerpt(wanted)} for {choice.flag}. Choose from: "
        f"{_listed(headings, list(range(len(headings))))}."
    )


def _listed(headings: list[str], columns: list[int]) -> str:
    return some_of([f"{column + 1} {headings[column]}".strip() for column in columns])


def _labels(body: list[Row], id_column: int, column: int, width: int, name: str) -> dict[str, str]:
    labels: dict[str, str] = {}
    for line, cells in body:
        place = f"{name}, line {line}"
        if len(cells) <= id_column or not cells[id_column]:
            raise InputError(
                f"{place}: expected an id and a label, found {excerpt(' '.join(cells))}."
            )
        if len(cells) > width:
            raise InputError(f"{place}: {len(cells)} columns, where the first row has {width}.")
        add_label(labels, cells[id_column], cells[column] if column < len(cells) else "", place)
    if not any(labels.values()):
        raise InputError(f"{name}: expected an id and a label in each row, found no label.")
    return labels
