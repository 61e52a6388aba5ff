"""The searches of a run: each binds an oracle to some of the items, and has rows of its own."""

import zlib
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lmsum.engine.carried import Carry, KeptRows, Recorder, halved
from lmsum.engine.machine import start_up_bytes
from lmsum.engine.oracle_choice import EXACT, EXACT_HITS, SEEDED, OracleChoice, choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum_cache.store import Block
from lmsum_core.arrays import Ints
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowOracle, RowSource, SearchKind
from lmsum_core.paper.triangles import MetricCheck
from lmsum_core.texts import Texts
from lmsum_plugins.checked import CheckedOracle
from lmsum_plugins.oracle import Oracle

WHOLE = "whole"
"""The search by the run's own oracle among all the items."""


class Asked(NamedTuple):
    """What a method wanted of one search."""

    search: SearchKind
    items: Ints
    queries: list[Ints]


@dataclass(frozen=True)
class _Noting:
    """A row source that notes what it is asked for."""

    source: RowSource
    queries: list[Ints]

    @property
    def oracle(self) -> RowOracle:
        return self.source.oracle

    def stream(self, indices: Ints) -> Iterator[Block]:
        self.queries.append(indices.copy())  # A view would keep all that it was cut from.
        return self.source.stream(indices)


@dataclass
class RunSearches:
    """Also the `Searches` of the default method, if `choice` is the exact or the seeded oracle."""

    items: Any
    choice: OracleChoice
    service: RowService
    notices: Notices
    keeps_rows: bool
    earlier: dict[str, KeptRows]
    """From the run that this one grows, numbered by this one's items."""
    kept: dict[str, KeptRows] = field(default_factory=dict)
    asked: list[Asked] = field(default_factory=list)
    last: tuple[OracleChoice, MetricCheck] | None = None
    """The latest search that can decide the clusters."""

    @property
    def has_exact(self) -> bool:
        return bool(self.choice.maker.name == EXACT)

    @cached_property
    def _seeded(self) -> OracleChoice:
        return choose_oracle(SEEDED, vars(self.choice.options), self.notices)

    def _choice(self, search: SearchKind) -> OracleChoice:
        if search == "deep":
            scoring = {n: v for n, v in vars(self.choice.options).items() if n != "sensitivity"}
            return choose_oracle(EXACT_HITS, scoring, self.notices)
        choice = self._seeded if search in ("close", "seeded") else self.choice
        if search == "close":
            return replace(choice, options=replace(choice.options, sensitivity="close"))
        return choice

    def thinning_folder(self) -> Path | None:
        """Where the cache keeps the rows of the first search, if it does."""
        choice = self._choice("close")
        with closing(choice.bind(self.items, 1)) as oracle:
            return self.service.folder(choice, oracle)

    def ask_again(self, asked: list[Asked]) -> None:
        """For the rows that a run keeps and counts, when its answer is known."""
        for search, items, queries in asked:
            with self.open(search, items) as source:
                for indices in queries:
                    deque(source.stream(indices), 0)

    @contextmanager
    def open(self, search: SearchKind, items: Ints) -> Iterator[RowSource]:
        choice = self._choice(search)
        self.asked.append(asked := Asked(search, items, []))

        def on_rows(done: int) -> None:
            if search in ("seeded", "exact"):
                self.notices.step("Searching", done, len(items) if search == "seeded" else None)
            elif search == "deep":
                # A row is as long as its number, so the work done grows with the square.
                self.notices.step("Searching deeper", done**2 // len(items), len(items))
            elif search == "rest":
                self.notices.step("Searching for the unplaced", done, None)

        with closing(self._bound(choice, items)) as oracle:
            # Carrying rows over takes the new items' rows whole.
            is_carried = len(self.known(search, items)) > 0
            oracle.halved_rows = search in ("seeded", "deep") and not is_carried
            needed = start_up_bytes(self.service.threads) + oracle.working_bytes()
            require_memory(needed, f"searching among {len(items):,} sequences")
            on_rows(0)
            with self.rows_of(search, choice, oracle, items, on_rows) as source:
                yield _Noting(source, asked.queries)

    @contextmanager
    def rows_of(
        self,
        search: str,
        choice: OracleChoice,
        oracle: Oracle,
        items: Ints,
        on_rows: Callable[[int], None],
    ) -> Iterator[RowSource]:
        """Of an oracle that is bound to those items."""
        carried = self._carried(search, choice, oracle, items)
        with self.service.open(choice, oracle, on_rows, carried) as rows:
            is_kept = self.keeps_rows and search not in ("sample", "deep")
            recorder = Recorder(rows, items) if is_kept else None
            source: RowSource = recorder or rows
            if search in (WHOLE, "seeded", "exact"):
                source = MetricCheck(source)
                self.last = choice, source
            yield source
        if recorder and (kept := recorder.kept()):
            self.kept[search] = kept

    def known(self, search: str, items: Ints) -> Ints:
        """The places in `items` of the earlier run's queries."""
        earlier = self.earlier.get(search)
        return np.empty(0, np.int64) if earlier is None else Carry(earlier, items).queries

    def _bound(self, choice: OracleChoice, items: Ints) -> Oracle:
        if np.array_equal(items, np.arange(len(self.items))):
            return choice.bind(self.items, self.service.threads)
        return choice.bind(self.items[items], self.service.threads)

    def _carried(
        self, search: str, choice: OracleChoice, oracle: Oracle, items: Ints
    ) -> Block | None:
        if not len(self.known(search, items)):
            return None
        carry = Carry(self.earlier[search], items)
        old, new = len(carry.queries), len(carry.new)

        def on_rows(done: int) -> None:
            self.notices.step("Searching for the new records", done, None)

        if not new:
            block = carry.unchanged()
        elif search in ("close", "seeded") or (
            CheckedOracle(oracle).symmetric_scores and new * len(items) < old * (old + new)
        ):
            with self.service.open(choice, oracle, on_rows) as rows:
                block = carry.through_new_rows(rows)
        else:
            with (
                closing(self._bound(choice, items[np.append(carry.queries, carry.new)])) as few,
                self.service.open(choice, few, on_rows) as rows,
            ):
                block = carry.through_earlier_queries(rows)
        return halved(block) if search == "seeded" else block


def shuffled(sequences: Sequence[str], seed: int) -> Ints:
    """By a hash of their content, so that more sequences leave the order of the others alone."""
    encoded = chain.from_iterable(map(_as_bytes, Texts.of(sequences).blocks()))
    hashes = np.fromiter(map(zlib.crc32, encoded), np.uint64, len(sequences))
    salts = np.random.default_rng(seed).integers(1 << 63, size=2, dtype=np.uint64)
    return np.argsort((hashes ^ salts[0]) * (salts[1] | np.uint64(1)), kind="stable")


def _as_bytes(texts: Texts) -> Iterator[bytes]:
    data, offsets = texts.flat()
    return map(data.tobytes().__getitem__, map(slice, offsets[:-1].tolist(), offsets[1:].tolist()))
