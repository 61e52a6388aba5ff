"""Choosing landmarks uniformly (line 1 of Algorithm 2)."""

import numpy as np

from lmsum_core.arrays import Ints


def uniform_order(weights: Ints, seed: int) -> Ints:
    """The items in the order in which a random shuffle of the records first meets them.

    Any prefix is a uniform sample, so a larger budget asks for the same rows and more.
    """
    first_met = np.random.default_rng(seed).exponential(size=len(weights)) / weights
    return np.argsort(first_met, kind="stable")
