"""Compares `sw` with parasail. Run as a program, it does so for the CPU that numba is told of."""

import numpy as np

from lmsum_oracles.parasail import Parasail
from lmsum_oracles.scoring import ScoringOptions
from lmsum_oracles.sw import VectorSmithWaterman

LETTERS = list("ACDEFGHIKLMNPQRSTVWYBZXUOJ")


def relatives(seed, count=150, longest=160):
    """Mutated pieces of a few ancestors, with gaps of all sizes, next to each other too."""
    chance = np.random.default_rng(seed)
    ancestors = [chance.choice(LETTERS, longest) for _ in range(3)]
    sequences = []
    for _ in range(count):
        letters = list(ancestors[chance.integers(3)][: chance.integers(1, longest)])
        for _ in range(chance.integers(8)):
            at = chance.integers(len(letters) + 1)
            letters[at : at + chance.integers(12)] = chance.choice(LETTERS, chance.integers(1, 12))
        sequences.append("".join(letters))
    return sequences


def at_the_ceilings():
    """Self-scores of exactly 254 to 256 and 65,534 to 65,536, and beyond."""
    small = ["W" * 22 + "AAA", "W" * 22 + "AAR", "W" * 22 + "ARR"]
    large = ["W" * 5956 + "AARR", "W" * 5956 + "ARRR", "W" * 5956 + "RRRR", "W" * 6100]
    return small + large, [254, 255, 256, 65_534, 65_535, 65_536, 67_100]


def long_relatives():
    """Gaps that span a whole lane's stretch of a long sequence, and several of them."""
    whole = "".join(np.random.default_rng(2).choice(LETTERS, 2500))
    cut = [whole[:700] + whole[700 + gap :] for gap in (1, 79, 160, 400)]
    return [whole, whole[:2048], *cut, whole[::-1], whole[1200:1260], "W", ""]


def compare(sequences, rows, **options):
    indices, scoring = np.arange(rows), ScoringOptions(**options)
    ours = VectorSmithWaterman(sequences, scoring, threads=2).query(indices)
    np.testing.assert_array_equal(ours, Parasail(sequences, scoring).query(indices))
    return ours


def compare_all_widths():
    scores = compare(relatives(0), 40)
    assert (scores > 255).sum() > 100
    assert (scores < 255).sum() > 100
    compare(long_relatives(), len(long_relatives()))
    compare(long_relatives()[::4], 3)
    sequences, self_scores = at_the_ceilings()
    assert compare(sequences, len(sequences)).diagonal().tolist() == self_scores


if __name__ == "__main__":
    from lmsum_oracles.sw.vectors import VECTOR_BYTES

    compare_all_widths()
    print(VECTOR_BYTES)
