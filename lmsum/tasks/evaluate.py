"""`lmsum.evaluate`: a result against known labels."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.sequences.folders import is_folder
from lmsum.readers.tables.labels import UNKNOWN_LABELS, read_labels
from lmsum_core.agreement import ClassScore, Contingency
from lmsum_core.errors import InputError


@dataclass(frozen=True)
class Evaluation:
    """Over the ids that both sides have, less those whose true label is unknown.

    A true label of -1 marks a stranger, in no class.
    """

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
    error_with_singletons: float = math.nan
    """The error if each unassigned record is a cluster of its own."""
    bcubed_precision: float = math.nan
    """The mean share of a record's cluster that is of its class. An unassigned one is alone."""
    bcubed_recall: float = math.nan
    """The mean share of a record's class that is in its cluster."""
    unknown: int = 0
    """The records that were left out for an unknown label."""


def evaluate(result: Any, labels: Any, *, encoding: str | None = None) -> Evaluation:
    """Compare `result` with the true `labels`.

    Either may be a `Result`, a run folder, a table of id and label, a FASTA file whose headers'
    second word is the label, a dict from id to label, or a list in the order of the other. The
    labels may also be a folder of such files.
    Records whose true label is `-`, `NA`, empty, None or NaN are left out.
    """
    notices = Notices()
    if isinstance(result, str | PathLike) and is_folder(Path(result)):
        result = Path(result) / "clusters.tsv"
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
        return {str(name): _as_text(label) for name, label in given.items()}
    if hasattr(given, "ids") and hasattr(given, "labels"):
        return dict(zip(given.ids, map(str, given.labels), strict=True))
    if ids and len(ids) != len(given):
        raise InputError(f"Cannot compare {len(given):,} labels with {len(ids):,} items.")
    return dict(zip(ids or map(str, range(len(given))), map(_as_text, given), strict=True))


def _as_text(label: Any) -> str:
    text = str(label)
    is_missing = not isinstance(label, str) and text in ("None", "nan", "<NA>")
    return "" if is_missing else text


def _warn_of_lookalikes(labels: Iterable[str], side: str, notices: Notices) -> None:
    first: dict[str, str] = {}
    pairs = [
        f"{excerpt(twin)} and {excerpt(label)}"
        for label in dict.fromkeys(labels)
        if (twin := first.setdefault(unicodedata.normalize("NFKC", label).casefold(), label))
        != label
    ]
    if pairs:
        notices.warn(
            f"These {side} differ only in case or Unicode form, and count as different: "
            f"{some_of(pairs)}."
        )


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
    known = [name for name in shared if truth[name] not in UNKNOWN_LABELS]
    if not known:
        raise InputError(f"No record has a known label: {some_of(shared)}.")
    classes = [truth[name] for name in known]
    clusters = ["-1" if found[name] in UNKNOWN_LABELS else found[name] for name in known]
    _warn_of_lookalikes(classes, "labels", notices)
    _warn_of_lookalikes(clusters, "clusters", notices)
    table = Contingency(classes, clusters)
    strangers = [cluster for cluster, label in zip(clusters, classes, strict=True) if label == "-1"]
    precision, recall = table.bcubed()
    return Evaluation(
        n=len(known),
        error=table.error(),
        f_measure=table.f_measure(),
        adjusted_rand_index=table.adjusted_rand_index(),
        classes=sorted(table.per_class(), key=lambda score: -score.size),
        strangers=len(strangers),
        strangers_unassigned=strangers.count("-1"),
        missing_from_result=absent,
        missing_from_labels=unlabelled,
        error_with_singletons=table.error_with_singletons(),
        bcubed_precision=precision,
        bcubed_recall=recall,
        unknown=len(shared) - len(known),
    )
