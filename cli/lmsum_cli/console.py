"""What the user sees: progress and warnings on stderr, tables on stdout."""

import logging
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

Progress = Callable[[str, int, int | None], None]
_SECONDS_BETWEEN_LINES = 10
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A user's text must not drive the terminal, nor fail to encode."""
    text = _CONTROL_CHARACTERS.sub(lambda match: repr(match.group())[1:-1], text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Warning: {record.getMessage()}")


@contextmanager
def showing_warnings() -> Iterator[None]:
    log, handler = logging.getLogger("lmsum"), _WarningPrinter()
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Progress | None]:
    """A bar on a terminal, and otherwise a plain line now and then."""
    if quiet:
        yield None
    elif sys.stderr.isatty():
        with _bar() as progress:
            yield progress
    else:
        yield _Lines()


class _Lines:
    def __init__(self) -> None:
        self._stage, self._last = "", 0.0

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage or time.monotonic() - self._last > _SECONDS_BETWEEN_LINES:
            self._stage, self._last = stage, time.monotonic()
            say(f"{stage} {_counted(done, total)}".strip())


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[counted]}"),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        shown = [""]

        def update(stage: str, done: int, total: int | None) -> None:
            if stage != shown[0]:
                shown[0] = stage
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(printable(stage), total=total, counted="")
            bar.update(bar.task_ids[0], completed=done, counted=_counted(done, total))

        yield update


def _counted(done: int, total: int | None) -> str:
    return f"{done:,} of {total:,}" if total else f"{done:,}" if done else ""


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Aligned columns; nothing is cut or wrapped."""
    lines = [[printable("-" if cell is None else str(cell)) for cell in r] for r in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
