"""Any window of a grid's squares as a half-edge mesh. Twins come from lookup tables, with no search.

Every square is first given two triangles, and so six *slots* for half-edges: `3 * half + side`. The triangles
that voids leave out are dropped afterwards.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import NONE, Array, Ints
from ..space import Window
from ..triangle_block import TriangleBlock
from . import squares
from .square_block import HalfEdges, SquareBlock

if TYPE_CHECKING:
    from .grid import Grid

_CUTS = [squares.CUT_MAIN, squares.CUT_ANTI]  # a square's *cut* is an index into this
_ANTI_DIAGONAL = np.uint8(sum(1 << side for side in squares.sides_of(squares.ANTI)))
_OWN = np.s_[1:-2, 1:-2]  # the squares of a block, without its halo
_BESIDE = np.s_[:-3, 1:-2], np.s_[1:-2, 2:-1], np.s_[2:-1, 1:-2], np.s_[1:-2, :-3]  # by side of those


def linked_triangles(grid: Grid, window: Window) -> TriangleBlock:
    block = SquareBlock(grid, window, diagonals=True)
    shapes = block.shapes.reshape(-1, block.width)
    cut = (shapes & _ANTI_DIAGONAL != 0).view(np.uint8)
    start, twin, (rim, rim_slots) = _starts(block, cut), _twins(block, cut), _rim(block)
    twin[rim_slots] = NONE
    rows = np.arange(window.top, window.bottom, dtype=np.int64)
    number = np.add.outer(grid.triangle_numbers(rows, window.left), np.arange(2 * window.shape[1])).ravel()
    is_filled = (squares.triangles()[:, :, 0] != NONE).take(shapes[_OWN].ravel(), axis=0).ravel()
    if not is_filled.all():
        start, twin, number = _only(np.flatnonzero(is_filled), start, twin, number)
    rows, columns = (np.arange(own.start, own.stop, dtype=np.int64) for own in window.with_halo.slices)
    return TriangleBlock(
        location=np.add.outer(rows * grid.shape[1], columns).ravel(),
        height=np.add(block.heights, 0.0, dtype=np.float64),  # adding 0 turns -0 into 0
        start=start,
        twin=twin,
        id=number + 1,
        number=number,
        beyond=np.where(block.on_boundary(rim), NONE, block.half_edge_ids(block.twin(rim))),
        points_of=grid.points_of,
    )


def _starts(block: SquareBlock, cut: Array) -> Ints:
    """Return by slot the vertex that it leaves."""
    (down, across), corners = block.window.shape, squares.clockwise(block.grid.affine.is_mirrored)[0][_CUTS]
    steps = block.corner_steps[corners].reshape(2, 6).astype(np.int32)
    start: Ints = steps.take(cut[_OWN].ravel(), axis=0).reshape(down, 6 * across)
    start += np.arange(1, across + 1, dtype=np.int32).repeat(6)
    start += np.arange(1, down + 1, dtype=np.int32)[:, None] * np.int32(block.width)
    return start.ravel()


def _twins(block: SquareBlock, cut: Array) -> Ints:
    """Return by slot its twin's slot. Those of the rim mean nothing."""
    case = cut[_OWN]
    for beside in _BESIDE:
        case = 2 * case + cut[beside]
    sides, slot_steps = _twin_table(block.grid.affine.is_mirrored)
    across = block.window.shape[1]
    square_steps = np.array([-across, 1, across, -1, 0, 0, 0, 0])
    twin: Ints = (6 * square_steps[sides] + slot_steps).astype(np.int32).take(case.ravel(), axis=0).ravel()
    twin += np.arange(len(twin), dtype=np.int32)
    return twin


@cache
def _twin_table(is_mirrored: bool) -> tuple[Ints, Ints]:
    """Return two tables by [case, slot]: its index in `squares.HALF_EDGES`, and its twin's slot less its own.

    A *case* has five bits: the cut of a square, and those of the squares beyond its four sides.
    """
    sides, slot_of = squares.clockwise(is_mirrored)[1].reshape(-1, 6), squares.triangle_sides(is_mirrored)
    cases = np.array(list(product(_CUTS, repeat=5)))
    own = sides[cases[:, 0]]
    beyond = np.take_along_axis(cases, np.where(own < 4, own + 1, 0), axis=1)
    return own, slot_of[beyond, squares.TWIN[own]] - np.arange(6)


def _rim(block: SquareBlock) -> tuple[HalfEdges, Ints]:
    """Return the half-edges that have no twin in the block, in the order of their slots, and those slots."""
    square, side = block.rim()
    row, column = np.divmod(square, block.width)
    slot = squares.triangle_sides(block.grid.affine.is_mirrored)[block.shapes.take(square), side]
    slot += 6 * ((row - 1) * block.window.shape[1] + column - 1)
    order = np.argsort(slot)
    return HalfEdges(square.take(order), side.take(order)), slot.take(order)


def _only(triangles: Ints, start: Ints, twin: Ints, number: Ints) -> tuple[Ints, Ints, Ints]:
    """Keep some triangles, whose twins must be among them, and number their half-edges anew."""
    start, twin = (own.reshape(-1, 3).take(triangles, axis=0).ravel() for own in (start, twin))
    dropped_before = np.zeros(len(number) + 1, np.int32)  # the spare element is what NONE indexes
    dropped_before[triangles] = triangles - np.arange(len(triangles))
    return start, twin - 3 * dropped_before.take(twin // 3), number.take(triangles)
