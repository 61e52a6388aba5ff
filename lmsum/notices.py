"""How a run tells its caller what is going on."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

Progress = Callable[[str, int, int | None], None]
"""Called with the stage, the steps done and their total, if that is known."""

_log = logging.getLogger("lmsum")
_NAMES_SHOWN = 10


@dataclass
class Notices:
    """Warnings and notes are logged at once and kept for the summary."""

    progress: Progress | None = None
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was read and left out, where nothing is amiss."""

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)
            _log.info("%s", message)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            _log.warning("%s", message)

    def step(self, stage: str, done: int = 0, total: int | None = None) -> None:
        if self.progress is not None:
            self.progress(stage, done, total)


class Silence(Notices):
    """For a look ahead: the reader will say it, if the file is read."""

    def note(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        pass


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def excerpt(text: str) -> str:
    """A user's text, quoted and short enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
