"""The protein alphabet, and substitution matrices over it."""

import numpy as np
from scoring_matrices import ScoringMatrix

from lmsum_core.arrays import Ints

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


def substitution_matrix(name: str) -> Ints:
    """Rows and columns in the order of ALPHABET."""
    return np.array(ScoringMatrix.from_name(name).shuffle(ALPHABET)).astype(np.int8)
