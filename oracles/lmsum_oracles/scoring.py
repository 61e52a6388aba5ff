"""The scoring scheme that `sw` and `parasail` share, so that their scores are equal."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lmsum_core.arrays import Floats, Ints, Raw
from lmsum_oracles.alignment import AlignmentOracle, check_evalue
from lmsum_oracles.alphabet import substitution_matrix
from lmsum_oracles.karlin_altschul import CONSTANTS


def known_gap_costs(matrix: str, gap_open: int | None, gap_extend: int | None) -> tuple[int, int]:
    """The gap costs with the matrix's defaults filled in; ValueError if they have no statistics."""
    if matrix not in CONSTANTS:
        raise ValueError(f"matrix must be one of {', '.join(CONSTANTS)}, not {matrix!r}")
    default_open, default_extend = next(iter(CONSTANTS[matrix]))
    costs = (
        default_open if gap_open is None else gap_open,
        default_extend if gap_extend is None else gap_extend,
    )
    if costs not in CONSTANTS[matrix]:
        known = ", ".join(f"{o}/{e}" for o, e in sorted(CONSTANTS[matrix]))
        raise ValueError(
            f"bit scores are not known for {matrix} with gap_open/gap_extend "
            f"{costs[0]}/{costs[1]}; choose from {known}"
        )
    return costs


def to_bits(raw: Raw, lambda_: float, k: float) -> Floats:
    """Bit scores, (lambda * S - ln K) / ln 2."""
    bits: Floats = np.multiply(raw, lambda_ / math.log(2), dtype=np.float32)
    bits -= math.log2(k)
    return bits


@dataclass(frozen=True)
class ScoringOptions:
    """A gap of g residues costs gap_open + g * gap_extend, as in BLAST."""

    matrix: str = "BLOSUM62"
    gap_open: int | None = None
    gap_extend: int | None = None
    evalue: float = 10.0

    def __post_init__(self) -> None:
        check_evalue(self.evalue)
        object.__setattr__(self, "matrix", self.matrix.upper())
        gap_open, gap_extend = known_gap_costs(self.matrix, self.gap_open, self.gap_extend)
        object.__setattr__(self, "gap_open", gap_open)
        object.__setattr__(self, "gap_extend", gap_extend)


class SmithWatermanOracle(AlignmentOracle):
    """Raw rows are exact local alignment scores."""

    version = "1"
    Options = ScoringOptions
    symmetric_scores = True

    @cached_property
    def substitutions(self) -> Ints:
        return substitution_matrix(self.options.matrix)

    @property
    def first_gap_cost(self) -> int:
        return int(self.options.gap_open + self.options.gap_extend)

    @property
    def _protein_scoring(self) -> tuple[Ints, tuple[int, int]]:
        return self.substitutions, (self.first_gap_cost, self.options.gap_extend)

    def bits(self, raw: Raw) -> Floats:
        costs = self.options.gap_open, self.options.gap_extend
        return to_bits(raw, *CONSTANTS[self.options.matrix][costs])
