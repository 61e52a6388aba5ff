"""The embeddings of --language-model: from the cache, or else computed here or on Dask."""

import hashlib
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.engine.local import SECONDS_PER_BATCH
from lmsum.engine.oracle_choice import OracleChoice, choose_oracle
from lmsum.engine.rows import RowService
from lmsum.notices import Notices
from lmsum_cache import layout
from lmsum_cache.store import Block
from lmsum_core.arrays import Floats, Ints
from lmsum_core.errors import OptionError, OracleError
from lmsum_core.oracle import Embed, Embeddings
from lmsum_plugins.checked import blaming
from lmsum_plugins.embedding import EmbeddingOracle
from lmsum_plugins.oracle import Oracle

ESM = "esm"
_STAGE = "Embedding residues"
_FIRST_RESIDUES = 500
"""Per thread. A short first batch lets the progress show the time left from the start."""
_RESIDUES_PER_TASK = 5000
"""On Dask: a few seconds of one core."""


@dataclass(frozen=True)
class LanguageModel:
    choice: OracleChoice
    fingerprint: dict[str, Any]

    @classmethod
    def load(cls, model: str, notices: Notices) -> "LanguageModel":
        """Whatever is missing shows here, so call this before any search."""
        notices.step("Loading the language model")
        # A folder is made absolute for Dask's workers, and for a later `assign` or `update`.
        is_folder = (folder := Path(model).expanduser()).is_dir()
        choice = choose_oracle(
            ESM, {"model": str(folder.absolute()) if is_folder else model}, notices
        )
        return cls(choice, _fingerprint(choice))

    @classmethod
    def of_run(
        cls, saved: dict[str, Any] | None, given: str | None, notices: Notices
    ) -> "LanguageModel | None":
        """The one that a run was made with. `given` may say where it is now."""
        if saved is None:
            if given is not None:
                raise OptionError("This run used no language model: leave out --language-model.")
            return None
        found = cls.load(given or saved["model"], notices)
        if found.fingerprint != saved["fingerprint"]:
            raise OracleError(
                f"The language model {found.name} has other files than those that this run was "
                f"made with, from {saved['model']}. Give those, or use `lmsum update`."
            )
        return found

    @property
    def name(self) -> str:
        return str(self.choice.options.model)

    def saved(self) -> dict[str, Any]:
        return {"model": self.name, "fingerprint": self.fingerprint}

    def for_items(self, items: Sequence[str], service: RowService, notices: Notices) -> Embed:
        """A problem's `embed`."""
        return lambda some: self.vectors([items[at] for at in some.tolist()], service, notices)

    def vectors(
        self, sequences: Sequence[str], service: RowService, notices: Notices
    ) -> Embeddings:
        """The projected embedding of each sequence. Each is saved as soon as it is computed."""
        keys, first, key_of = np.unique(
            list(map(_key, sequences)), return_index=True, return_inverse=True
        )
        store = service.shared_store(
            layout.cache_key("embeddings", self.fingerprint), self.choice.maker.name
        )
        found: dict[int, Floats] = {}
        for held, rows in store.load(np.setdiff1d(keys, store.lacking(keys))):
            is_wanted = np.isin(held, keys)
            found.update(zip(held[is_wanted].tolist(), rows[is_wanted], strict=True))
        lacking = np.flatnonzero(~np.isin(keys, list(found)))
        texts = [sequences[at] for at in first[lacking].tolist()]
        service.embedded.update(computed=len(texts), reused=len(found))

        done, total = 0, sum(map(len, texts))
        notices.step(_STAGE, done, total)
        is_local = not texts or service.client is None
        batches = self._here(texts, service.threads) if is_local else self._on(service, texts)
        for batch, rows in batches:
            store.save(keys[lacking[batch]], rows)
            found.update(zip(keys[lacking[batch]].tolist(), rows, strict=True))
            notices.step(_STAGE, done := done + sum(len(texts[at]) for at in batch), total)
        with closing(self.choice.bind([], 1)) as oracle, blaming(oracle.name):
            assert isinstance(oracle, EmbeddingOracle)
            raw = np.array([found[key] for key in keys[key_of].tolist()])
            return Embeddings(oracle.project(raw), oracle.shuffled())

    def _here(self, texts: list[str], threads: int) -> Iterator[Block]:
        ends, start = np.cumsum(list(map(len, texts))), 0
        residues = float(_FIRST_RESIDUES * threads)
        while start < len(texts):
            before, started = ends[start] - len(texts[start]), time.monotonic()
            stop = min(max(ends.searchsorted(before + residues), start + threads), len(texts))
            yield np.arange(start, stop), embed(self, texts[start:stop], threads)
            per_second = (ends[stop - 1] - before) / (time.monotonic() - started)
            start, residues = stop, min(2 * residues, per_second * SECONDS_PER_BATCH)

    def _on(self, service: RowService, texts: list[str]) -> Iterator[Block]:
        """Each worker finds the model by the same name or path, and must find the same weights."""
        from lmsum.engine.remote import each_result

        task = np.cumsum(list(map(len, texts))) // _RESIDUES_PER_TASK
        batches: list[Ints] = np.split(np.arange(len(texts)), np.flatnonzero(np.diff(task)) + 1)
        tasks = [(self, [texts[at] for at in batch], 1) for batch in batches]
        for number, rows in each_result(service.client, embed, tasks):
            yield batches[number], rows


def require_alignments(dataset: Dataset, oracle: Oracle) -> None:
    """A language model only weighs hits between proteins, so any other run would ignore it."""
    if dataset.kind != "sequences":
        raise OptionError(
            f"--language-model needs protein sequences, and {dataset.name} was read as "
            f"{dataset.kind}."
        )
    if type(oracle).evidence is Oracle.evidence:
        raise OptionError(
            f"--language-model weighs an aligner's hits, and the oracle {oracle.name!r} has none."
        )


def embed(model: LanguageModel, texts: list[str], threads: int) -> Floats:
    """Raw embeddings, checked before anything stores them."""
    if (found := _fingerprint(model.choice)) != model.fingerprint:
        raise OracleError(
            f"The language model is {found} where it runs, but was {model.fingerprint} when this "
            "run began. Give every machine the same files."
        )
    with closing(model.choice.bind(texts, threads)) as oracle, blaming(oracle.name):
        assert isinstance(oracle, EmbeddingOracle)
        rows = np.asarray(oracle.embed(np.arange(len(texts))), np.float32)
    if rows.ndim != 2 or len(rows) != len(texts) or not np.isfinite(rows).all():
        raise OracleError(f"The oracle {oracle.name!r} gave no finite vector for each sequence.")
    return rows


def _fingerprint(choice: OracleChoice) -> dict[str, Any]:
    with closing(choice.bind([], 1)) as oracle, blaming(oracle.name):
        return oracle.fingerprint()


def _key(sequence: str) -> int:
    """The number of its row in the cache, whatever dataset it is in: 63 bits of its hash."""
    return int.from_bytes(hashlib.sha256(sequence.encode()).digest()[:8]) >> 1
