"""A dataset and its oracle behind the cache: all that a method needs, for as long as it runs."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from lmsum.dataset import Dataset, content_digest
from lmsum.engine.local import LocalRows
from lmsum.engine.machine import usable_cores, usable_memory
from lmsum.engine.oracle_choice import OracleChoice, load_with_oracle
from lmsum.notices import Notices
from lmsum.settings.options import Options
from lmsum_cache import layout
from lmsum_cache.cached import CachedRows, Compute
from lmsum_cache.store import MemoryStore, SegmentStore, Store
from lmsum_core.errors import InputError, OracleError
from lmsum_core.memory import memory_limit
from lmsum_core.oracle import RowSource
from lmsum_core.problem import QUERIES_PER_CLUSTER, Problem
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle


@dataclass(frozen=True)
class Session:
    dataset: Dataset
    choice: OracleChoice
    oracle: Oracle
    rows: CachedRows
    threads: int
    seconds_to_read: float

    def problem(self, options: Options, source: RowSource | None = None) -> Problem:
        """Refuses a k that the data cannot hold, before any query."""
        weights, k = self.dataset.weights, options.k
        if k is not None and k > weights.sum():
            raise InputError(
                f"Cannot make k = {k:,} clusters from the {weights.sum():,} non-empty records of "
                f"{self.dataset.name}. Lower -k, or leave it out."
            )
        return Problem(
            source or self.rows,
            weights,
            n_clusters=k,
            budget=options.landmarks,
            seed=options.seed,
            threshold=options.threshold,
            search=options.search,
            coverage=options.coverage,
            threads=self.threads,
            level=options.level or "family",
        )


@contextmanager
def open_session(
    data: Any, options: Options, notices: Notices, *, rereads: bool = False
) -> Iterator[Session]:
    """Read and check the input, and bind its oracle. With `rereads`, rows are always kept."""
    started, threads = time.perf_counter(), options.threads or usable_cores()
    notices.step("Reading")
    with memory_limit(usable_memory()):
        dataset, choice, oracle = load_with_oracle(data, options, threads, notices)
        with ExitStack() as stack:
            if oracle is not data:
                stack.callback(oracle.close)
            with blaming(oracle.name):
                for warning in oracle.input_warnings():
                    notices.warn(warning)
            expected = options.landmarks or (options.k and QUERIES_PER_CLUSTER * options.k)
            total = oracle.size if options.method == "spectral" else expected
            total = total and min(total, oracle.size)
            rows = stack.enter_context(
                open_rows(dataset.name, choice, oracle, options, notices, total, rereads=rereads)
            )
            yield Session(dataset, choice, oracle, rows, threads, time.perf_counter() - started)


def _disk_store(
    source: str, choice: OracleChoice, oracle: Oracle, options: Options, notices: Notices
) -> Store | None:
    """None if the cache is off, or if nothing could tell when these rows go stale."""
    if options.cache is False:
        return None
    if not (choice.is_cacheable and (digest := content_digest(oracle.items))):
        if options.cache is not True:
            notices.warn(
                "Rows are not cached: that needs texts or an array as data, and an oracle that "
                "is installed or has a `version` attribute."
            )
        return None
    with blaming(oracle.name):
        key = layout.cache_key(digest, oracle.fingerprint())
    root = layout.default_root() if options.cache is True else Path(options.cache).expanduser()
    description = {"source": source, "oracle": oracle.name, "items": oracle.size}
    return SegmentStore(root, key, description, notices.warn)


@contextmanager
def open_rows(
    source: str,
    choice: OracleChoice,
    oracle: Oracle,
    options: Options,
    notices: Notices,
    total: int | None,
    *,
    rereads: bool = False,
) -> Iterator[CachedRows]:
    """The oracle's rows, from the store or else computed here or on Dask."""
    checked = CheckedOracle(oracle)
    fallback = MemoryStore() if rereads else Store()
    store = _disk_store(source, choice, oracle, options, notices) or fallback
    with ExitStack() as stack:
        # lmsum brings its own threads; BLAS's would spin beside them and ignore --threads.
        stack.enter_context(threadpool_limits(1, "blas"))
        compute: Compute = LocalRows(checked, options.threads or usable_cores())
        if options.scheduler is not None:
            if find_spec("distributed") is None:
                raise OracleError("--scheduler needs Dask: install lmsum's extra `dask`.")
            from lmsum.engine.remote import remote_rows

            compute = stack.enter_context(remote_rows(options.scheduler, oracle, notices))
        notices.step("Querying", 0, total)
        yield CachedRows(
            checked,
            store,
            compute,
            lambda n: notices.step("Querying", n, total),
            checked.from_cache,
        )
