"""One point for each position, in the order of a Hilbert curve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, hashing
from ...arrays.curve import hilbert_keys
from ...arrays.sorting import stable_order
from ..space import extent_of


class Merged(NamedTuple):
    points: Floats
    keys: Ints  # along the curve
    on_lines: Ints  # the point of each vertex of the breaklines
    duplicates: int  # among the surveyed points


def merged(surveyed: Floats, on_lines: Floats) -> Merged:
    """Points at one position get their mean height. That of breaklines wins over a surveyed one."""
    x, y, z = np.concatenate([surveyed, on_lines]).T.copy()
    chosen, position = hashing.distinct([x, y])
    keys = hilbert_keys(x[chosen], y[chosen], extent_of(x, y))
    order = stable_order(keys)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    points = np.column_stack([axis[chosen[order]] for axis in (x, y, z)])

    of_surveyed, of_lines = np.split(rank[position], [len(surveyed)])
    _set_means(points[:, 2], of_surveyed, surveyed[:, 2])
    _set_means(points[:, 2], of_lines, on_lines[:, 2])
    return Merged(
        points, keys[order], of_lines.copy(), len(surveyed) - np.count_nonzero(np.bincount(of_surveyed))
    )


def _set_means(means: Floats, group: Ints, values: Floats) -> None:
    """Of the groups that have values. Summing differences keeps a mean exact where they agree."""
    means[group] = values
    counts = np.bincount(group, minlength=len(means))
    means += np.bincount(group, values - means[group], len(means)) / np.maximum(counts, 1)
