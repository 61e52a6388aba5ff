"""The entry point, and the one place where errors become messages and exit codes."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, NoReturn

import typer

import lmsum
from lmsum_cli.commands import assign, batch, cache, cluster, evaluate, oracles, simulate, sweep
from lmsum_cli.console import say, showing_warnings
from lmsum_core.errors import LmsumError, OptionError

app = typer.Typer(
    name="lmsum",
    help="Sort protein sequences into families without comparing all pairs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    cluster.cluster,
    assign.assign,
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
        with showing_warnings(), _stopping_cleanly():
            app([word for word in arguments if word != "--debug"], prog_name="lmsum")
    except SystemExit as stop:
        code = int(stop.code or 0)
        if code in (128 + signal.SIGINT, 128 + signal.SIGTERM):
            say("Stopped. Run the same command again: rows in the cache are not computed twice.")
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
        return "Out of memory. Use fewer landmarks, or a machine with more memory."
    return f"Unexpected {type(error).__name__}: {error}. Add --debug for a traceback to report."


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Make Ctrl-C and a scheduler's SIGTERM unwind the stack, so that children and files go."""

    def stop(number: int, _frame: object) -> NoReturn:
        raise SystemExit(128 + number)

    def keep_stopping(swallowed: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception raised inside a finaliser or a C callback; so ask again.
        if isinstance(error := swallowed.exc_value, SystemExit) and isinstance(error.code, int):
            threading.Timer(0.05, signal.raise_signal, [error.code - 128]).start()
        else:
            earlier_hook(swallowed)

    earlier = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    earlier_hook, sys.unraisablehook = sys.unraisablehook, keep_stopping
    try:
        yield
    finally:
        sys.unraisablehook = earlier_hook
        for number, handler in earlier.items():
            signal.signal(number, handler)


def main() -> NoReturn:
    # lmsum brings its own threads, and starting OpenBLAS's costs time on a large machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run makes many objects and few cycles; collecting them slows imports and the exit.
    gc.set_threshold(200_000)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
