"""A record's scores against the others, computed afresh from the records that its run keeps."""

from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np

from lmsum.dataset import EMPTY
from lmsum.engine.oracle_choice import EXACT, FunctionOracle, OracleChoice, choose_oracle
from lmsum.notices import Notices
from lmsum.results.state import State
from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import OracleError
from lmsum_core.rows import is_sparse
from lmsum_plugins.checked import CheckedOracle

_WORST_EVALUE = 1.0
_ANY_EVALUE = 1e30
_SCORING_OPTIONS = ("matrix", "gap_open", "gap_extend")
_SCORED_AS_EXACT = (EXACT, "seeded", "parasail")


class Scorer:
    """Proteins are aligned exactly, whichever search the run used; others get the run's oracle."""

    def __init__(self, state: State, summary: dict[str, Any], threads: int) -> None:
        self._state, self._summary, self._threads = state, summary, threads
        self.aligns = summary["content"] == "proteins"
        self.item_of_record = state.item_of_record

    def distances_from(self, item: int) -> Floats:
        """To every item; infinite where there is no significant hit."""
        with closing(self._choice(_WORST_EVALUE).bind(self._items, self._threads)) as oracle:
            checked, query = CheckedOracle(oracle), np.array([item])
            return _dense(checked.distances(checked.query(query), query), np.inf)

    def scores(self, item: int, others: list[int]) -> list[dict[str, float | None]]:
        """Per other item: the alignment's bits, E-value, evidence and coverage, or a distance."""
        chosen = [item, *others]
        items = self._items[chosen] if self._is_array else [self._items[at] for at in chosen]
        query, targets = np.array([0]), np.arange(1, len(chosen))
        with closing(self._choice(_ANY_EVALUE).bind(items, 1)) as oracle:
            checked = CheckedOracle(oracle)
            raw = checked.query(query)
            columns = {"distance": _dense(checked.distances(raw, query), np.inf)[targets]}
            if self.aligns:
                bits = 1 / columns.pop("distance")
                searched = len(items[0]) * sum(map(len, self._items))
                columns = {"bits": bits, "evalue": searched * np.exp2(-bits)}
                columns["evidence"] = _dense(checked.evidence(raw, query), -np.inf)[targets]
                shares = checked.pair_coverage(0 * targets, targets)
                shares = np.full((len(targets), 2), np.nan) if shares is None else shares
                columns["coverage"], columns["hit_coverage"] = shares.T
        return [
            {name: finite(values[place]) for name, values in columns.items()}
            for place in range(len(others))
        ]

    def _choice(self, evalue: float) -> OracleChoice:
        name, options = self._summary["oracle"], self._summary["options"]["oracle_options"]
        if not self.aligns:
            if name == FunctionOracle.name and self._state.live_oracle is None:
                raise OracleError("it was a function, which a saved run does not keep.")
            return choose_oracle(self._state.live_oracle or name, options, Notices())
        kept = _SCORING_OPTIONS if name in _SCORED_AS_EXACT else ()
        scoring = {key: options[key] for key in kept if key in options}
        return choose_oracle(EXACT, scoring | {"evalue": evalue}, Notices())

    @property
    def _is_array(self) -> bool:
        return self._state.kind == "vectors"

    @cached_property
    def _items(self) -> Any:
        records, item_of = self._state.records, self._state.item_of_record
        if self._is_array:
            return np.asarray(records.values)
        usable = np.flatnonzero(records.counted & (item_of != EMPTY))
        holders: Ints = usable[np.unique(item_of[usable], return_index=True)[1]]
        return [records.values[record] for record in holders.tolist()]


def finite(number: Any) -> float | None:
    """As JSON can hold it."""
    return float(number) if np.isfinite(number) else None


def _dense(rows: Any, absent: float) -> Floats:
    """The only row."""
    row = np.full(rows.shape[1], absent)
    if is_sparse(rows):
        row[rows.indices] = rows.data
    else:
        row[:] = rows[0]
    return row
