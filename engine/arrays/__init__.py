"""Array primitives that know nothing of terrains."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[Any]  # of any width; int64 unless said, since numpy 1 on Windows would choose 32 bits

NONE = -1
"""In an array of indices: no such element."""


def listed(array: Array) -> list[Any]:
    """`tolist()`, for an array that has an axis. The stubs of numpy 2.2 say that it may be a number."""
    values: Any = array.tolist()
    return cast("list[Any]", values)
