import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import lmsum
from lmsum_cli import flags
from lmsum_cli.console import print_table

if TYPE_CHECKING:  # --help must not load numpy.
    from lmsum_core.agreement import ClassScore

_CLASSES_SHOWN = 10


@flags.with_flags({"encoding": flags.READING["encoding"]})
def evaluate(
    result: Annotated[
        Path,
        Argument(help="An output folder, a table of id and cluster, or another tool's clusters."),
    ],
    labels: Annotated[
        Path,
        Argument(help="The same, a table of id and label, or FASTA with labels as second words."),
    ],
    as_json: Annotated[
        bool, Option("--json", help="Print JSON, with every class and every missing id.")
    ] = False,
    label_column: Annotated[
        str | None, Option(metavar="COLUMN", help="Of the labels' table, by name or number.")
    ] = None,
    cluster_column: Annotated[
        str | None, Option(metavar="COLUMN", help="Of the result's table, likewise.")
    ] = None,
    **options: Any,
) -> None:
    """Compare a result with known labels, or with MCL, OrthoFinder, Roary or CD-HIT."""
    scores = lmsum.evaluate(
        result, labels, label_column=label_column, cluster_column=cluster_column, **options
    )
    if as_json:
        print(json.dumps(dataclasses.asdict(scores), indent=2))
        return
    print(f"Items compared: {scores.n:,}")
    if scores.unknown:
        print(f"Left out for an unknown label: {scores.unknown:,}")
    print(f"Error: {scores.error:.3%}")
    print(
        f"Error with unassigned items as clusters of their own: {scores.error_with_singletons:.3%}"
    )
    print(f"B-cubed precision: {scores.bcubed_precision:.4f}")
    print(f"B-cubed recall: {scores.bcubed_recall:.4f}")
    print(f"F-measure: {scores.f_measure:.4f}")
    print(f"Adjusted Rand index: {scores.adjusted_rand_index:.4f}")
    if scores.strangers:
        print(f"Strangers left unassigned: {scores.strangers_unassigned:,} of {scores.strangers:,}")
    _print_worst(scores.classes)


def _print_worst(classes: "list[ClassScore]") -> None:
    """By size times (1 - F1), which is what each costs the F-measure."""
    imperfect = [score for score in classes if score.f1 < 1]
    exact = len(classes) - len(imperfect)
    print(f"Classes that are exactly one cluster: {exact:,} of {len(classes):,}")
    if not imperfect:
        return
    worst = sorted(imperfect, key=lambda score: -score.size * (1 - score.f1))[:_CLASSES_SHOWN]
    rest = "; --json lists every class" * (len(worst) < len(classes))
    print(f"\nThe classes that fit worst{rest}:")
    print_table(
        ["class", "size", "cluster", "precision", "recall", "F1", "unassigned"],
        (
            [
                f"{value:.3f}" if isinstance(value, float) else value
                for value in vars(score).values()
            ]
            for score in worst
        ),
    )
