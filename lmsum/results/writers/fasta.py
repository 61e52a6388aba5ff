"""Records as FASTA, in which an id ends at the first white space."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from lmsum.results.writers.data import RunData

_SPACES = re.compile(r"\s+")


def stand_ins(names: Sequence[str], unfit: re.Pattern[str] = _SPACES) -> dict[str, str]:
    """For each name with `unfit` characters, one with underscores that no other name has."""
    if not unfit.search("".join(names)):
        return {}
    taken, chosen = set(names), {}
    for name in sorted(filter(unfit.search, taken)):
        stem = unfit.sub("_", name)
        candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        chosen[name] = next(each for each in candidates if each not in taken)
        taken.add(chosen[name])
    return chosen


def fasta(run: RunData, numbers: Iterable[int], renamed: dict[str, str]) -> Iterator[str]:
    """A record that is `renamed` has its exact id at the end of its header."""
    records = run.dataset.records
    for number in numbers:
        name = records.ids[number]
        description = records.descriptions[number] if records.descriptions else ""
        if name in renamed:
            name, description = renamed[name], f"{description} [id={name}]".lstrip()
        # A table's cell may hold line breaks.
        header = " ".join([name, *description.splitlines()])
        yield f">{header}\n{records.values[number]}\n"
