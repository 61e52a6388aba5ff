"""The oracle `hmmer`: each query is an iterated profile search within the dataset."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_core.errors import InputError
from lmsum_core.memory import require_memory
from lmsum_oracles.alignment import AlignmentOracle, check_evalue
from lmsum_oracles.alphabet import in_alphabet
from lmsum_plugins import Oracle, hookimpl

_LONGEST = 100_000
_BYTES_PER_CELL = 25
"""HMMER aligns a profile to a hit in full tables, and every query hits itself."""
_UNFILTERED_ITEMS = 2000
"""About this many items per query pass HMMER's fast filters by chance, so weak hits are kept."""
_CHANCE_BITS = 1.5
"""Brings HMMER's p-values to the scale of the other alignment oracles' evidence."""
_BITS_PER_DOUBLING = 1.5
"""Of the length ratio: relatives tend to be about as long as each other."""


@dataclass(frozen=True)
class HmmerOptions:
    rounds: int = 3
    inclusion_evalue: float = 0.01
    evalue: float = 10.0

    def __post_init__(self) -> None:
        check_evalue(self.evalue)
        if self.rounds < 1 or not self.inclusion_evalue > 0:
            raise ValueError("rounds and inclusion_evalue must be above 0")


class Hmmer(AlignmentOracle):
    """Iterated profile search (jackhmmer, through pyhmmer), for remote homologues."""

    name = "hmmer"
    version = "1"
    thread_safe = True
    Options = HmmerOptions

    def __init__(self, items: Any, options: Any = None, *, threads: int = 1) -> None:
        super().__init__(items, options, threads=threads)
        # Each thread may be at one of the longest.
        lengths = heapq.nlargest(threads, map(len, items))
        if (longest := lengths[0]) > _LONGEST:
            raise InputError(
                f"HMMER takes sequences of up to {_LONGEST:,} residues, and one has "
                f"{longest:,}. Remove it, or use the oracle sw."
            )
        needed = _BYTES_PER_CELL * sum(length**2 for length in lengths)
        try:
            require_memory(needed, "HMMER")
        except InputError:
            fewer = "fewer --threads or " if needed > 1.1 * _BYTES_PER_CELL * longest**2 else ""
            raise InputError(
                f"HMMER's memory grows with the square of a sequence's length. The longest has "
                f"{longest:,} residues, so it needs about {needed / 1e9:,.1f} GB, more than is "
                f"available. Remove the longest sequences, or use {fewer}the oracle sw."
            ) from None

    @classmethod
    def unavailable(cls) -> str | None:
        if find_spec("pyhmmer") is None:
            return "pyhmmer is not installed. Install lmsum's extra `hmmer`, or pyhmmer itself."
        return None

    def fingerprint(self) -> dict[str, Any]:
        return {**super().fingerprint(), "pyhmmer": version("pyhmmer")}

    @cached_property
    def _targets(self) -> Any:
        from pyhmmer import easel

        amino = easel.Alphabet.amino()
        texts = (
            easel.TextSequence(name=str(index), sequence=in_alphabet(sequence).decode() or "X")
            for index, sequence in enumerate(self.items)
        )
        return easel.DigitalSequenceBlock(amino, (text.digitize(amino) for text in texts))

    def query(self, indices: Ints) -> Floats:
        """-log2 of each p-value in the last round; minus infinity where a filter dropped it."""
        from pyhmmer import plan7

        passing = min(1.0, max(_UNFILTERED_ITEMS / self.size, 0.02))
        rows = np.full((len(indices), self.size), -np.inf, np.float32)
        for row, index in zip(rows, indices, strict=True):
            # A fresh pipeline has a fresh seed, so a row does not depend on its batch.
            pipeline = plan7.Pipeline(
                self._targets.alphabet,
                E=float(self.size) + 1,
                incE=self.options.inclusion_evalue,
                incdomE=self.options.inclusion_evalue,
                F1=passing,
                F2=min(passing, 0.2) / 2,
                F3=min(passing, 0.2) / 4,
            )
            rounds = pipeline.iterate_seq(self._targets[int(index)], self._targets)
            *_, last = islice(rounds, self.options.rounds)
            for hit in last.hits:
                row[int(hit.name)] = -math.log2(hit.pvalue) if hit.pvalue else max(hit.score, 1075)
        return rows

    def bits(self, raw: Raw) -> Floats:
        return np.array(raw, np.float32)

    def distances(self, raw: Raw, indices: Ints) -> Floats:
        significant = (raw >= math.log2(self.size / self.options.evalue)) & (raw > 0)
        distances = np.full(raw.shape, np.inf)
        np.divide(1, raw, out=distances, where=significant, dtype=np.float64)
        return distances

    def evidence(self, raw: Raw, indices: Ints) -> Floats:
        """HMMER's p-values allow for length and composition. A dropped pair is at chance level."""
        evidence: Floats = np.maximum(self.bits(raw) - _CHANCE_BITS, 0)
        for row, index in zip(evidence, indices, strict=True):
            row -= _BITS_PER_DOUBLING * self._length_difference(index)
        return evidence


@hookimpl
def lmsum_oracles() -> list[type[Oracle]]:
    return [Hmmer]
