"""The named steps of sensitivity."""

import math
from dataclasses import dataclass
from typing import Literal

Sensitivity = Literal["close", "fast", "default", "sensitive"]
HIGHEST_SCORE = 65_535
"""What a lane holds: about 12,000 identical residues."""
_LIGHTEST, _HEAVIEST = 16, 26
"""Bits of a seed."""


@dataclass(frozen=True)
class Step:
    shapes: int
    share: float
    """Of the seeds, how many are used."""
    occurrences: float
    """About how often a seed may occur by chance. Seeds grow with the data to keep it so."""
    crowd: int
    sketch: int
    likeness: int
    ungapped: int
    margin: int
    """Diagonals on both sides of the seeds'."""
    spacing: float = math.inf
    """A pair needs a seed hit per so many residues of the longer, if seeds have 19 bits."""

    def hits_per_residue(self, bits: int) -> float:
        """Heavier seeds hit less often, in close pairs too."""
        return float(2 ** ((19 - bits) / 4) / self.spacing)

    def seed_bits(self, residues: int) -> int:
        bits = math.ceil(math.log2(max(residues, 1) / self.occurrences))
        return min(max(bits, _LIGHTEST), _HEAVIEST)

    def index_bytes(self, residues: int) -> float:
        return self.shapes * (10 * self.share * residues + 4 * 2.0 ** self.seed_bits(residues))


STEPS: dict[Sensitivity, Step] = {
    "close": Step(
        1,
        0.4,
        occurrences=16,
        crowd=512,
        sketch=10,
        likeness=34,
        ungapped=80,
        margin=12,
        spacing=100,
    ),
    "fast": Step(1, 1, occurrences=64, crowd=1024, sketch=8, likeness=24, ungapped=56, margin=24),
    "default": Step(
        3, 1, occurrences=64, crowd=1024, sketch=8, likeness=22, ungapped=52, margin=28
    ),
    "sensitive": Step(
        6, 1, occurrences=128, crowd=2048, sketch=7, likeness=20, ungapped=46, margin=44
    ),
}
