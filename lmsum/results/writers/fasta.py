"""Records as FASTA, in which an id ends at the first white space."""

import re
from collections.abc import Iterator, Sequence
from itertools import count

from lmsum.results.writers.data import RunData
from lmsum_core.arrays import Ints
from lmsum_core.texts import Texts

_SPACES = re.compile(r"\s+")


def stand_ins(names: Sequence[str], unfit: re.Pattern[str] = _SPACES) -> dict[str, str]:
    """For each name with `unfit` characters, one with underscores that no other name has."""
    if not any(unfit.search(block.flat().text()) for block in Texts.of(names).blocks()):
        return {}
    taken, chosen = set(names), {}
    for name in sorted(filter(unfit.search, taken)):
        stem = unfit.sub("_", name)
        candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        chosen[name] = next(each for each in candidates if each not in taken)
        taken.add(chosen[name])
    return chosen


def fasta(run: RunData, numbers: Ints, renamed: dict[str, str]) -> Iterator[str]:
    """A record that is `renamed` has its exact id at the end of its header."""
    ids, descriptions = run.dataset.records.ids[numbers], run.descriptions[numbers]
    for name, description, sequence in zip(ids, descriptions, run.texts[numbers], strict=True):
        rest = f"{description} [id={name}]".lstrip() if name in renamed else description
        # A table's cell may hold line breaks.
        header = " ".join([renamed.get(name, name), *rest.splitlines()])
        yield f">{header}\n{sequence}\n"
