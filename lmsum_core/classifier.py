"""What a finished run keeps in order to place new items by their rows to its landmarks."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lmsum_core.arrays import Floats, Ints
from lmsum_core.hierarchy import Level


@dataclass(frozen=True)
class Classifier:
    """Plain arrays, so that it can be stored without pickling."""

    rule: str
    """Which method's rule reads the arrays; see `lmsum_core.methods.place`."""
    landmark_labels: Ints
    """The cluster of each landmark, or -1."""
    parameters: dict[str, Floats] = field(default_factory=dict)


class Placement(NamedTuple):
    """Where items belong in a finished run; -1 is nowhere."""

    labels: Ints
    confidence: Floats
    levels: dict[Level, Ints]
    """Each item's group at each level, by the run's numbers. Empty if the run has no levels."""
