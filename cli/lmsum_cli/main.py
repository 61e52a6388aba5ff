"""The entry point, and the one place where errors become messages and exit codes."""

import gc
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

import lmsum
from lmsum.engine.machine import spare_address_space
from lmsum_cli.commands import (
    assign,
    batch,
    cache,
    cluster,
    evaluate,
    explain,
    oracles,
    simulate,
    sweep,
    update,
)
from lmsum_cli.console import make_stderr_expendable, say, showing_warnings
from lmsum_cli.stopping import STOP_CODES, STOPPED, end_now, enforce_stops, stopping_cleanly
from lmsum_core.errors import LmsumError, OptionError

app = typer.Typer(
    name="lmsum",
    help="Sort the proteins of genomes, or of any FASTA file, into orthogroups, families and "
    "superfamilies. Start with: lmsum cluster GENOMES -o out",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    cluster.cluster,
    assign.assign,
    update.update,
    explain.explain,
    evaluate.evaluate,
    sweep.sweep,
    batch.batch,
    simulate.simulate,
    oracles.oracles,
):
    app.command()(_command)
app.add_typer(cache.app, name="cache")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lmsum {lmsum.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    debug: Annotated[
        bool, typer.Option("--debug", help="Show a traceback on errors. Allowed anywhere.")
    ] = False,
) -> None:
    """`run` has already taken --debug out of the arguments; it is declared here for the help."""


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit code."""
    debug = "--debug" in arguments
    try:
        with showing_warnings(), stopping_cleanly():
            app([word for word in arguments if word != "--debug"], prog_name="lmsum")
    except SystemExit as stop:
        code = int(stop.code or 0)
        if code in STOP_CODES:
            say(STOPPED)
        return code
    except Exception as error:
        if debug:
            raise
        say(f"Error: {_explain(error)}")
        return 2 if isinstance(error, OptionError) else 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, LmsumError):
        return str(error)
    if isinstance(error, MemoryError):
        return _out_of_memory(error)
    return f"Unexpected {type(error).__name__}: {error}. Add --debug for a traceback to report."


def _out_of_memory(error: MemoryError) -> str:
    """It cannot know what took the memory, so it blames no option."""
    from lmsum.engine.machine import usable_memory

    cause = f" ({error})" if str(error) else ""
    return (
        f"Out of memory{cause}. This process may use {usable_memory() / 1e9:,.1f} GB: give it "
        "more, or less input. Rows in the cache are not computed twice."
    )


def main() -> NoReturn:
    # lmsum brings its own threads, and starting OpenBLAS's costs time on a large machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    spare_address_space()
    # A run makes many objects and few cycles; collecting them slows imports and the exit.
    gc.set_threshold(200_000)
    make_stderr_expendable()
    enforce_stops()
    code = run(sys.argv[1:])
    if code in STOP_CODES:
        end_now(code)
    gc.freeze()
    sys.exit(code)
