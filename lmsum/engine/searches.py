"""The searches of a run on proteins: each binds a built-in oracle to some of the sequences."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from lmsum.engine.oracle_choice import EXACT, SEEDED, OracleChoice, choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum_core.arrays import Ints
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowSource, SearchKind
from lmsum_core.paper.triangles import MetricCheck


class ProteinSearches:
    """A `Searches` for the default method."""

    def __init__(
        self, sequences: Sequence[str], choice: OracleChoice, service: RowService, notices: Notices
    ) -> None:
        self._sequences, self._service, self._notices = sequences, service, notices
        self.has_exact = choice.maker.name == EXACT
        self._exact = choice
        self._seeded = choose_oracle(SEEDED, vars(choice.options), notices)
        self.last: tuple[OracleChoice, MetricCheck] | None = None
        """The search among the leaders, if there was one."""

    @contextmanager
    def open(self, search: SearchKind, items: Ints) -> Iterator[RowSource]:
        choice = self._exact if search in ("sample", "exact") else self._seeded
        if search == "close":
            choice = replace(choice, options=replace(choice.options, sensitivity="close"))

        def on_rows(done: int) -> None:
            if search in ("seeded", "exact"):
                self._notices.step("Querying", done, len(items) if search == "seeded" else None)

        some = list(map(self._sequences.__getitem__, items.tolist()))
        with closing(choice.bind(some, self._service.threads)) as oracle:
            oracle._halved = search == "seeded"
            require_memory(oracle._working_bytes(), f"searching among {len(some):,} sequences")
            on_rows(0)
            with self._service.open(choice, oracle, on_rows) as rows:
                if search in ("seeded", "exact"):
                    self.last = choice, MetricCheck(rows)
                    yield self.last[1]
                else:
                    yield rows


def shuffled(sequences: Sequence[str], seed: int) -> Ints:
    """By a hash of their content, so that more sequences leave the order of the others alone."""
    hashes = np.fromiter(map(zlib.crc32, map(str.encode, sequences)), np.uint64, len(sequences))
    salts = np.random.default_rng(seed).integers(1 << 63, size=2, dtype=np.uint64)
    return np.argsort((hashes ^ salts[0]) * (salts[1] | np.uint64(1)), kind="stable")
