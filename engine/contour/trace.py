"""Tracing a grid: each block becomes a fragment, and the points of its pieces."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, tables
from ..arrays.scratch import Scratch
from ..running import Job
from ..terrain.block import GridBlock
from ..terrain.grid import Grid
from ..terrain.space import Window
from .crossings import CrossedEdges, Crossings
from .fragment import Fragment
from .levels import Bands, Levels
from .pieces import Pieces
from .rays import Rays
from .rim import Rim

# The order of the features follows the blocks, so none of these may depend on threads or memory.
BLOCK_SIDE = 500  # in squares
MOST_CROSSINGS = 500_000  # in a block; one with more is cut up, which bounds the memory of a thread
_RIM_WEIGHT = 6  # a half-edge of the rim takes as much memory as this many crossings
_FEW_LEVELS = 4  # with no more, a block's fixed costs outweigh its crossings, and it is twice as wide


class Traced(NamedTuple):
    fragment: Fragment
    points: Floats


class TooDense(NamedTuple):
    parts: list[Window]


def trace(grid: Grid, levels: Levels, job: Job, *, diagonals: bool) -> Iterator[Fragment]:
    """The fragments of the whole grid, with their points in the job's scratch store."""

    def work(window: Window) -> Fragment | TooDense | None:
        result = trace_block(grid, levels, diagonals, window)
        return _stored(result, job.scratch) if isinstance(result, Traced) else result

    def traced(windows: list[Window]) -> Iterator[tuple[Window, Fragment | None]]:
        for window, result in zip(windows, job.map(work, windows)):
            job.tally.blocks_read += 1
            job.tally.bytes_read += grid.bytes_to_read(window.with_halo)
            yield from traced(result.parts) if isinstance(result, TooDense) else [(window, result)]

    done, side = 0, BLOCK_SIDE * (2 if len(levels.values) <= _FEW_LEVELS else 1)
    for window, fragment in traced(list(grid.squares.tiles(side, side))):
        done += window.size
        job.advance(done, grid.squares.size)
        if fragment:
            yield fragment


def _stored(traced: Traced, scratch: Scratch) -> Fragment:
    traced.fragment.strands.part["address"] += scratch.put(traced.points).address
    return traced.fragment


def trace_block(grid: Grid, levels: Levels, diagonals: bool, window: Window) -> Traced | TooDense | None:
    """A pure function of its arguments. None if the block is all void."""
    block = GridBlock(grid, window, diagonals=diagonals)
    if block.is_void:
        return None
    edges = CrossedEdges(block, levels.bands(block.heights) or Bands(0, np.zeros(block.size, np.uint8)))
    half_edges = block.rim()
    load = (edges.crossings + _RIM_WEIGHT * len(half_edges.side)) / MOST_CROSSINGS
    if load > 1 and window.size > 1:
        cuts = math.ceil(math.sqrt(load))
        return TooDense(list(window.tiles(*(math.ceil(side / cuts) for side in window.shape))))

    pieces = Pieces(Crossings(edges, levels))
    rim = Rim(block, half_edges, pieces)
    rays = Rays(block, pieces, rim)
    stretches, boundary_portals, boundary_links = rim.boundary()
    strands, points = pieces.strands(grid.measure, stretches.head)
    portals = tables.concatenate([boundary_portals, rays.portals()])
    links = tables.concatenate([boundary_links, rays.links()])
    return Traced(Fragment(strands, stretches, portals, links, pieces.plots + rim.plots), points)
