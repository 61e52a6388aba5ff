import dataclasses
import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import lmsum
from lmsum_cli import flags
from lmsum_cli.console import print_table


@flags.with_flags({"encoding": flags.READING["encoding"]})
def evaluate(
    result: Annotated[Path, Argument(help="An output folder, or a table of id and cluster.")],
    labels: Annotated[
        Path,
        Argument(help="A table of id and label, FASTA with labels as second words, or a folder."),
    ],
    as_json: Annotated[bool, Option("--json", help="Print JSON, with every missing id.")] = False,
    **options: Any,
) -> None:
    """Compare a result with known labels."""
    scores = lmsum.evaluate(result, labels, **options)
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
    print()
    print_table(
        ["class", "size", "cluster", "precision", "recall", "F1", "unassigned"],
        (
            [
                f"{value:.3f}" if isinstance(value, float) else value
                for value in vars(score).values()
            ]
            for score in scores.classes
        ),
    )
