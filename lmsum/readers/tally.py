"""Remarks on many files, said once each, so that a thousand genomes take a few lines."""

from collections import Counter, defaultdict
from typing import NamedTuple

from lmsum.notices import Notices

_EXAMPLES = 3


class Remark(NamedTuple):
    text: str
    """With the fields {count}, the total, and {places}, the first few places."""
    is_warning: bool = False


class Tally:
    def __init__(self) -> None:
        self._counts: dict[Remark, Counter[str]] = defaultdict(Counter)

    def add(self, remark: Remark, place: str, count: int = 1) -> None:
        if count:
            self._counts[remark][place] += count

    def report(self, notices: Notices) -> None:
        for remark, counts in self._counts.items():
            text = remark.text.format(count=f"{counts.total():,}", places=a_few(list(counts)))
            (notices.warn if remark.is_warning else notices.note)(text)
        self._counts.clear()


def a_few(places: list[str]) -> str:
    """Paths are long, so fewer of them are shown than of ids."""
    more = len(places) - _EXAMPLES
    return ", ".join(places[:_EXAMPLES]) + (f" and {more:,} more" if more > 0 else "")
