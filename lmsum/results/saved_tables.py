"""Reading back the text files of a run's folder, for what its other files do not hold."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lmsum_core.errors import InputError


def saved_summary(folder: Path) -> dict[str, Any]:
    """Empty if summary.json is missing or spoiled."""
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) else {}


def saved_rows(path: Path, wanted: tuple[str, ...]) -> Iterator[list[str]]:
    """The `wanted` cells of each row. Raises InputError if the table is not as it was written."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="\n") as file:
            headings = file.readline().rstrip("\r\n").split("\t")
            if lacking := [name for name in wanted if name not in headings]:
                raise InputError(f"{path} has no column {lacking[0]!r}. Was it edited?")
            places = [headings.index(name) for name in wanted]
            for number, line in enumerate(file, 2):
                if line.isspace():
                    continue
                if len(cells := line.rstrip("\r\n").split("\t")) != len(headings):
                    raise InputError(
                        f"{path}, line {number}: {len(cells)} cells under {len(headings)} "
                        "headings. Was it edited?"
                    )
                yield [cells[place] for place in places]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def saved_names(folder: Path, count: int) -> list[str]:
    """Per cluster, its name in families.tsv; empty if there is none to be had."""
    try:
        known = dict(saved_rows(folder / "families.tsv", ("cluster", "name")))
    except InputError:
        known = {}
    return [known.get(str(number), "") for number in range(count)]
