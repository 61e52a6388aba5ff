"""Proteins that descend from one ancestor, with substitutions, insertions and deletions."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from lmsum_core.arrays import Flags, Floats, Ints

_LETTERS = "ACDEFGHIKLMNPQRSTVWY"
_PERCENT = [8, 2, 5, 6, 4, 7, 2, 6, 6, 9, 2, 4, 5, 4, 5, 7, 6, 7, 2, 3]
POOL = np.repeat(np.frombuffer(_LETTERS.encode(), np.uint8), _PERCENT)
"""Roughly the composition of real proteins."""
_RESIDUES_PER_LOOP = 25
_MEAN_LOOP = 3.5
_RATE_SHAPE = 1.5
"""Of the gamma distribution of the sites' rates: some are conserved, and some change fast."""
_INDEL_RATE = 0.6
"""How fast a loop comes or goes, against a mean site."""


def random_protein(length: int, chance: np.random.Generator) -> Ints:
    return POOL[chance.integers(len(POOL), size=length)]


@cache
def _substitutes() -> Ints:
    """Per residue, 256 replacements, each as common as BLOSUM62 implies."""
    from scoring_matrices import ScoringMatrix

    blosum = ScoringMatrix.from_name("BLOSUM62")
    table = np.zeros((128, 256), np.uint8)
    for old in _LETTERS:
        odds = [(new != old) * 2 ** (blosum[old, new] / 2) for new in _LETTERS]
        edges = np.cumsum(np.multiply(odds, _PERCENT))
        chosen = np.searchsorted(edges / edges[-1], (np.arange(256) + 0.5) / 256)
        table[ord(old)] = np.unique(POOL)[chosen]
    return table


@dataclass(frozen=True)
class Lineages:
    """Aligned proteins, a row each. A loop is a run of columns that a protein has or lacks."""

    residues: Ints
    has_loop: Flags
    loop_of_column: Ints
    """Loop 0 stands for the columns that every protein has."""
    rate_of_column: Floats

    @classmethod
    def founded_by(cls, ancestor: Ints, chance: np.random.Generator) -> "Lineages":
        columns, loops = len(ancestor), 2 + len(ancestor) // _RESIDUES_PER_LOOP
        spans = np.minimum(chance.geometric(1 / _MEAN_LOOP, loops), columns // 5).tolist()
        starts = chance.integers(columns, size=loops).tolist()
        starts[:2] = 0, columns - spans[1]  # Real proteins have ragged ends.
        loop_of_column = np.zeros(columns, np.int64)
        for loop, (start, span) in enumerate(zip(starts, spans, strict=True), 1):
            loop_of_column[start : start + span] = loop
        rates = chance.standard_gamma(_RATE_SHAPE, columns, np.float32) / np.float32(_RATE_SHAPE)
        return cls(ancestor[None], chance.random((1, loops + 1)) < 0.5, loop_of_column, rates)

    def descendants(
        self, parents: Ints, branches: Floats, chance: np.random.Generator
    ) -> "Lineages":
        """A row for each of `parents`, after `branches` changes per site on average."""
        residues, has_loop = self.residues[parents], self.has_loop[parents]
        unchanged = np.exp(-branches.astype(np.float32)[:, None] * self.rate_of_column)
        changed = np.flatnonzero(chance.random(residues.shape, np.float32) > unchanged)
        sites = residues.reshape(-1)
        sites[changed] = _substitutes()[sites[changed], chance.integers(256, size=len(changed))]
        has_loop ^= chance.random(has_loop.shape) < _INDEL_RATE * branches[:, None]
        return Lineages(residues, has_loop, self.loop_of_column, self.rate_of_column)

    def sequences(self) -> list[str]:
        present = self.has_loop[:, self.loop_of_column] | (self.loop_of_column == 0)
        text = self.residues[present].tobytes().decode()
        ends = np.count_nonzero(present, axis=1).cumsum().tolist()
        return ["M" + text[start:end] for start, end in pairwise([0, *ends])]
