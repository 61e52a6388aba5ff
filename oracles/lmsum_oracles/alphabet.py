"""The protein alphabet, and substitution matrices over it."""

from typing import NamedTuple

import numpy as np
from scoring_matrices import ScoringMatrix

from lmsum_core.arrays import Ints
from lmsum_core.texts import Texts

ALPHABET = "ARNDCQEGHILKMFPSTWYVBZX*"
PADDING = len(ALPHABET)
"""The code between sequences."""
FREQUENCIES = (
    np.array(
        [78, 51, 45, 54, 19, 43, 63, 74, 22, 51, 90, 57, 22, 39, 52, 71, 58, 13, 32, 64]
        + [1000] * 4
    )
    / 1000
)
"""Of the letters in ordinary proteins; an ambiguous letter is never a surprise."""
_TO_ALPHABET = bytes(c if chr(c) in ALPHABET else ord("X") for c in range(256))
_TO_CODES = bytes(ALPHABET.index(chr(c)) for c in _TO_ALPHABET)


def in_alphabet(sequence: str) -> bytes:
    """The sequence with X for every letter that the matrices lack, such as U, O and J."""
    return sequence.encode("ascii", "replace").translate(_TO_ALPHABET)


def to_codes(sequence: str) -> bytes:
    """Each letter's position in the alphabet."""
    return sequence.encode("ascii", "replace").translate(_TO_CODES)


def joined_codes(sequences: Texts) -> Ints:
    """The codes of a block of sequences, end to end and read-only."""
    if not sequences.store.is_ascii:
        return np.frombuffer(to_codes("".join(sequences)), np.uint8)
    return np.frombuffer(sequences.flat().data.tobytes().translate(_TO_CODES), np.uint8)


class Coded(NamedTuple):
    """Sequence i is `codes[starts[i]:][:lengths[i]]`."""

    codes: Ints
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, sequences: Texts) -> "Coded":
        lengths, filled = sequences.lengths, 0
        codes = np.empty(lengths.sum(), np.uint8)
        for block in map(joined_codes, sequences.blocks()):
            codes[filled : filled + len(block)] = block
            filled += len(block)
        return cls(codes, lengths.cumsum() - lengths, lengths)

    def take(self, numbers: Ints) -> "Coded":
        """Those sequences, on the same codes."""
        return Coded(self.codes, self.starts[numbers], self.lengths[numbers])


def substitution_matrix(name: str) -> Ints:
    """Rows and columns in the order of ALPHABET."""
    return np.array(ScoringMatrix.from_name(name).shuffle(ALPHABET)).astype(np.int8)
