"""What all alignment oracles share: from bit scores to distances and evidence."""

import math
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_oracles.composition import Composition
from lmsum_plugins import Oracle

_LENGTH_DISCOUNT = 0.07
"""Per doubling of the length ratio."""
_LENGTH_CAP = 1.5
_FEW_SCORES = 500_000
_NUCLEOTIDES = b"ACGTUN"
_DNA_SHARE = 0.95
_DNA_SAMPLE = 2000
_FEWEST_LETTERS_TO_JUDGE = 50


class AlignmentOracle(Oracle):
    """An oracle on sequences whose options include the significance cut-off `evalue`."""

    input_kind = "sequences"
    distance_options = ("evalue",)
    thread_safe = False

    @abstractmethod
    def bits(self, raw: Raw) -> Floats:
        """Bit scores for raw rows, as a new float32 array; minus infinity where not reported."""

    @cached_property
    def lengths(self) -> Ints:
        return np.fromiter(map(len, self.items), np.int64, self.size)

    @cached_property
    def _log_lengths(self) -> Floats:
        logs: Floats = np.log2(np.maximum(self.lengths, 1)).astype(np.float32)
        return logs

    def distances(self, raw: Raw, indices: Ints) -> Floats:
        """1 / bit score where E = query length * dataset length * 2^-bits passes the cut-off."""
        bits = self.bits(raw)
        search_space = self._log_lengths[indices, None] + math.log2(max(self.lengths.sum(), 1))
        significant = (bits >= search_space - math.log2(self.options.evalue)) & (bits > 0)
        distances = np.full(bits.shape, np.inf)
        np.divide(1, bits, out=distances, where=significant, dtype=np.float64)
        return distances

    @cached_property
    def _composition(self) -> Composition:
        return Composition(self.items, self.lengths)

    def evidence(self, raw: Raw, indices: Ints) -> Floats:
        """The bit score, less what chance gives two sequences of these lengths.

        A pair's score is first discounted for a biased composition that the two share, and for
        their difference in length: relatives tend to be about as long as each other.
        """
        logs, inflation = self._log_lengths, self._inflation(indices)
        evidence = np.empty(raw.shape, np.float32)

        def fill(row: int) -> None:
            # A row at a time stays in the CPU's cache.
            discount = inflation(row) + _LENGTH_DISCOUNT * self._length_difference(indices[row])
            np.divide(self.bits(raw[row]), discount, out=evidence[row])
            evidence[row] -= logs
            evidence[row] -= logs[indices[row]]

        with ThreadPoolExecutor(self.threads if raw.size > _FEW_SCORES else 1) as pool:
            list(pool.map(fill, range(len(indices))))
        return evidence

    def _length_difference(self, index: int) -> Floats:
        """Between one sequence and each, in doublings."""
        doublings: Floats = np.abs(self._log_lengths - self._log_lengths[index])
        return np.minimum(doublings, _LENGTH_CAP, out=doublings)

    def _inflation(self, indices: Ints) -> Callable[[int], Floats]:
        return self._composition.inflation(indices)

    def input_warnings(self) -> list[str]:
        letters = "".join(self.items[:: max(1, self.size // _DNA_SAMPLE)]).encode()
        others = len(letters.translate(None, _NUCLEOTIDES))
        if len(letters) < _FEWEST_LETTERS_TO_JUDGE or others > (1 - _DNA_SHARE) * len(letters):
            return []
        return [
            f"The sequences look like DNA or RNA, but the oracle {self.name!r} scores proteins. "
            "Translate them first, or use --oracle blast -O program=blastn."
        ]


def check_evalue(evalue: float) -> None:
    """For an options class's `__post_init__`."""
    if not evalue > 0:
        raise ValueError(f"evalue must be above 0, not {evalue}")
