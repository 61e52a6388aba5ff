"""Names for the array types that pass between modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = Any
"""One row per query: a 2-D array, or a scipy CSR array that holds only the related pairs."""
Raw: TypeAlias = Rows
"""An oracle's own numbers, such as alignment scores."""

UNASSIGNED = -1
