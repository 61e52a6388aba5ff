"""What `explain` knows of a run, be it a result or the folder of any release."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Records
from lmsum.notices import excerpt, some_of
from lmsum.results.model import FILE_NAME as MODEL_FILE
from lmsum.results.model import Model
from lmsum.results.saved_tables import saved_rows, saved_summary
from lmsum.results.saved_tree import SavedTree
from lmsum.results.state import FILE_NAME as STATE_FILE
from lmsum.results.state import State
from lmsum.results.writers.data import RunData
from lmsum_core.arrays import UNASSIGNED, Floats, Ints
from lmsum_core.errors import InputError
from lmsum_core.hierarchy import LEVELS, Level
from lmsum_core.texts import Texts


@dataclass(frozen=True)
class OpenedRun:
    """Arrays are per record."""

    summary: dict[str, Any]
    records: Records
    """Without values, unless there is a `state`."""
    labels: Ints
    confidence: Floats
    levels: dict[Level, Ints]
    """Empty if the run has none."""
    state: State | None
    tree: SavedTree | None

    @classmethod
    def of(cls, run: RunData) -> "OpenedRun":
        levels, records = _if_any(run.levels), run.dataset.records
        return cls(run.summary, records, run.labels, run.confidence, levels, run.state, run.tree)

    @classmethod
    def read(cls, folder: Path) -> "OpenedRun":
        """Raises InputError if it is no run's folder, or a damaged one."""
        if "n" not in (summary := saved_summary(folder)):
            raise InputError(
                f"{folder} holds no finished run: give the output folder of `lmsum cluster`."
            )
        summary = {"content": "items", "sources": [], **summary}  # The first release had neither.
        state = State.read(folder / STATE_FILE) if (folder / STATE_FILE).exists() else None
        tree = Model.read(folder / MODEL_FILE).tree if (folder / MODEL_FILE).exists() else None
        path = folder / "members.tsv"
        wanted: tuple[str, ...] = ("id", "cluster", "confidence")
        if path.exists():
            wanted += (*LEVELS, "source", "description")
        else:
            path = folder / "clusters.tsv"
        rows = list(saved_rows(path, wanted))
        if ids := state.records.ids if state else tree and tree.ids:
            rows = _in_order(rows, ids, path)
        columns = {name: [row[place] for row in rows] for place, name in enumerate(wanted)}
        try:
            labels = np.array(columns["cluster"], np.int64)
            confidence = np.array(columns["confidence"], float)
            levels: dict[Level, Ints] = {
                each: np.array(columns[each], np.int64) for each in LEVELS if each in wanted
            }
        except ValueError as error:
            raise InputError(f"{path} is not as lmsum wrote it: {error}.") from error
        records = state.records if state else _records_of(columns)
        return cls(summary, records, labels, confidence, _if_any(levels), state, tree)

    def record_called(self, name: str) -> int:
        """By its id; or by its gene, or a part of its id between bars, if only one has that."""
        ids, records = list(self.records.ids), self.records
        if name in ids:
            return ids.index(name)
        similar = [at for at, each in enumerate(ids) if name and name.lower() in each.lower()]
        found = [at for at in similar if f"|{name}|" in f"|{ids[at]}|"]
        if not found:
            genes = (at for at, gene in enumerate(records.genes or []) if name and gene == name)
            found = np.intersect1d(list(genes), np.flatnonzero(records.counted)).tolist()
        if len(found) == 1:
            return int(found[0])
        if hints := [ids[int(at)] for at in found or similar]:
            raise InputError(f"The run has no id {excerpt(name)}. It has {some_of(hints)}.")
        raise InputError(f"The run has no id {excerpt(name)}. Its ids are like {excerpt(ids[0])}.")


def _if_any(levels: dict[Level, Ints]) -> dict[Level, Ints]:
    return {level: groups for level, groups in levels.items() if (groups != UNASSIGNED).any()}


def _in_order(rows: list[list[str]], ids: Sequence[str], path: Path) -> list[list[str]]:
    """The user may have sorted the table."""
    if len(rows) == len(ids) and all(row[0] == name for row, name in zip(rows, ids, strict=True)):
        return rows
    row_of = {row[0]: row for row in rows}
    written = [name.encode(errors="backslashreplace").decode() for name in ids]
    if lacking := [excerpt(name) for name in written if name not in row_of]:
        raise InputError(f"{path} lacks the rows of {some_of(lacking)}. Was it edited?")
    return [row_of[name] for name in written]


def _records_of(columns: dict[str, list[str]]) -> Records:
    sources, source_of = np.unique(np.array(columns.get("source", []), object), return_inverse=True)
    places = source_of if len(sources) else None
    descriptions = Texts.of(columns["description"]) if "description" in columns else None
    return Records(Texts.of(columns["id"]), None, descriptions, tuple(sources), places)
