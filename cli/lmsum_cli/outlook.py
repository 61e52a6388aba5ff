"""The share of a stage that is done, and the time that it has left."""

import time
from collections import deque

_SECONDS_TO_JUDGE = 1
_SECONDS_REMEMBERED = 30
"""The pace is the recent one: a resumed run gets its first rows from the cache, in no time."""
_SHARE_REMEMBERED, _SHARE_TO_JUDGE = 0.5, 0.01
"""Of the stage's time so far, as a large run moves in bursts; and of its steps."""


class Outlook:
    def __init__(self) -> None:
        self._stage: str | None = None
        self._started = 0.0
        self._history: deque[tuple[float, int]] = deque()

    def describe(self, stage: str, done: int, total: int | None) -> str:
        now, history = time.monotonic(), self._history
        if stage != self._stage or done < history[-1][1]:
            self._stage, self._started = stage, now
            history.clear()
        history.append((now, done))
        remembered = max(_SECONDS_REMEMBERED, _SHARE_REMEMBERED * (now - self._started))
        while len(history) > 2 and now - history[1][0] >= remembered:
            history.popleft()
        if not total or done > total:
            return f"{done:,}" if done else ""
        text = f"{done:,} of {total:,} ({100 * done // total}%)"
        seconds, steps = now - history[0][0], done - history[0][1]
        if _SHARE_TO_JUDGE * total <= done < total and steps and seconds >= _SECONDS_TO_JUDGE:
            text += f", about {_duration((total - done) * seconds / steps)} left"
        return text


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
