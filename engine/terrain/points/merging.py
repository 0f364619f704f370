"""One point for each position."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, hashing


def merged(points: Floats, stretch: float) -> tuple[Floats, Ints]:
    """Return the distinct points, each at the mean of its heights, and the one that each given point became.

    Positions are compared after x is multiplied by `stretch`.
    """
    chosen, position = hashing.distinct([points[:, 0] * stretch, points[:, 1].copy()])
    distinct = points[chosen]
    # Summing differences keeps a mean exact where the heights agree.
    differences = np.bincount(position, points[:, 2] - distinct[position, 2], len(chosen))
    distinct[:, 2] += differences / np.bincount(position, minlength=len(chosen))
    return distinct, position
