"""What a finished run keeps in order to place new items by their rows to its landmarks."""

from dataclasses import dataclass, field

from lmsum_core.arrays import Floats, Ints


@dataclass(frozen=True)
class Classifier:
    """Plain arrays, so that it can be stored without pickling."""

    rule: str
    """Which method's rule reads the arrays; see `lmsum_core.methods.place`."""
    landmark_labels: Ints
    """The cluster of each landmark, or -1."""
    parameters: dict[str, Floats] = field(default_factory=dict)
