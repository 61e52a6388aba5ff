"""How much a shared bias in composition inflates the chance score of a pair of proteins."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_core.texts import Texts
from lmsum_oracles.alphabet import ALPHABET, joined_codes, substitution_matrix

_UNGAPPED_LAMBDA = 0.3176
"""Of BLOSUM62: for ordinary proteins, the mean of exp(lambda * score) over residue pairs is 1."""
_ORDINARY_UP_TO = 1.03
_INFLATION_PER_EXCESS = 1.3
"""Fitted to the scores of unrelated pairs."""
_SHORT, _LENGTH_POWER = 200, 0.5
"""In longer sequences, gaps chain biased stretches together, so bias inflates more."""
_RUNAWAY, _RUNAWAY_LENGTHS = 4, (80, 250)
"""Under a strong bias, chance alignments run the whole length: a square term, for long ones."""
_SHARE_STEPS, _ODDS_STEPS = 1024, 256
_SEQUENCES_PER_CHUNK, _LETTERS_PER_CHUNK = 8192, 1 << 19
_PAIRS_PER_CHUNK = 8192


class Composition:
    """A first-order stand-in for rescaling lambda pair by pair: one small matrix product."""

    def __init__(self, counts: Ints, lengths: Ints, ignored: str = "") -> None:
        """`counts` has shape (sequences, letters). The `ignored` letters count as absent."""
        self._reach = (np.maximum(lengths / _SHORT, 1) ** _LENGTH_POWER).astype(np.float32)
        self._runaway = np.interp(lengths, _RUNAWAY_LENGTHS, (0, 1)).astype(np.float32)
        self._shares = np.empty(counts.shape, np.int16)
        is_counted = np.array([letter not in ignored for letter in ALPHABET], float)
        for start in range(0, len(counts), _SEQUENCES_PER_CHUNK):
            some = counts[start : start + _SEQUENCES_PER_CHUNK] * is_counted
            totals = np.maximum(some.sum(axis=1, keepdims=True), 1)
            self._shares[start : start + len(some)] = np.rint(some * _SHARE_STEPS / totals)
        odds = np.exp(_UNGAPPED_LAMBDA * substitution_matrix("BLOSUM62").astype(float))
        self._odds = np.rint(odds * _ODDS_STEPS)

    @cached_property
    def _shares_for_whole_rows(self) -> Floats:
        return self._shares.astype(np.float32)

    def inflation(self, queries: Ints) -> Callable[[int], Floats]:
        """A function from a position in `queries` to its row: 1 for ordinary pairs, or more."""
        products = self._query_odds(queries) @ self._shares_for_whole_rows.T
        return lambda row: self._from_products(products[row], queries[row], slice(None))

    def of_pairs(self, queries: Ints, rows: Ints, targets: Ints) -> Floats:
        """The same for the pairs (queries[rows], targets) alone."""
        odds, products = self._query_odds(queries), np.empty(len(rows), np.float32)
        for start in range(0, len(rows), _PAIRS_PER_CHUNK):
            span = slice(start, start + _PAIRS_PER_CHUNK)
            shares = self._shares.take(targets[span], axis=0).astype(np.float32)
            products[span] = np.einsum("ij,ij->i", odds.take(rows[span], axis=0), shares)
        return self._from_products(products, queries[rows], targets)

    def _query_odds(self, queries: Ints) -> Floats:
        # Whole numbers keep the products exact, so no batch size or BLAS can change a result.
        odds: Floats = np.rint(self._shares[queries] @ self._odds / _SHARE_STEPS)
        return odds.astype(np.float32)

    def _from_products(self, products: Floats, queries: Ints, targets: Ints | slice) -> Floats:
        steps = _SHARE_STEPS * _ODDS_STEPS
        excess: Floats = np.maximum(products - _ORDINARY_UP_TO * steps, 0)
        excess *= self._reach[targets]
        excess *= self._reach[queries] * (_INFLATION_PER_EXCESS / steps)
        excess *= 1 + excess * self._runaway[targets] * (_RUNAWAY * self._runaway[queries])
        excess += 1
        return excess


def no_counts(lengths: Ints) -> Ints:
    """Zeros of shape (sequences, letters), in the narrowest type that any of the counts fits."""
    is_short = lengths.max(initial=0) <= np.iinfo(np.uint16).max
    return np.zeros((len(lengths), len(ALPHABET)), np.uint16 if is_short else np.int32)


def letter_counts(sequences: Texts) -> Ints:
    """Shape (sequences, letters)."""
    counts, start = no_counts(sequences.lengths), 0
    for some in sequences.blocks(_LETTERS_PER_CHUNK):
        cells = np.repeat(np.arange(len(some)) * len(ALPHABET), some.lengths)
        cells += joined_codes(some)
        found = np.bincount(cells, minlength=len(some) * len(ALPHABET))
        counts[start : start + len(some)] = found.reshape(len(some), -1)
        start += len(some)
    return counts
