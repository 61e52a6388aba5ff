"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Raw: TypeAlias = NDArray[Any]
"""An oracle's own numbers, such as alignment scores: one row per query."""

UNASSIGNED = -1
