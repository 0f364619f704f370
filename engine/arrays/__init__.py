"""Array primitives that know nothing of terrains."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[Any]  # of any width; int64 unless said, since numpy 1 on Windows would choose 32 bits

NONE = -1
"""In an array of indices: no such element."""
