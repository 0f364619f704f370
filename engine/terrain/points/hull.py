"""The outline of a triangulation."""

from __future__ import annotations

from ..space import turn
from .editing import Face, Triangulation, sides_of
from .predicates import distance

_SLIVER = 1e-3  # a triangle's width, as a share of its length


def make_convex(mesh: Triangulation, westmost: int) -> None:
    """Fill the hairline dents that Qhull leaves, so that a point beyond one side is beyond the whole."""
    outline = [westmost]
    while len(outline) == 1 or outline[-1] != westmost:
        following = _after(mesh, outline[-1])
        while len(outline) > 1 and mesh.orientation(*outline[-2:], following) < 0:
            dent = outline.pop()
            mesh.add(outline[-1], following, dent)
        outline.append(following)


def attach(mesh: Triangulation, start: int, end: int, vertex: int) -> None:
    """Join a vertex that is beyond one side of the hull to that side, and to all others that it sees."""
    seen = [(end, start)]
    while mesh.orientation(before := _before(mesh, start), start, vertex) < 0:
        seen.append((start, before))
        start = before
    while mesh.orientation(end, after := _after(mesh, end), vertex) < 0:
        seen.append((after, end))
        end = after
    mesh.fan(vertex, seen)


def peel(mesh: Triangulation, flat: Face) -> None:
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


def _before(mesh: Triangulation, vertex: int) -> int:
    """Its neighbour on the hull, going clockwise."""
    star = mesh.star(vertex)
    return min({*star.values()} - {*star})


def _after(mesh: Triangulation, vertex: int) -> int:
    star = mesh.star(vertex)
    return min({*star} - {*star.values()})
