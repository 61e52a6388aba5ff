"""The named steps of sensitivity."""

import math
from dataclasses import dataclass
from typing import Literal

Sensitivity = Literal["close", "fast", "default", "sensitive"]
HIGHEST_SCORE = 65_535
"""What a lane holds: about 12,000 identical residues."""
_LIGHTEST, _HEAVIEST = 16, 26
"""Bits of a seed."""
MOST_PLACES = 1 << 29
"""In a shard's text. With six seeds a place, the index still counts its entries in 32 bits."""
_SHARE_FOR_A_SHARD = 0.6
"""Of the free memory. The rest is for the queries, their rows, and what is made of those."""
_SMALLEST_SHARD, _LARGE_SHARD, _FRUGAL_SHARDS = 10e6, 400e6, 3
"""An index beyond the second size is divided even if it fits: three shards cost little time."""


@dataclass(frozen=True)
class IndexSize:
    divided: float
    """The bytes that are shared out among the shards."""
    per_shard: float
    """The bytes that every shard takes in full."""

    @property
    def least_bytes(self) -> float:
        """Of free memory, for the smallest shards that are worth having."""
        return (self.per_shard + min(self.divided, self._least_share)) / _SHARE_FOR_A_SHARD

    @property
    def _least_share(self) -> float:
        return max(self.per_shard, _SMALLEST_SHARD)

    @property
    def most_shards(self) -> int:
        return math.ceil(self.divided / self._least_share)

    def shards_for(self, free_bytes: float) -> int:
        share = max(_SHARE_FOR_A_SHARD * free_bytes - self.per_shard, self._least_share)
        frugal = min(self.divided / _LARGE_SHARD, _FRUGAL_SHARDS)
        return max(1, math.ceil(max(self.divided / share, frugal)))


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
        """log2(residues / occurrences), rounded up, and one fewer beyond MOST_PLACES residues.

        Lighter seeds find more relatives, and make each seed's lists twice as long. That weighs
        least in large data, where a seed is looked up in every shard however short its lists are.
        """
        bits = math.ceil(math.log2(max(residues, 1) / self.occurrences))
        return min(max(bits - (residues > MOST_PLACES), _LIGHTEST), _HEAVIEST)

    def index_size(self, residues: int, sequences: int) -> IndexSize:
        """While it is built: 10 bytes an entry, the padded text, and 4 bytes a possible seed."""
        divided = (10 * self.shapes * self.share + 1.2) * residues + 80 * sequences
        return IndexSize(divided, 4.0 * (self.shapes << self.seed_bits(residues)))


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
