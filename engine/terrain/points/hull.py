"""Removing the triangles with no area that rounding leaves along the hull."""

from __future__ import annotations

from ...arrays import Floats, Ints
from ..space import turn
from ..tin.faces import winding
from .editing import Face, Triangulation, sides_of
from .predicates import distance

_SLIVER = 1e-3  # a triangle's width, as a share of its length


def without_flat_rim(points: Floats, faces: Ints) -> Ints:
    flat = faces[winding(points[faces.T, 0], points[faces.T, 1]) == 0]
    if not len(flat):
        return faces
    mesh = Triangulation(points, faces)
    for a, b, c in flat:
        _peel(mesh, (int(a), int(b), int(c)))
    return mesh.arrays()[1]


def _peel(mesh: Triangulation, flat: Face) -> None:
    """Remove a triangle with no area, and the slivers between it and the outside, if it lies under no more.

    Where points on the hull are in a row but for rounding, each sliver's longest side faces outward.
    """
    chain = [flat]
    while mesh.has(*chain[-1]):
        start, end = max(sides_of(chain[-1]), key=lambda side: distance(*map(mesh.point, side)))
        if (apex := mesh.star(end).get(start)) is None:
            for face in chain:
                mesh.remove(*face)
            return
        corners = [mesh.point(vertex) for vertex in (end, start, apex)]
        length = max(distance(corners[2], corner) for corner in corners)
        if length <= distance(*corners[:2]) or turn(*corners) > _SLIVER * length**2:
            return
        chain.append((end, start, apex))
