r"""Sums of area and height by label, from which any ring's volume follows exactly.

Each triangle gives a third of its area to each of its corners, as a weight. The weighted sum of heights is
the exact integral over a whole triangle, and so over a hill but for the triangles that its lines cut. In such
a triangle, the corners on the high side overstate the volume above the level, and those on the low side
overstate the volume below it, by one and the same *excess*:

           apex            area / 3 * depth * (1 - s * t)
           /  \
       s  /----\  t        `depth` is from the level to the apex, which is alone on its side of the line.
         /______\          The line is at the fractions s and t of the way along the two edges from there.

The excess is moved from the label above the line to the label below. Where a ring holds both, that cancels.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...arrays.groups import Groups
from .sections import Sections

HEIGHT_SUMS = np.dtype([(name, np.float64) for name in ("area", "moment", "lowest", "highest")])
"""The sums for one label. `area` is the total weight of its vertices, and `moment` their weighted sum of
heights, corrected by the excesses. The volume above a level is then `moment - level * area`.
"""


class VertexSums(NamedTuple):
    """The fields of `HEIGHT_SUMS` for single vertices, or for groups of vertices that share a label."""

    label: Ints
    area: Floats
    moment: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def at_vertices(cls, label: Ints, area: Floats, heights: Floats) -> VertexSums:
        return cls(label, area, area * heights, heights, heights)


def excess(area: Floats, high: Floats, low: Floats, third: Floats, level: Floats) -> Floats:
    """Return the excess of each triangle that a level cuts, as the module's docstring defines it.

    `high` is the height of a corner at or above the level, `low` of one below it, and `third` of the other.
    """
    apex, other = np.where(third >= level, low, high), np.where(third >= level, high, low)
    depth = level - apex
    amount: Floats = area / 3 * np.abs(depth) * (1 - depth / (other - apex) * (depth / (third - apex)))
    return amount


def height_sums_of(labels: int, vertex_sums: VertexSums, sections: Sections, excesses: Floats) -> Array:
    """Return the `HEIGHT_SUMS` of each of a block's labels.

    `excesses` has, for each crossing, the excess of the triangles between it and the next on its line.
    """
    height_sums: Array = np.empty(labels, HEIGHT_SUMS)
    by_label = Groups(vertex_sums.label, labels)
    height_sums["area"] = by_label.sums(vertex_sums.area)
    height_sums["moment"] = by_label.sums(vertex_sums.moment)
    height_sums["lowest"] = by_label.minima(vertex_sums.lowest)
    height_sums["highest"] = by_label.maxima(vertex_sums.highest)
    moved = ragged.sums(excesses.take(sections.chains.order), sections.chains.offsets)
    height_sums["moment"][: sections.labels] += np.column_stack([moved, -moved]).ravel()
    return height_sums
