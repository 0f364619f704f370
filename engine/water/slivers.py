"""Warning of the long, thin triangles that fill the convex hull of some points.

They join points that are far apart on the terrain's edge, and so stand as a wall across any valley between.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..errors import option
from ..runtime.job import Job
from ..terrain.grid.grid import Grid
from ..terrain.half_edges import next_in_triangle, previous_in_triangle
from ..terrain.measure import steps_between
from ..terrain.space import Points, as_points
from ..terrain.surface import Blocks
from ..terrain.triangle_block import TriangleBlock

_LONG = 20  # times the median edge
_THIN = 0.05  # the width of a sliver over its length
_SAMPLE = 200  # edges of a block, for the median


def warn_of_slivers(blocks: Blocks, job: Job) -> None:
    if isinstance(blocks.surface, Grid):
        return
    measured = [_measured(blocks.load(number), blocks) for number in job.progress.checking(blocks.numbers)]
    if not measured or not len(sample := np.concatenate([own for own, _ in measured])):
        return
    limit, longest = float(f"{_LONG * np.median(sample):.0e}"), max(own for _, own in measured)
    if longest > 1.5 * limit:
        job.progress.warn(
            f"{blocks.surface.name} has thin triangles up to {longest:,.0f} long on its edge, which can dam "
            f"the valleys that leave it. If it is made from points, set {option('max_edge')} to {limit:g}."
        )


def _measured(block: TriangleBlock, blocks: Blocks) -> tuple[Floats, float]:
    """Return the lengths of a sample of a block's edges, and that of its longest sliver on the boundary."""

    def vectors(sides: Ints) -> Points:
        ends = (block.location.take(block.start.take(own)) for own in (sides, next_in_triangle(sides)))
        points = (np.column_stack([own.real, own.imag]) for own in ends)
        return as_points(*steps_between(blocks.surface.measure, *points))

    sides = block.rim[block.on_boundary]
    base, other = vectors(sides), vectors(previous_in_triangle(sides))
    is_thin = np.abs((base.conj() * other).imag) < _THIN * np.abs(base) ** 2
    sample = vectors(np.arange(0, len(block.start), len(block.start) // _SAMPLE + 1))
    return np.abs(sample), float(np.abs(base[is_thin]).max(initial=0))
