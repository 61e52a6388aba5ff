"""All that the writers know about a run."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lmsum.dataset import Dataset
from lmsum.results.model import Model
from lmsum_core.arrays import Floats, Ints
from lmsum_core.problem import Clustering


@dataclass(frozen=True)
class RunData:
    """Labels and confidences are per record. `assign` has no clustering of its own."""

    dataset: Dataset
    labels: Ints
    confidence: Floats
    summary: dict[str, Any]
    model: Model
    clustering: Clustering | None = None
    representatives: Ints | None = None
    """Their record numbers."""
    other_inputs: tuple[Path, ...] = ()

    @cached_property
    def _by_label(self) -> list[Ints]:
        order = np.argsort(self.labels, kind="stable")
        clusters = np.arange(len(self.model.representatives))
        return np.split(order, np.searchsorted(self.labels[order], clusters))

    @property
    def unassigned(self) -> Ints:
        """Record numbers, in input order."""
        return self._by_label[0]

    @property
    def members(self) -> list[Ints]:
        """Per cluster, its record numbers in input order."""
        return self._by_label[1:]
