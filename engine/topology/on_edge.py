"""Which of some vertices are on the terrain's boundary, where a peak may only be a slope that is cut off."""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Array, Bools, ragged
from ..runtime.job import Job
from ..terrain.surface import Blocks, Surface


def are_on_boundary(locations: Array, surface: Surface, job: Job) -> Bools:
    """Return whether each vertex is on the terrain's outer edge, or on the edge of a void."""
    blocks, found = surface.basin_blocks(), np.zeros(len(locations), bool)
    order = np.argsort(locations, kind="stable")
    in_order = locations[order]
    for own in blocks.run(_boundary_of, job, blocks.numbers if len(order) else []):
        first, stop = (np.searchsorted(in_order, own, side) for side in ("left", "right"))
        found[order[ragged.ranges(first, stop - first)]] = True
    return found


def _boundary_of(blocks: Blocks, number: int, _given: None) -> Array:
    graph = blocks.graph(number)
    return graph.locations(graph.rim.start[graph.rim.beyond == NONE])
