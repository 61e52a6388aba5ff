"""Ending a run on Ctrl-C or a scheduler's SIGTERM: in good order if that is quick, else at once."""

import atexit
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from lmsum_cli.console import say

_SIGNALS = signal.SIGINT, signal.SIGTERM
STOP_CODES = [128 + number for number in _SIGNALS]
STOPPED = "Stopped. Run the same command again: rows in the cache are not computed twice."
_SECONDS_TO_UNWIND = 1.0
_SECONDS_TO_TIDY = 0.5
_ending = threading.Lock()
_inherited: set[int] = set()
"""The children that the process had before it became lmsum, as after `job & exec lmsum`."""


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Make the signals unwind the stack, so that children and files go."""
    asked: list[int] = []

    def stop(number: int, _frame: object) -> NoReturn:
        asked.append(128 + number)
        raise SystemExit(asked[0])

    def keep_stopping(swallowed: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception raised inside a finaliser or a C callback; so ask again.
        if asked and isinstance(swallowed.exc_value, SystemExit):
            again.append(threading.Timer(0.05, signal.raise_signal, [asked[0] - 128]))
            again[-1].start()
        else:
            earlier_hook(swallowed)

    again: list[threading.Timer] = []
    earlier = {number: signal.signal(number, stop) for number in _SIGNALS}
    earlier_hook, sys.unraisablehook = sys.unraisablehook, keep_stopping
    try:
        yield
    except Exception:
        if asked:  # The compiler, for one, turns an interruption into an error of its own.
            raise SystemExit(asked[0]) from None
        raise
    finally:
        for timer in again:
            timer.cancel()
        sys.unraisablehook = earlier_hook
        for number, handler in earlier.items():
            signal.signal(number, handler)


def enforce_stops() -> None:
    """End the process if a signal goes unheeded: Python cannot interrupt compiled code."""
    _inherited.update(_children_of(os.getpid()))
    ends = socket.socketpair()
    ends[1].setblocking(False)
    signal.set_wakeup_fd(ends[1].fileno())

    def watch() -> None:
        while (number := ends[0].recv(1)[0]) not in _SIGNALS:
            pass
        time.sleep(_SECONDS_TO_UNWIND)
        end_now(128 + number, STOPPED)

    threading.Thread(target=watch, daemon=True).start()


def end_now(code: int, message: str | None = None) -> NoReturn:
    """Exit without waiting for threads, but not without ending our children and folders."""
    _ending.acquire()
    threading.Timer(_SECONDS_TO_TIDY, os._exit, [code]).start()
    for child in _children_of(os.getpid()) - _inherited:
        _kill_with_descendants(child)
    if message:
        say(message)
    atexit._run_exitfuncs()
    os._exit(code)


def _children_of(process: int) -> set[int]:
    """Empty on a system without /proc."""
    children: set[int] = set()
    with suppress(OSError):
        for listing in Path(f"/proc/{process}/task").glob("*/children"):
            with suppress(OSError):
                children.update(map(int, listing.read_text().split()))
    return children


def _kill_with_descendants(process: int) -> None:
    """An aligner is often started by a wrapper script, and would outlive it."""
    with suppress(OSError):
        os.kill(process, signal.SIGSTOP)  # So that it starts no more.
        for child in _children_of(process):
            _kill_with_descendants(child)
        os.kill(process, signal.SIGKILL)
