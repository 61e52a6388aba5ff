"""`lmsum.evaluate`: a result against known labels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.notices import Notices, some_of
from lmsum.readers.labels import read_labels
from lmsum_core.agreement import ClassScore, Contingency
from lmsum_core.errors import InputError


@dataclass(frozen=True)
class Evaluation:
    """Over the ids that both sides have. A true label of -1 marks a stranger, in no class."""

    n: int
    error: float
    """The paper's: the share misplaced under the best matching. Unassigned counts as wrong."""
    f_measure: float
    adjusted_rand_index: float
    classes: list[ClassScore]
    strangers: int
    strangers_unassigned: int
    missing_from_result: list[str]
    missing_from_labels: list[str]


def evaluate(result: Any, labels: Any, *, encoding: str | None = None) -> Evaluation:
    """Compare `result` with the true `labels`.

    Either may be a `Result`, a run folder, a table of id and label, a FASTA file whose headers'
    second word is the label, a dict from id to label, or a list in the order of the other.
    """
    notices = Notices()
    found = labels_by_id(result, (), notices, encoding)
    truth = labels_by_id(labels, found, notices, encoding)
    return compare(found, truth, notices)


def labels_by_id(
    given: Any, ids: Sequence[str] | Mapping[str, Any], notices: Notices, encoding: str | None
) -> dict[str, str]:
    """`ids` are the other side's, if known."""
    if isinstance(given, str | PathLike):
        return read_labels(Path(given), notices, set(ids), encoding)
    if isinstance(given, Mapping):
        return {str(name): str(label) for name, label in given.items()}
    if hasattr(given, "ids") and hasattr(given, "labels"):
        return dict(zip(given.ids, map(str, given.labels), strict=True))
    if ids and len(ids) != len(given):
        raise InputError(f"Cannot compare {len(given):,} labels with {len(ids):,} items.")
    return dict(zip(ids or map(str, range(len(given))), map(str, given), strict=True))


def compare(found: dict[str, str], truth: dict[str, str], notices: Notices) -> Evaluation:
    shared = [name for name in found if name in truth]
    unlabelled = [name for name in found if name not in truth]
    absent = [name for name in truth if name not in found]
    if not shared:
        raise InputError(
            f"No id is in both the result ({some_of(unlabelled)}) and the labels "
            f"({some_of(absent)})."
        )
    for names, fault in ((unlabelled, "have no label"), (absent, "are not in the result")):
        if names:
            notices.warn(f"Left out {len(names):,} ids that {fault}: {some_of(names)}.")
    table = Contingency([truth[name] for name in shared], [found[name] for name in shared])
    strangers = [found[name] for name in shared if truth[name] == "-1"]
    return Evaluation(
        n=len(shared),
        error=table.error(),
        f_measure=table.f_measure(),
        adjusted_rand_index=table.adjusted_rand_index(),
        classes=sorted(table.per_class(), key=lambda score: -score.size),
        strangers=len(strangers),
        strangers_unassigned=strangers.count("-1"),
        missing_from_result=absent,
        missing_from_labels=unlabelled,
    )
