from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

import lmsum
from lmsum_cli import flags
from lmsum_cli.closing import queries_line
from lmsum_cli.console import print_table, printable, showing_progress


@flags.with_flags(flags.METHOD | flags.MACHINE | flags.READING)
def sweep(
    inputs: flags.Inputs,
    output: flags.Output,
    k: Annotated[
        str | None,
        Option("-k", metavar="K", help="One k to vary the threshold; or several: 4,6,8 or 2-12."),
    ] = None,
    thresholds: Annotated[
        str | None, Option(metavar="T,T,...", help="The thresholds to try, for minsum.")
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Or how many to spread evenly. Default: 50.")
    ] = None,
    labels: Annotated[
        Path | None, Option(metavar="FILE", help="Known labels, to add the error.")
    ] = None,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Try many thresholds or values of k with one search."""
    if thresholds and steps is not None:
        raise BadParameter("give either --thresholds or --steps.")
    try:
        ks = _values_of_k(k) if k else None
        wanted = [float(each) for each in thresholds.split(",")] if thresholds else steps
    except ValueError as error:
        raise BadParameter(f"-k and --thresholds take numbers: {error}") from error
    with showing_progress(quiet) as progress:
        result = lmsum.sweep(
            inputs,
            ks,
            thresholds=wanted,
            labels=labels,
            output=output,
            progress=progress,
            **options,
        )
    print_table(
        list(vars(result.points[0])),
        (
            [f"{v:.4g}" if isinstance(v, float) else v for v in vars(p).values()]
            for p in result.points
        ),
    )
    print(queries_line(result.queries_computed, result.queries_cached))
    print(printable(f"Results: {output}"))


def _values_of_k(text: str) -> int | list[int]:
    if text.isdigit():
        return int(text)
    spans = [part.partition("-") for part in text.split(",")]
    return [k for first, _, last in spans for k in range(int(first), int(last or first) + 1)]
