"""Tracing a grid: each block becomes a fragment, and the points of its pieces."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, tables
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

# The order of the features follows the blocks, so neither limit may depend on threads or memory.
BLOCK_SIDE = 512  # in squares
MOST_CROSSINGS = 500_000  # in a block; one with more is cut up, which bounds the memory of a thread


class Traced(NamedTuple):
    fragment: Fragment
    points: Floats


class TooDense(NamedTuple):
    parts: list[Window]


def trace(grid: Grid, levels: Levels, job: Job, *, diagonals: bool) -> Iterator[Fragment]:
    """The fragments of the whole grid, with their points in the job's scratch store."""
    work = partial(trace_block, grid, levels, diagonals)

    def traced(windows: Iterable[Window]) -> Iterator[Traced]:
        nonlocal done
        windows = list(windows)
        for window, result in zip(windows, job.map(work, windows)):
            job.tally.blocks_read += 1
            if isinstance(result, TooDense):
                yield from traced(result.parts)
                continue
            done += window.size
            job.advance(done, grid.squares.size)
            if result:
                yield result

    done = 0
    for fragment, points in traced(grid.squares.tiles(BLOCK_SIDE, BLOCK_SIDE)):
        fragment.strands.part["address"] += job.scratch.put(points).address
        yield fragment


def trace_block(grid: Grid, levels: Levels, diagonals: bool, window: Window) -> Traced | TooDense | None:
    """A pure function of its arguments. None if the block is all void."""
    block = GridBlock(grid, window, diagonals=diagonals)
    if block.is_void:
        return None
    edges = CrossedEdges(block, levels.bands(block.heights) or Bands(0, np.zeros(block.size, np.uint8)))
    if edges.crossings > MOST_CROSSINGS and window.size > 1:
        cuts = math.ceil(math.sqrt(edges.crossings / MOST_CROSSINGS))
        return TooDense(list(window.tiles(*(math.ceil(side / cuts) for side in window.shape))))

    pieces = Pieces(Crossings(edges, levels))
    rim = Rim(block, pieces)
    rays = Rays(block, pieces, rim)
    stretches, boundary_portals, boundary_links = rim.boundary()
    strands, points = pieces.strands(grid.measure, stretches.head)
    portals = tables.concatenate([boundary_portals, rays.portals()])
    links = tables.concatenate([boundary_links, rays.links()])
    return Traced(Fragment(strands, stretches, portals, links, pieces.plots + rim.plots), points)
