"""`lmsum.evaluate`: a result against known labels."""

import math
import unicodedata
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from lmsum.notices import Notices, excerpt, some_of
from lmsum.readers.tables.groups import UNKNOWN_LABELS
from lmsum.readers.tables.id_spellings import as_rewritten
from lmsum.readers.tables.label_table import LabelColumn
from lmsum.readers.tables.labels import Labels, read_labels, result_file
from lmsum_core.agreement import ClassScore, Contingency
from lmsum_core.errors import InputError, OptionError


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


def evaluate(
    result: Any,
    labels: Any,
    *,
    encoding: str | None = None,
    label_column: int | str | None = None,
    cluster_column: int | str | None = None,
) -> Evaluation:
    """Compare `result` with the true `labels`.

    Either may be a `Result`, a run folder, a table of id and label, the clusters of MCL,
    OrthoFinder, Roary, CD-HIT, MMseqs2 or DIAMOND, a FASTA file whose headers' second word is the
    label, a dict from id to label, or a list in the order of the other. The labels may also be a
    folder of such files.
    Records whose true label is `-`, `NA`, empty, None or NaN are left out.

    `label_column` picks a column of a table of labels, by its heading or its number from 1, and
    `cluster_column` one of a result.
    """
    notices = Notices()
    if isinstance(result, str | PathLike):
        column = LabelColumn(cluster_column, is_result=True)
        result = Labels(result_file(Path(result)), notices, encoding, column)
    if isinstance(labels, str | PathLike):
        labels = Labels(Path(labels), notices, encoding, LabelColumn(label_column))
    for given, wanted in ((result, cluster_column), (labels, label_column)):
        if wanted is not None and not isinstance(given, Labels):
            raise OptionError(f"The column {wanted!r} can only be picked from a file.")
    found = (
        result.read(_likely_ids(labels))
        if isinstance(result, Labels)
        else labels_by_id(result, (), notices, encoding)
    )
    return compare(found, labels_by_id(labels, found, notices, encoding), notices)


def _likely_ids(labels: Any) -> Container[str]:
    if isinstance(labels, Labels):
        return labels.likely_ids()
    return set(map(str, labels if isinstance(labels, Mapping) else getattr(labels, "ids", ())))


def labels_by_id(
    given: Any, ids: Sequence[str] | Mapping[str, Any], notices: Notices, encoding: str | None
) -> dict[str, str]:
    """`ids` are the other side's, if known."""
    if isinstance(given, str | PathLike):
        return read_labels(Path(given), notices, set(ids), encoding)
    if isinstance(given, Labels):
        return given.read(set(ids))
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


def _respelt(own: dict[str, str], other: dict[str, str], notices: Notices) -> dict[str, str]:
    """`own`, with the other side's spelling of each id that a tool has rewritten."""
    unmatched = [name for name in own if name not in other]
    spelling = as_rewritten(unmatched, [n for n in other if n not in own]) if unmatched else {}
    if not spelling:
        return own
    short, full = next(iter(spelling.items()))
    notices.warn(
        f"Matched {len(spelling):,} ids that a tool has cut or respelt, such as {excerpt(short)} "
        f"for {excerpt(full)}."
    )
    return {spelling.get(name, name): label for name, label in own.items()}


def compare(found: dict[str, str], truth: dict[str, str], notices: Notices) -> Evaluation:
    found = _respelt(found, truth, notices)
    truth = _respelt(truth, found, notices)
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
