r"""The square between four samples: its faces, their half-edges, and lookup tables made from them.

    0 ----- 1        v ----- .     v     .     v     .     v     .
    |       |                      |             \             /
    |       |                      |               \         /
    2 ----- 3        .       .     .     .     .     .     .     .
     corners           EAST         SOUTH        MAIN        ANTI

Edges come in four *families*, by direction, and each vertex `v` numbers one edge of each family, as drawn.

A face is a whole square or a triangle, and runs clockwise as drawn, with row 0 on top. Each of its sides is a
half-edge. A square has eight possible half-edges: its four sides, and both directions of both diagonals. Its
*shape* is a byte with a bit for each one that it has, so voids and diagonals need no code of their own: they
are only other shapes.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...arrays import NONE, Array, Ints

EAST, SOUTH, MAIN, ANTI = FAMILIES = range(4)
FAMILY_ENDS = ((0, 1), (0, 2), (0, 3), (1, 2))  # by family: the corners at which its edge begins and ends

# These five tables are indexed by half-edge. The first has the corners at which each one begins and ends.
HALF_EDGES = ((0, 1), (1, 3), (3, 2), (2, 0), (3, 0), (0, 3), (1, 2), (2, 1))
FAMILY = np.array([EAST, SOUTH, EAST, SOUTH, MAIN, MAIN, ANTI, ANTI])
EDGE_CORNER = np.array([0, 1, 2, 0, 0, 0, 0, 0])  # the corner whose vertex numbers the half-edge's edge
IS_FORWARD = np.array([start < end for start, end in HALF_EDGES])  # whether it runs as its edge does
TWIN = np.array([2, 3, 0, 1, 5, 4, 7, 6])  # the half-edge that runs the other way along the same edge

_Face = tuple[int, ...]  # corners, in clockwise order
_WHOLE: _Face = (0, 1, 3, 2)
_WITHOUT: tuple[_Face, ...] = ((1, 3, 2), (0, 3, 2), (0, 1, 3), (0, 1, 2))  # the triangle without a corner


def _sides(face: _Face) -> list[int]:
    return [HALF_EDGES.index(ends) for ends in zip(face, face[1:] + face[:1])]


def _shape(*faces: _Face) -> int:
    return sum(1 << side for face in faces for side in _sides(face))


# The faces of every shape: whole, cut along either diagonal, or a single triangle beside a void corner.
_CUTS = ([_WHOLE], [_WITHOUT[1], _WITHOUT[2]], [_WITHOUT[0], _WITHOUT[3]], *([face] for face in _WITHOUT))
WHOLE, CUT_MAIN, CUT_ANTI, *TRIANGLE_WITHOUT = (_shape(*faces) for faces in _CUTS)


def _faces() -> Iterator[tuple[int, list[int]]]:
    """Yield every face, as the shape of its square and its half-edges in order."""
    for faces in _CUTS:
        for face in faces:
            yield _shape(*faces), _sides(face)


def sides_of(family: int) -> list[int]:
    """Return the two half-edges along an edge of a family, the forward one first."""
    forward = int(np.flatnonzero((family == FAMILY) & IS_FORWARD)[0])
    return [forward, int(TWIN[forward])]


def shapes_of(heights: Array, *, diagonals: bool) -> Array:
    """Return the shape of each square of a two-dimensional array with NaN at voids.

    With `diagonals`, a square is cut along the diagonal through its lowest corner, or along MAIN if both
    qualify. A square with one void corner keeps the triangle of the other three, and one with more is empty.
    """
    corners = _corners(heights)
    shapes = np.full(corners[0].shape, WHOLE, np.uint8)
    if diagonals:
        through_lowest = np.minimum(corners[0], corners[3]) <= np.minimum(corners[1], corners[2])
        shapes = np.where(through_lowest, np.uint8(CUT_MAIN), np.uint8(CUT_ANTI))
    if heights.dtype.kind == "f" and (void := np.isnan(heights)).any():
        void_corners = _corners(void.view(np.uint8))
        voids = void_corners[0] + void_corners[1] + void_corners[2] + void_corners[3]
        shapes *= voids == 0
        for is_void, triangle in zip(void_corners, TRIANGLE_WITHOUT):
            shapes += is_void * np.uint8(triangle) * (voids == 1)
    return shapes


def _corners(values: Array) -> tuple[Array, Array, Array, Array]:
    return values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]


@cache
def triangles() -> Ints:
    """Return the table [shape, half] -> the three corners of that triangle, or NONE.

    Half 0 is the triangle that has the square's top side, and half 1 is the one that has its bottom side.
    """
    table = np.full((256, 2, 3), NONE, np.int8)
    for faces in _CUTS[1:]:
        for face in faces:
            table[_shape(*faces), int(face[:2] != (0, 1))] = face
    return table


@cache
def clockwise(is_mirrored: bool) -> tuple[Ints, Ints]:
    """Return two tables by [shape, half, corner], for triangles that run clockwise on the map.

    The first has the square's corners, like `triangles`. The second has the half-edge along the side that
    leaves each of them; on a mirrored grid, that half-edge runs against the side.
    """
    corners = triangles().astype(np.int64)[..., :: -1 if is_mirrored else 1]
    side_between = np.full((4, 4), NONE, np.int64)
    side_between[tuple(np.array(HALF_EDGES).T)] = range(8)
    ends = (corners, np.roll(corners, -1, axis=-1))
    return corners, side_between[ends[::-1] if is_mirrored else ends]


@cache
def triangle_sides(is_mirrored: bool) -> Ints:
    """Return the table [shape, half-edge] -> 3 * half + side, which inverts the second of `clockwise`."""
    corners, sides = clockwise(is_mirrored)
    shape, half, side = np.nonzero(corners != NONE)
    table = np.full((256, 8), NONE, np.int64)
    table[shape, sides[shape, half, side]] = 3 * half + side
    return table


@cache
def next_in_face() -> Ints:
    """Return the table [shape, half-edge] -> the next half-edge round the same face."""
    table = np.full((256, 8), NONE, np.int64)
    for shape, sides in _faces():
        table[shape, sides] = sides[1:] + sides[:1]
    return table


@cache
def exits() -> Ints:
    """Return the marching squares table: the half-edge by which a contour leaves a face.

    Its indices are [half-edge of entry, shape, bits of the corners that are above the level].

    With higher ground on its right, a contour enters by a half-edge that descends. It turns round the corner
    on its right as soon as it can, which keeps the two low corners of a saddle joined. So does the diagonal
    through the lowest corner, and that is why a square has the same contours cut or uncut.
    """
    table = np.full((8, 256, 16), NONE, np.int8)
    for shape, sides in _faces():
        for above in range(16):
            rise = [(above >> HALF_EDGES[side][1] & 1) - (above >> HALF_EDGES[side][0] & 1) for side in sides]
            for entry in (number for number in range(len(sides)) if rise[number] < 0):
                back = next(step for step in range(1, len(sides)) if rise[entry - step] > 0)
                table[sides[entry], shape, above] = sides[entry - back]
    return table
