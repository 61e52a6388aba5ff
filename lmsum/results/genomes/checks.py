"""The row of each genome in genomes.tsv, with a flag for those that would mislead."""

from dataclasses import dataclass

import numpy as np

from lmsum.results.genomes.completeness import completeness_of, typical_genomes
from lmsum.results.genomes.overlaps import Content
from lmsum_core.arrays import Flags, Floats, Ints
from lmsum_core.hierarchy import Tree

OUTLIER, INCOMPLETE, DUPLICATE, SUBSET = "outlier", "incomplete", "duplicate", "subset"
_FAR_LESS_COMPLETE, _LESS_COMPLETE = 0.68, 0.8
"""Times the median. A random half of a genome has 0.5, and the half of a bacterial chromosome that
is rich in universal genes up to 0.78. A yeast that really lost a third of its genes has 0.76."""
_SMALL = 0.66
"""Times the sequences of the nearest genome."""
_FAR_FEWER_SHARED, _FEWER_SHARED = 0.5, 0.85
"""Of the share of a genome's families that any other has too: times the median, and the lowest."""
_TOO_LARGE = 1.75
"""Times the largest sound genome: no piece of a genome like the others would be so large."""
_FEWEST_TO_STAND_OUT = 5
"""Among fewer genomes, one that is merely further from the others is an ordinary outgroup."""
_CONTAINED = 0.98
"""The share of its sequences that a duplicate or a subset has in common with another genome."""
_SAME_SIZE = 0.95


@dataclass(frozen=True)
class Checks:
    """Per genome."""

    completeness: Floats
    """From 0 to 1; NaN where the other genomes are too few or share too little to tell."""
    nearest: Ints
    """-1 for one that shares nothing."""
    identical: Floats
    """The share of its distinct sequences that `nearest` has too."""
    shared: Floats
    """The share of its families and singletons that any other typical genome has."""
    flags: dict[str, Flags]

    def flag_texts(self) -> list[str]:
        return [
            ", ".join(name for name, flagged in self.flags.items() if flagged[genome])
            for genome in range(len(self.nearest))
        ]

    @property
    def spoil_the_core(self) -> Flags:
        return self.flags[OUTLIER] | self.flags[INCOMPLETE] | self.flags[SUBSET]


def check_genomes(
    sequences: Content, subfamilies: Content, families: Content, tree: Tree | None
) -> Checks:
    is_typical, present = typical_genomes(families), families.copies.sign()
    completeness, spread = completeness_of(families, is_typical), is_typical @ present
    in_others = np.where(is_typical, present @ (spread > 1), present @ (spread > 0))
    shared = in_others / np.maximum(families.sizes, 1)
    nearest, identical, is_within = _neighbours(sequences, subfamilies, tree)
    is_duplicate = is_within & (sequences.sizes >= _SAME_SIZE * sequences.sizes[nearest])

    is_small = sequences.sizes < _SMALL * sequences.sizes[nearest]
    is_outlier, is_incomplete = _odd_ones(families, completeness, shared, is_small)
    flags = {
        OUTLIER: is_outlier,
        INCOMPLETE: is_incomplete,
        DUPLICATE: is_duplicate,
        SUBSET: is_within & ~is_duplicate,
    }
    return Checks(completeness, nearest, identical, shared, flags)


def _odd_ones(
    families: Content, completeness: Floats, shared: Floats, is_small: Flags
) -> tuple[Flags, Flags]:
    """The outliers and the incomplete. Both lack much of what the others have in common.

    What an incomplete genome does have is like the others; what an outlier has is its own.
    """
    # If most genomes cannot be judged, the few that can lack what those share.
    relative = completeness / max(float(np.median(np.nan_to_num(completeness, nan=1))), 1e-9)
    # A genome that shrank in nature lost its rarer families first, so the rest are widespread.
    mean_spread = families.copies.sign() @ families.spread / np.maximum(families.sizes, 1)
    is_piece = is_small & (mean_spread <= np.median(mean_spread))
    lacks_much = relative < np.where(is_piece, _LESS_COMPLETE, _FAR_LESS_COMPLETE)
    if lacks_much.all():
        return ~lacks_much, ~lacks_much
    is_foreign = shared < _FAR_FEWER_SHARED * np.median(shared)
    is_foreign |= families.sizes > _TOO_LARGE * families.sizes[~lacks_much].max() * completeness
    is_distant = shared < _FEWER_SHARED * shared[~lacks_much].min()
    stands_out = is_foreign | (is_distant & (is_small | (len(shared) >= _FEWEST_TO_STAND_OUT)))
    return lacks_much & stands_out, lacks_much & ~is_foreign & ~is_distant


def _neighbours(
    sequences: Content, subfamilies: Content, tree: Tree | None
) -> tuple[Ints, Floats, Flags]:
    """Per genome: its nearest, the share of its sequences there, and whether it lies within it.

    Of two duplicates, only the later lies within the other, so that one is left unflagged.
    """
    sizes, count = sequences.sizes, len(sequences.sizes)
    nearest, identical, is_within = np.full(count, -1), np.zeros(count), np.zeros(count, bool)
    sisters, everyone = _sisters(tree, count), np.arange(count)
    for genome, (same, kin) in enumerate(
        zip(sequences.shared(), subfamilies.shared(), strict=True)
    ):
        likeness = _jaccard(same, sizes, genome) + _jaccard(kin, subfamilies.sizes, genome)
        holds_it = same >= _CONTAINED * max(sizes[genome], 1)
        is_mutual = same >= _CONTAINED * sizes
        holders = np.flatnonzero(holds_it & (~is_mutual | (everyone < genome)))
        is_within[genome] = len(holders) > 0
        for candidates in (holders, np.flatnonzero(holds_it), sisters[genome], everyone):
            if likeness[candidates].any():
                nearest[genome] = candidates[likeness[candidates].argmax()]
                identical[genome] = same[nearest[genome]] / max(sizes[genome], 1)
                break
    return nearest, identical, is_within


def _jaccard(shared: Floats, sizes: Ints, genome: int) -> Floats:
    index: Floats = shared / np.maximum(sizes + sizes[genome] - shared, 1)
    return index


def _sisters(tree: Tree | None, count: int) -> list[Ints]:
    """Per genome, those on the branch that it first joins; none without a tree."""
    sisters: list[Ints] = [np.zeros(0, np.int64)] * count
    if tree is not None:
        below = {leaf: np.array([leaf]) for leaf in range(count)}
        for node, pair in enumerate(
            zip(tree.left.tolist(), tree.right.tolist(), strict=True), count
        ):
            for one, other in (pair, pair[::-1]):
                if one < count:
                    sisters[one] = below[other]
            below[node] = np.concatenate([below.pop(child) for child in pair])
    return sisters
