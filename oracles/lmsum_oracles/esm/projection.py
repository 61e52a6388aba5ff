"""From a raw embedding to a vector whose cosine measures kinship; see training/projecting.py."""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lmsum_core.arrays import Floats, Ints

FORMAT_VERSION = 1
PROBE = "ACDEFGHIKLMNPQRSTVWYYWVTSRQPNMLKIHGFEDCA"
"""A made-up peptide, whose embedding tells one model's weights from another's."""


@dataclass(frozen=True)
class Projection:
    """Standardises each number, and damps the directions in which a superfamily's members differ.

    With x = (embedding - mean) / spread, the result is x - sum of damping * (x . axis) * axis.
    """

    mean: Floats
    spread: Floats
    axes: Ints
    """Shape (axes, width), in one byte each. Only their directions count."""
    damping: Floats
    """Per axis, the share of it that is taken away."""
    shuffled: Floats
    """The mean raw embedding of shuffled proteins."""
    sha256: str
    probe: Floats
    """Of the model's files, and its embedding of PROBE."""

    def apply(self, embeddings: Floats) -> Floats:
        axes = self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)
        standard = (embeddings.astype(np.float64) - self.mean) / self.spread
        projected: Floats = standard - (standard @ axes.T * self.damping) @ axes
        return projected


def path_of(model: str) -> Path:
    return Path(__file__).parent / "projections" / f"{model.rpartition('/')[2]}.npz"


@cache
def packaged(model: str) -> Projection:
    with np.load(path_of(model), allow_pickle=False) as file:
        parts: dict[str, Any] = {field.name: file[field.name] for field in fields(Projection)}
    parts["sha256"] = str(parts["sha256"])
    return Projection(**parts)
