"""Simulated instances with the structure of the paper's Lemma 1."""

from collections.abc import Sequence

import numpy as np

from lmsum_core.arrays import UNASSIGNED, Floats, Ints

THRESHOLD = 1.5
"""Theorem 1's T for these instances, in which every core has size times diameter at most 1."""
_SEPARATION = 12


def stable_instance(
    sizes: Sequence[int], bad: int, dimensions: int, seed: int
) -> tuple[Floats, Ints]:
    """Points and their labels, shuffled; a bad point has the label -1.

    Core i has diameter at most 1 / sizes[i]. Two cores are more than 12 times the larger
    diameter apart, and neighbouring ones barely so. Bad points lie anywhere among them.
    """
    chance = np.random.default_rng(seed)
    diameters = 1 / np.array(sizes, float)
    centres = np.zeros((len(sizes), dimensions))
    cores = []
    for core, (size, diameter) in enumerate(zip(sizes, diameters, strict=True)):
        if core:
            gaps = _SEPARATION * np.maximum(diameters[:core], diameter)
            gaps += (diameters[:core] + diameter) / 2
            centres[core, 0] = (centres[:core, 0] + gaps * 1.01).max()
        directions = chance.normal(size=(size, dimensions))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        radii = diameter / 2 * chance.random((size, 1)) ** (1 / dimensions)
        cores.append(centres[core] + directions * radii)
    margin = 3 * diameters.max()
    strays = chance.uniform(-margin, centres[-1] + margin, (bad, dimensions))
    labels = np.repeat([*range(len(sizes)), UNASSIGNED], [*sizes, bad])
    order = chance.permutation(len(labels))
    return np.concatenate([*cores, strays])[order], labels[order]
