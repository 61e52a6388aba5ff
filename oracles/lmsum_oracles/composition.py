"""How much a shared bias in composition inflates the chance score of a pair of proteins."""

from collections.abc import Callable, Sequence

import numpy as np

from lmsum_core.arrays import Floats, Ints
from lmsum_oracles.alphabet import ALPHABET, substitution_matrix, to_codes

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
_SEQUENCES_PER_CHUNK = 2000


class Composition:
    """A first-order stand-in for rescaling lambda pair by pair: one small matrix product."""

    def __init__(self, sequences: Sequence[str], lengths: Ints) -> None:
        self._reach = (np.maximum(lengths / _SHORT, 1) ** _LENGTH_POWER).astype(np.float32)
        self._runaway = np.interp(lengths, _RUNAWAY_LENGTHS, (0, 1)).astype(np.float32)
        chunks = range(0, len(sequences), _SEQUENCES_PER_CHUNK)
        shares = [_shares(sequences[start : start + _SEQUENCES_PER_CHUNK]) for start in chunks]
        self._shares = np.concatenate(shares, axis=1)
        odds = np.exp(_UNGAPPED_LAMBDA * substitution_matrix("BLOSUM62").astype(float))
        self._odds = np.rint(odds * _ODDS_STEPS)

    def inflation(self, indices: Ints) -> Callable[[int], Floats]:
        """A function from a position in `indices` to its row: 1 for ordinary pairs, or more."""
        # Whole numbers keep the products exact, so no batch size or BLAS can change a result.
        query_odds = np.rint(self._shares[:, indices].T @ self._odds / _SHARE_STEPS)
        products = query_odds.astype(np.float32) @ self._shares
        steps = _SHARE_STEPS * _ODDS_STEPS

        def of_row(row: int) -> Floats:
            excess: Floats = np.maximum(products[row] - _ORDINARY_UP_TO * steps, 0)
            excess *= self._reach
            excess *= self._reach[indices[row]] * (_INFLATION_PER_EXCESS / steps)
            excess *= 1 + excess * self._runaway * (_RUNAWAY * self._runaway[indices[row]])
            excess += 1
            return excess

        return of_row


def _shares(sequences: Sequence[str]) -> Floats:
    """Shape (letters, sequences), in steps of 1 / _SHARE_STEPS."""
    lengths = np.fromiter(map(len, sequences), np.int64, len(sequences))
    cells = np.repeat(np.arange(len(sequences)) * len(ALPHABET), lengths)
    cells += np.frombuffer(to_codes("".join(sequences)), np.uint8)
    counts = np.bincount(cells, minlength=len(sequences) * len(ALPHABET))
    shares = counts.reshape(-1, len(ALPHABET)).T * _SHARE_STEPS / np.maximum(lengths, 1)
    return np.rint(shares).astype(np.float32)
