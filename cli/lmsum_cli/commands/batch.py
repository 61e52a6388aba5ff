from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit

import lmsum
from lmsum_cli import flags
from lmsum_cli.console import print_table, say, showing_progress


@flags.with_flags(flags.K | flags.METHOD | flags.FORMATS | flags.MACHINE | flags.READING)
def batch(
    jobs: Annotated[
        list[Path], Argument(help="An input per job, or a .toml file of jobs.", readable=False)
    ],
    output: flags.Output,
    quiet: flags.Quiet = False,
    **options: Any,
) -> None:
    """Run `cluster` on many inputs, skipping those that are done."""
    with showing_progress(quiet) as progress:
        outcomes = lmsum.batch(jobs, output, progress=progress, **options)
    print_table(
        ["job", "status", "n", "k", "unassigned"],
        ([job.name, job.status, job.n, job.k, job.unassigned] for job in outcomes),
    )
    failed = [job for job in outcomes if job.status == "failed"]
    for job in failed:
        say(f"Error in {job.name}: {job.message}")
    raise Exit(1 if failed else 0)
