"""Stepping along a contour through a grid's squares, by lookup tables as in marching squares.

`triangle_steps` gives the same lines on a grid, but must first link a block's triangles, which takes far
longer than a line's visit to it.

A square's *shape* says which of its eight possible half-edges it has (see `terrain.grid.squares`). Only seven
shapes occur here, and a square's *kind* is the index of its shape among those. Its *case* at a level is one
byte, and a half-edge is one number:

    case = 16 * kind + (bit k set if corner k is at or above the level)
    half-edge = 8 * square + side
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ...arrays import NONE, Bools, Ints, listed
from ...arrays.graphs import components
from ...terrain.grid import squares
from ...terrain.grid.square_block import HalfEdges, SquareBlock
from ...terrain.space import Extent, Points
from ...terrain.triangle_block import Triangles
from .steps import Edges

# The shape of each kind. Kind 0 has no triangles: it is void, or outside the block.
_SHAPES = np.array([0, squares.CUT_MAIN, squares.CUT_ANTI, *squares.TRIANGLE_WITHOUT])
_KIND_OF_SHAPE = bytes(max(0, _SHAPES.astype(np.uint8).tobytes().find(shape)) for shape in range(256))
_EDGE_ENDS = np.sort(squares.HALF_EDGES)  # [side, start or end of its edge] -> a corner


class SquareSteps:
    """The `Steps` of a `SquareBlock`, whose squares must have diagonals."""

    def __init__(self, block: SquareBlock) -> None:
        self._block, self.heights, self.nbytes = block, block.heights, block.nbytes
        self._kinds = np.frombuffer(block.shapes.tobytes().translate(_KIND_OF_SHAPE), np.uint8)
        self._last_cases = (math.nan, b"")  # the last level asked for, and the cases at that level

    def triangles_near(self, extent: Extent) -> Triangles:
        return self._block.triangles_near(extent)

    def triangles_crossed(self, level: float) -> Triangles:
        cases = np.frombuffer(self._cases(level), np.uint8)
        # A square is crossed if its corner bits are neither 0 nor 15, and its kind is not 0.
        return self._block.triangles(
            np.flatnonzero(((cases + np.uint8(1)) & np.uint8(15) > 1) & (cases > 15))
        )

    def follow(self, entry: int, level: float, stop: int) -> tuple[Edges, int]:
        cases, moves = self._cases(level), _moves(self._block.width)
        here, last, entered = self._number(entry), self._number(stop), []
        # With this loop a visit of 700 steps takes 0.9 ms. List ranking the whole block takes 4.7 ms.
        while move := moves[here & 7][cases[here >> 3]]:
            here += move
            entered.append(here)
            if here == last:
                break
        ahead = HalfEdges(*np.divmod(np.array(entered, np.int64), 8))
        beyond = HalfEdges(ahead.square[-1:], ahead.side[-1:])
        edges = self._edges(self._block.twin(ahead))
        is_boundary = self._block.on_boundary(self._block.twin(beyond))[0]
        return edges, NONE if is_boundary else int(self._block.half_edge_ids(beyond)[0])

    def flats(self, level: float) -> Ints:
        """Number the flats. Runs along rows are joined first, so even a large flat leaves few links."""
        block, is_on = self._block, self.heights == np.array([level])
        links = [np.flatnonzero(self._level_edges(is_on, family)) for family in squares.FAMILIES]
        begins = is_on.copy()
        begins[links[squares.EAST] + 1] = False
        run = np.cumsum(begins, dtype=np.int32) - 1
        pairs = np.concatenate(
            [
                run[block.corner_steps[list(ends), None] + own]
                for ends, own in zip(squares.FAMILY_ENDS[1:], links[1:])
            ],
            axis=1,
        )
        flat, _ = components(run[-1] + 1, *pairs[:, np.diff(pairs, prepend=NONE).any(axis=0)])
        return np.where(is_on, np.append(flat, NONE).take(run), NONE)

    def rim(self) -> tuple[Ints, Points]:
        width, (rows, columns) = self._block.width, self._block.window.shape
        across, down = np.arange(1, columns + 2), np.arange(2, rows + 1) * width
        vertices = np.concatenate([across + width, across + (rows + 1) * width, down + 1, down + columns + 1])
        return vertices, self._block.points(vertices)

    def _level_edges(self, is_on: Bools, family: int) -> Bools:
        """Return whether each vertex has an edge of this family with both ends on the level."""
        start, end = self._block.ends(is_on, family)
        is_level: Bools = start & end & self._block.has_edge(family)[: len(start)]
        return is_level

    def _cases(self, level: float) -> bytes:
        """Return the case of each square at a level."""
        known, cases = self._last_cases
        if known != level:
            is_above, case = (self.heights >= np.array([level])).view(np.uint8), self._kinds.copy()
            for step in self._block.corner_steps[::-1]:
                case += case
                case[: len(case) - step] += is_above[step:]
            self._last_cases = level, (cases := case.tobytes())
        return cases

    def _edges(self, half_edges: HalfEdges) -> Edges:
        """Return some half-edges' edges. Each starts at its first corner in row order, as in tracing."""
        square, side = half_edges
        vertices = square + self._block.corner_steps[_EDGE_ENDS.T].take(side, axis=1)
        down, across = np.diff(np.divmod(_EDGE_ENDS, 2))[..., 0]
        steps = self._block.grid.affine.vectors(across, down)
        start, end = self._block.points(vertices)
        return Edges(
            start,
            end,
            steps.take(side),
            *self.heights.take(vertices).astype(np.float64),
        )

    def _number(self, half_edge_id: int) -> int:
        """Return 8 * square + side for a half-edge of this block, or else NONE."""
        found = self._block.half_edge_with(half_edge_id)
        return NONE if found is None else 8 * found[0] + found[1]


@cache
def _moves(width: int) -> list[list[int]]:
    """Return [side, case] -> what to add to the half-edge by which a line enters a triangle, to get the next.

    It is 0 where the line cannot go on. One table serves both directions, since following a line backward is
    the same as exchanging the high corners with the low ones.
    """
    forward = squares.exits()[:, _SHAPES].astype(np.int64)
    exit_side = np.maximum(forward, forward[..., ::-1]).reshape(8, -1)
    home = np.array([0, 1, width, width + 1])[squares.EDGE_CORNER]
    to_twin = 8 * (home - home[squares.TWIN]) + squares.TWIN
    moves: list[list[int]] = listed(
        np.where(exit_side == NONE, 0, to_twin[exit_side] - np.arange(8)[:, None])
    )
    return moves
