"""What the user sees: progress and warnings on stderr, tables on stdout."""

import io
import logging
import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import Any

from lmsum_cli.outlook import Outlook
from lmsum_core.compiling import on_first_compilation

Progress = Callable[[str, int, int | None], None]
COMPILING = "Compiling for this CPU, which slows this run by up to 30 s. Later runs reuse the code."
_SECONDS_BETWEEN_LINES = 10
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A user's text must not drive the terminal, nor fail to encode."""
    text = _CONTROL_CHARACTERS.sub(lambda match: repr(match.group())[1:-1], text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _Expendable(io.FileIO):
    def write(self, content: Any, /) -> int:
        with suppress(OSError):
            return super().write(content) or len(content)
        return len(content)


def make_stderr_expendable() -> None:
    """A full log, a closed pipe or a lost terminal costs the messages, and not the run."""
    if sys.stderr is None:
        # Else the next file to be opened would get the descriptor, and libraries' complaints.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    encoding = getattr(sys.stderr, "encoding", None)
    stream = io.BufferedWriter(_Expendable(2, "w", closefd=False))
    sys.stderr = io.TextIOWrapper(stream, encoding, "backslashreplace", line_buffering=True)


class _NoticePrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        say(prefix + record.getMessage())


@contextmanager
def showing_warnings() -> Iterator[None]:
    """And the notes on what was read."""
    log, handler = logging.getLogger("lmsum"), _NoticePrinter()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Progress | None]:
    """A bar on a terminal, and otherwise a plain line now and then."""
    if quiet:
        yield None
        return
    with (
        _bar() if sys.stderr.isatty() else nullcontext(_Lines()) as progress,
        on_first_compilation(lambda: say(COMPILING)),
    ):
        yield progress


class _Lines:
    def __init__(self) -> None:
        self._stage, self._last, self._outlook = "", 0.0, Outlook()

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        outlook = self._outlook.describe(stage, done, total)
        if stage != self._stage or time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            self._stage, self._last = stage, time.monotonic()
            say(f"{stage} {outlook}".strip())


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.TimeElapsedColumn(),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[outlook]}"),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        shown, outlook = None, Outlook()

        def update(stage: str, done: int, total: int | None) -> None:
            nonlocal shown
            if shown != (stage, total is None):
                shown = stage, total is None
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(printable(stage), total=total, outlook="")
            text = outlook.describe(stage, done, total)
            bar.update(bar.task_ids[0], completed=done, total=total, outlook=text)

        yield update


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Aligned columns; nothing is cut or wrapped."""
    lines = [[printable("-" if cell is None else str(cell)) for cell in r] for r in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
