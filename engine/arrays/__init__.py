"""Array primitives that know nothing of terrains.

curve    positions along the Hilbert curve
graphs   roots, ancestors and connected components, by pointer jumping
groups   sums, minima and maxima by group
hashing  finding equal rows with a hash table
lists    list ranking, and Euler tours of forests
lookup   indexing a table that is too large for memory
merging  minimum spanning forests and merge trees
ragged   rows of different lengths, held as values and offsets
scratch  the scratch store, which keeps arrays in memory up to a budget and on disk beyond it
sorting  external merge sort
tables   named tuples of columns, and searching a column of keys
"""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
# Integers may have any width. Arrays are made int64 by name, since numpy 1 on Windows defaults to 32 bits.
Ints = NDArray[Any]

NONE = -1
"""The value that stands for "no such element" in an array of indices."""


def listed(array: Array) -> list[Any]:
    """Return `array.tolist()`, typed as a list. The stubs of numpy 2.2 say that it may be a scalar."""
    values: Any = array.tolist()
    return cast("list[Any]", values)
