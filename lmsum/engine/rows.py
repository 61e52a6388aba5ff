"""An oracle's rows: from the cache, or else computed here or on Dask."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from threadpoolctl import threadpool_limits

from lmsum.dataset import content_digest
from lmsum.engine.carried import WithCarried
from lmsum.engine.limit import cache_root
from lmsum.engine.local import LocalRows
from lmsum.engine.machine import usable_cores
from lmsum.engine.oracle_choice import EXACT, OracleChoice, choose_oracle
from lmsum.notices import Notices
from lmsum.settings.options import Options
from lmsum_cache import layout
from lmsum_cache.cached import CachedRows, Compute, Tally
from lmsum_cache.store import Block, MemoryStore, SegmentStore, Store
from lmsum_core.errors import OracleError
from lmsum_core.grid import has_grid
from lmsum_plugins.checked import CheckedOracle, blaming
from lmsum_plugins.oracle import Oracle


class RowService:
    """Opens the rows of each oracle that a run binds, and counts them all."""

    def __init__(
        self, source: str, options: Options, notices: Notices, *, rereads: bool = False
    ) -> None:
        """With `rereads`, rows are kept even if the cache is off."""
        self._source, self._options, self._notices = source, options, notices
        self.threads = options.threads or usable_cores()
        self._in_memory: dict[Any, Store] | None = {} if rereads else None
        self._tallies: dict[Any, Tally] = {}
        self._digested: tuple[Any, str | None] | None = None
        self._stack = ExitStack()
        self.embedded: Counter[str] = Counter()
        """The sequences whose embeddings were `computed`, and those that were `reused`."""

    def __enter__(self) -> Self:
        # lmsum brings its own threads; BLAS's would spin beside them and ignore --threads.
        self._stack.enter_context(threadpool_limits(1, "blas"))
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def computed(self) -> int:
        return sum(tally.computed for tally in self._tallies.values())

    @property
    def reused(self) -> int:
        return sum(tally.reused for tally in self._tallies.values())

    @contextmanager
    def open(
        self,
        choice: OracleChoice,
        oracle: Oracle,
        on_rows: Callable[[int], None],
        carried: Block | None = None,
    ) -> Iterator[CachedRows]:
        checked = CheckedOracle(oracle, partial(self._aligner_for, oracle))
        key = self._key(choice, oracle)
        with ExitStack() as stack:
            compute: Compute = LocalRows(checked, self.threads)
            if (client := self.client) is not None:
                from lmsum.engine.remote import RemoteRows, remote_rows
                from lmsum.engine.remote_grid import RemoteGrid

                kind = RemoteGrid if has_grid(oracle) else RemoteRows
                compute = stack.enter_context(remote_rows(client, oracle, self._notices, kind))
            store = self._store(key, oracle)
            store = store if carried is None else WithCarried(store, carried)
            # Rows that are opened again, as in a sweep, count once.
            tally = self._tallies.setdefault(key or object(), Tally(oracle.size))
            yield CachedRows(checked, store, compute, on_rows, checked.from_cache, tally)

    def _aligner_for(self, oracle: Oracle) -> Oracle | None:
        """Our own, on the same items, if they are proteins."""
        if oracle.input_kind != "sequences":
            return None
        aligner = choose_oracle(EXACT, {}, self._notices).bind(oracle.items, self.threads)
        return None if aligner.input_warnings() else aligner

    @cached_property
    def client(self) -> Any:
        """Dask's, if the run has a scheduler."""
        if self._options.scheduler is None:
            return None
        if find_spec("distributed") is None:
            raise OracleError("--scheduler needs Dask: install lmsum's extra `dask`.")
        from lmsum.engine.remote import connected

        return self._stack.enter_context(connected(self._options.scheduler))

    def _key(self, choice: OracleChoice, oracle: Oracle) -> str | None:
        """None if it is not needed, or if nothing could tell when these rows go stale."""
        if self._options.cache is False and self._in_memory is None:
            return None
        if not (choice.is_cacheable and (digest := self._digest(oracle.items))):
            if not isinstance(self._options.cache, bool):
                self._notices.warn(
                    "Rows are not cached: that needs texts or an array as data, and an oracle "
                    "that is installed or has a `version` attribute."
                )
            return None
        with blaming(oracle.name):
            return layout.cache_key(digest, oracle.fingerprint())

    def _digest(self, items: Any) -> str | None:
        """Several searches are bound to the very same items."""
        if self._digested is None or self._digested[0] is not items:
            self._digested = items, content_digest(items)
        return self._digested[1]

    def folder(self, choice: OracleChoice, oracle: Oracle) -> Path | None:
        """Where the cache keeps these rows, if it does."""
        root = cache_root(self._options)
        return root / key if root and (key := self._key(choice, oracle)) else None

    def shared_store(self, key: str, oracle_name: str) -> Store:
        """For rows that belong to no one dataset."""
        if root := cache_root(self._options):
            description = {"source": "embeddings", "oracle": oracle_name}
            return SegmentStore(root, key, description, self._notices.warn)
        return (
            Store() if self._in_memory is None else self._in_memory.setdefault(key, MemoryStore())
        )

    def _store(self, key: str | None, oracle: Oracle) -> Store:
        if key is not None and (root := cache_root(self._options)):
            description = {"source": self._source, "oracle": oracle.name, "items": oracle.size}
            return SegmentStore(root, key, description, self._notices.warn)
        if self._in_memory is None:
            return Store()
        return self._in_memory.setdefault(key or object(), MemoryStore())
