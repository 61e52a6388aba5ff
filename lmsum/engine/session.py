"""A dataset and its oracle behind the cache: all that a method needs, for as long as it runs."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lmsum.dataset import EMPTY, Dataset, Records
from lmsum.engine.carried import KeptRows
from lmsum.engine.language_model import LanguageModel, require_alignments
from lmsum.engine.limit import within_memory
from lmsum.engine.machine import start_up_bytes, usable_cores
from lmsum.engine.oracle_choice import SEEDED, OracleChoice, load_with_oracle
from lmsum.engine.rows import RowService
from lmsum.engine.searches import WHOLE, RunSearches, shuffled
from lmsum.notices import Notices
from lmsum.settings.options import Options
from lmsum_core.arrays import Rows
from lmsum_core.errors import InputError
from lmsum_core.memory import require_memory
from lmsum_core.oracle import RowSource
from lmsum_core.paper.triangles import MetricCheck
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_core.texts import Texts
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle

_BYTES_TO_WRITE_A_RECORD = 200
_BYTES_IN_A_BLOCK, _BYTES_OF_BLOCKS = 2000, 60e6
"""Records are written in blocks: what one takes there, and the most that the blocks take."""


@dataclass(frozen=True)
class Session:
    dataset: Dataset
    choice: OracleChoice
    oracle: Oracle
    rows: RowSource
    """Of the oracle that is bound to the whole dataset."""
    searches: RunSearches
    seconds_to_read: float
    language_model: LanguageModel | None

    @property
    def decisive(self) -> tuple[OracleChoice, MetricCheck]:
        """The oracle and the rows from which the method made its clusters."""
        assert self.searches.last is not None
        return self.searches.last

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
            threads=self.searches.service.threads,
            level=options.level or "family",
            known=self.searches.known(WHOLE, np.arange(len(weights))),
            progress=self.searches.notices.step,
        )
        if self.dataset.kind == "sequences":
            problem = replace(problem, lengths=Texts.of(items).lengths)
        if self.dataset.kind == "sequences" and options.method == "refined":
            problem = replace(problem, shuffled=shuffled(items, options.seed))
        if options.method == "refined" and self.dataset.kind != "vectors":
            copies = None if options.genomes is False else _copies(self.dataset)
            problem = replace(problem, copies=copies, are_genomes=options.genomes)
        if options.genomes and len(self.dataset.records.sources) < 2:
            raise InputError(
                f"--genomes needs two genomes or more, and {self.dataset.name} is one source. "
                "Give a file per genome, or a table of each record's genome with --sources."
            )
        if _may_thin(self.dataset, self.choice, options):
            problem = replace(problem, searches=self.searches)
        if self.language_model is not None:
            service, notices = self.searches.service, self.searches.notices
            problem = replace(problem, embed=self.language_model.for_items(items, service, notices))
        return problem


def _copies(dataset: Dataset) -> Rows | None:
    """Per item and source, its genes there. None for a single source."""
    records = dataset.records
    if len(records.sources) < 2 or records.source_of is None:
        return None
    from scipy.sparse import csr_array

    genes = np.flatnonzero(records.counted & (dataset.item_of_record != EMPTY))
    cells = dataset.item_of_record[genes], records.source_of[genes]
    return csr_array(
        (np.ones(len(genes), np.int32), cells), (len(dataset.items), len(records.sources))
    )


def _may_thin(dataset: Dataset, choice: OracleChoice, options: Options) -> bool:
    is_ours = options.oracle in (None, SEEDED) and choice.is_installed
    return is_ours and options.method == "refined" and dataset.kind == "sequences"


def _check_memory(dataset: Dataset, to_query: float, threads: int) -> None:
    """What any run needs, whatever its rows turn out to hold: to query, and then to write."""
    records = dataset.records
    content = getattr(records.values, "nbytes", 0) if dataset.kind == "vectors" else 0
    blocks = min(_BYTES_OF_BLOCKS, _BYTES_IN_A_BLOCK * len(records.ids))
    to_write = blocks + content + _BYTES_TO_WRITE_A_RECORD * len(records.ids)
    needed = start_up_bytes(threads) + max(to_query, to_write)
    require_memory(needed, f"clustering the {len(records.ids):,} records of {dataset.name}")


class Earlier(NamedTuple):
    """A finished run, to which the data are added."""

    records: Records
    kind: str
    searches: Callable[[Dataset], dict[str, KeptRows]]
    """Its rows, numbered by the items of the grown dataset."""


@contextmanager
def open_session(
    data: Any,
    options: Options,
    notices: Notices,
    *,
    rereads: bool = False,
    earlier: Earlier | None = None,
) -> Iterator[Session]:
    """Read and check the input, and bind its oracle. With `rereads`, rows are always kept."""
    started, threads = time.perf_counter(), options.threads or usable_cores()
    wanted = options.language_model
    language_model = None if wanted is None else LanguageModel.load(wanted, notices)
    notices.step("Reading")
    with within_memory(options), ExitStack() as stack:
        after = earlier and (earlier.kind, earlier.records)
        dataset, choice, oracle = load_with_oracle(data, options, threads, notices, after)
        if oracle is not data:
            stack.callback(oracle.close)
        with blaming(oracle.name):
            for warning in oracle.input_warnings():
                notices.warn(warning)
        if language_model is not None:
            require_alignments(dataset, oracle)
        # A run that thins has searches of its own, and each checks its needs when it starts.
        is_queried = options.landmarks is not None or not _may_thin(dataset, choice, options)
        _check_memory(dataset, CheckedOracle(oracle).working_bytes() if is_queried else 0, threads)
        service = stack.enter_context(RowService(dataset.name, options, notices, rereads=rereads))
        keeps_rows = options.method == "refined" and dataset.kind == "sequences" and not rereads
        carried = earlier.searches(dataset) if earlier else {}
        searches = RunSearches(dataset.items, choice, service, notices, keeps_rows, carried)
        expected = options.landmarks or (options.k and QUERIES_PER_CLUSTER * options.k)
        total = min(oracle.size, oracle.size if options.method == "spectral" else expected or 0)

        def on_rows(done: int) -> None:
            notices.step("Searching", done, total if done <= total else None)

        everyone = np.arange(oracle.size)
        rows = stack.enter_context(searches.rows_of(WHOLE, choice, oracle, everyone, on_rows))
        seconds = time.perf_counter() - started
        yield Session(dataset, choice, oracle, rows, searches, seconds, language_model)
