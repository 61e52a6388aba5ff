from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import lmsum
from lmsum_cli import flags
from lmsum_cli.closing import Verbose, print_summary
from lmsum_cli.console import showing_progress


@flags.with_flags(
    flags.LANGUAGE_MODEL | flags.CONFIG | flags.FORMATS | flags.MACHINE | flags.READING
)
def update(
    run: Annotated[Path, Argument(help="The output folder of `lmsum cluster` or `lmsum update`.")],
    inputs: flags.Inputs,
    output: flags.Output,
    quiet: flags.Quiet = False,
    verbose: Verbose = False,
    **options: Any,
) -> None:
    """Add genomes or proteins to a finished run. Families keep their numbers."""
    with showing_progress(quiet) as progress:
        result = lmsum.update(run, inputs, output=output, progress=progress, **options)
    print_summary(result.summary, output, verbose)
