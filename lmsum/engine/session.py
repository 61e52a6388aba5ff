"""A dataset and its oracle behind the cache: all that a method needs, for as long as it runs."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.machine import usable_cores, usable_memory
from lmsum.engine.oracle_choice import SEEDED, OracleChoice, load_with_oracle
from lmsum.engine.rows import RowService
from lmsum.engine.searches import ProteinSearches, shuffled
from lmsum.notices import Notices
from lmsum.settings.options import Options
from lmsum_core.errors import InputError
from lmsum_core.memory import memory_limit
from lmsum_core.paper.triangles import MetricCheck
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_plugins.checked import blaming
from lmsum_plugins.oracle import Oracle


@dataclass(frozen=True)
class Session:
    dataset: Dataset
    choice: OracleChoice
    oracle: Oracle
    rows: MetricCheck
    """Of the oracle that is bound to the whole dataset."""
    service: RowService
    searches: ProteinSearches | None
    notices: Notices
    seconds_to_read: float

    @property
    def decisive(self) -> tuple[OracleChoice, MetricCheck]:
        """The oracle and the rows from which the method made its clusters."""
        return (self.searches and self.searches.last) or (self.choice, self.rows)

    def problem(self, options: Options) -> Problem:
        """Refuses a k that the data cannot hold, before any query."""
        weights, k, items = self.dataset.weights, options.k, self.dataset.items
        if k is not None and k > weights.sum():
            raise InputError(
                f"Cannot make k = {k:,} clusters from the {weights.sum():,} non-empty records of "
                f"{self.dataset.name}. Lower -k, or leave it out."
            )
        problem = Problem(
            self.rows,
            weights,
            n_clusters=k,
            budget=options.landmarks,
            seed=options.seed,
            threshold=options.threshold,
            search=options.search,
            coverage=options.coverage,
            threads=self.service.threads,
            level=options.level or "family",
            progress=self.notices.step,
        )
        if self.dataset.kind == "sequences":
            problem = replace(problem, lengths=np.fromiter(map(len, items), np.int64, len(items)))
        if self.searches is not None:
            problem = replace(
                problem, searches=self.searches, shuffled=shuffled(items, options.seed)
            )
        return problem


@contextmanager
def open_session(
    data: Any, options: Options, notices: Notices, *, rereads: bool = False
) -> Iterator[Session]:
    """Read and check the input, and bind its oracle. With `rereads`, rows are always kept."""
    started, threads = time.perf_counter(), options.threads or usable_cores()
    notices.step("Reading")
    with memory_limit(usable_memory()), ExitStack() as stack:
        dataset, choice, oracle = load_with_oracle(data, options, threads, notices)
        if oracle is not data:
            stack.callback(oracle.close)
        with blaming(oracle.name):
            for warning in oracle.input_warnings():
                notices.warn(warning)
        service = stack.enter_context(RowService(dataset.name, options, notices, rereads=rereads))
        expected = options.landmarks or (options.k and QUERIES_PER_CLUSTER * options.k)
        total = oracle.size if options.method == "spectral" else expected

        def on_rows(done: int) -> None:
            notices.step(
                "Querying", done, min(total, oracle.size) if total and done <= total else None
            )

        rows = MetricCheck(stack.enter_context(service.open(choice, oracle, on_rows)))
        searches = None
        may_thin = options.oracle in (None, SEEDED) and choice.is_installed
        if may_thin and options.method == "refined" and dataset.kind == "sequences":
            searches = ProteinSearches(dataset.items, choice, service, notices)
        seconds = time.perf_counter() - started
        yield Session(dataset, choice, oracle, rows, service, searches, notices, seconds)
