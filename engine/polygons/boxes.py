"""Finding which points are in which axis-parallel boxes.

The plane is cut into horizontal strips about as high as the average box. Points are sorted by owner, strip
and x, so the candidates for one box in one strip are one range of the sorted list.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, ragged
from ..runtime.limits import LIMITS
from ..terrain.space import Points

_MOST_STRIPS = 1 << 16


class Boxes(NamedTuple):
    """Axis-parallel rectangles, with one element per box."""

    west: Floats
    south: Floats
    east: Floats
    north: Floats
    owner: Ints  # the number of a shape; a box is matched only with that shape's points

    @classmethod
    def round_steps(cls, heads: Points, tails: Points, owner: Ints, margin: float = 0) -> Boxes:
        """Return the bounding box of each segment from a head to its tail, widened by `margin`."""
        ends = np.array([[heads.real, heads.imag], [tails.real, tails.imag]])
        (west, south), (east, north) = ends.min(axis=0) - margin, ends.max(axis=0) + margin
        return cls(west, south, east, north, owner)

    def holding(self, points: Points, owner: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of index pairs: a box, and a point of its owner that is in it or on its outline."""
        if not len(self.owner):
            return
        bottom = self.south.min()
        height = max(np.mean(self.north - self.south), (self.north.max() - bottom) / _MOST_STRIPS) or 1

        def strip(y: Floats, owner: Ints) -> Ints:
            within = np.clip((y - bottom) / height, 0, _MOST_STRIPS).astype(np.int64)
            number: Ints = owner * (_MOST_STRIPS + 1) + within
            return number

        keys = strip(points.imag, owner) + 1j * points.real  # numpy sorts by the real part first
        order = np.argsort(keys, kind="stable")
        keys, first = keys[order], strip(self.south, self.owner)
        counts = strip(self.north, self.owner) - first + 1
        box, met = ragged.row_of_value(ragged.offsets_of(counts)), ragged.ranges(first, counts)
        start = np.searchsorted(keys, met + 1j * self.west[box])
        sizes = np.searchsorted(keys, met + 1j * self.east[box], side="right") - start
        for some in ragged.portions(sizes, LIMITS.candidate_pairs):
            boxes, near = np.repeat(box[some], sizes[some]), order[ragged.ranges(start[some], sizes[some])]
            y = points.imag[near]
            is_inside = (y >= self.south[boxes]) & (y <= self.north[boxes])
            yield boxes[is_inside], near[is_inside]
