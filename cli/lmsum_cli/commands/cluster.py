from typing import Any

import lmsum
from lmsum_cli import flags
from lmsum_cli.closing import Verbose, print_summary
from lmsum_cli.console import showing_progress


@flags.with_flags(flags.K | flags.METHOD | flags.FORMATS | flags.MACHINE | flags.READING)
def cluster(
    inputs: flags.Inputs,
    output: flags.Output,
    quiet: flags.Quiet = False,
    verbose: Verbose = False,
    **options: Any,
) -> None:
    """Sort proteins or whole genomes into families.

    Vectors, a matrix or a list of hits are sorted into clusters in the same way. To resume a run
    that was stopped, run the same command again.
    """
    with showing_progress(quiet) as progress:
        result = lmsum.cluster(inputs, output=output, progress=progress, **options)
    print_summary(result.summary, output, verbose)
