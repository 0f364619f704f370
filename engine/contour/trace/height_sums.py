r"""The ground in each plot, as sums from which any ring's volume follows exactly.

A third of each triangle's area is lumped at each of its corners. That integrates the heights over a whole
triangle exactly, and so over a hill but for the triangles that its lines cut. For those, the lumps on the
high side hold too much earth, and the lumps on the low side too much water, by one and the same *excess*:

           apex            area / 3 * depth * (1 - s * t)
           /  \
       s  /----\  t        `depth` is from the level to the apex, which is alone on its side of the line.
         /______\          The line is at the shares s and t of the way along the two edges from there.

The excess moves from the plot above the line to the plot below. Where a ring holds both, that cancels.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged
from ...arrays.groups import Groups
from .sections import Sections

HEIGHT_SUMS = np.dtype([(name, np.float64) for name in ("area", "moment", "lowest", "highest")])
"""`moment` is the integral of the height. So the earth above a level is `moment - level * area`."""


class VertexSums(NamedTuple):
    """Each is one vertex or several."""

    label: Ints
    area: Floats
    moment: Floats
    lowest: Floats
    highest: Floats

    @classmethod
    def at_vertices(cls, label: Ints, area: Floats, heights: Floats) -> VertexSums:
        return cls(label, area, area * heights, heights, heights)


def excess(area: Floats, high: Floats, low: Floats, third: Floats, level: Floats) -> Floats:
    """For triangles with one corner at or above a level, one below it, and a third."""
    apex, other = np.where(third >= level, low, high), np.where(third >= level, high, low)
    depth = level - apex
    amount: Floats = area / 3 * np.abs(depth) * (1 - depth / (other - apex) * (depth / (third - apex)))
    return amount


def height_sums_of(labels: int, vertex_sums: VertexSums, sections: Sections, excesses: Floats) -> Array:
    """`excesses` has those of the triangles from each crossing to the next."""
    height_sums: Array = np.empty(labels, HEIGHT_SUMS)
    by_label = Groups(vertex_sums.label, labels)
    height_sums["area"], height_sums["moment"] = (
        by_label.sums(vertex_sums.area),
        by_label.sums(vertex_sums.moment),
    )
    height_sums["lowest"], height_sums["highest"] = (
        by_label.minima(vertex_sums.lowest),
        by_label.maxima(vertex_sums.highest),
    )
    moved = ragged.sums(excesses.take(sections.chains.order), sections.chains.offsets)
    height_sums["moment"][: sections.labels] += np.column_stack([moved, -moved]).ravel()
    return height_sums
