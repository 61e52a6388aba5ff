from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import lmsum
from lmsum_cli import flags
from lmsum_cli.closing import Verbose, print_summary
from lmsum_cli.console import printable, showing_progress


@flags.with_flags(
    flags.LANGUAGE_MODEL | flags.CONFIG | flags.FORMATS | flags.MACHINE | flags.READING
)
def assign(
    run: Annotated[Path, Argument(help="The output folder of `lmsum cluster`.")],
    inputs: flags.Inputs,
    output: Annotated[
        Path | None,
        flags.output_flag("DIR", "The output folder. Default: print the table."),
    ] = None,
    quiet: flags.Quiet = False,
    verbose: Verbose = False,
    **options: Any,
) -> None:
    """Place new proteins in the families of a finished run.

    Each gets its family's number and name, and its group at every level. A run on vectors places
    vectors in the same way.
    """
    with showing_progress(quiet) as progress:
        result = lmsum.assign(run, inputs, output=output, progress=progress, **options)
    if output is None:
        print(printable(result.table()), end="")
    else:
        print_summary(result.summary, output, verbose)
