"""How much evidence unrelated proteins reach by chance."""

import numpy as np

from lmsum_core.arrays import Floats
from lmsum_core.proteins.constants import CHANCE_MARGIN, LEAST_LANDMARKS


def chance_bar(pairs: Floats | float) -> Floats:
    """The bits that the best of so many unrelated pairs is unlikely to reach.

    That is log2(pairs) + CHANCE_MARGIN. A handful of proteins must pass the bar of the smallest
    sample of landmarks, since the statistics of alignments are rough at a few bits.
    """
    bar: Floats = np.log2(np.maximum(pairs, LEAST_LANDMARKS)) + CHANCE_MARGIN
    return bar


def sigmoid(log_odds: Floats) -> Floats:
    """From natural log odds to a probability."""
    probability: Floats = (1 + np.tanh(log_odds / 2)) / 2
    return probability
