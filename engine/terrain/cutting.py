"""Cutting a TIN along the outlines of polygons, and keeping what is inside. The surface there is unchanged.

Each triangle that an outline touches is triangulated anew by itself. The new vertices on an edge depend on
that edge and the outlines alone, so the triangles on its two sides agree on them.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import groupby

import numpy as np

from ..arrays import Floats, listed, tables
from ..arrays.sorting import stable_order
from ..runtime.job import Job
from .overlay import Segments, inside_rings, touching
from .points.breaklines import Breaklines
from .points.editing import Triangulation, sides_of
from .points.predicates import Point, distance, share_along
from .space import as_points, format_coordinates, rounding, turn
from .surface import SurfaceSource
from .tin.mesh import Chunk, Polygons

Segment = Sequence[Point]  # its two ends, each with x and y


def cut_triangles(whole: SurfaceSource, rings: Segments, job: Job) -> Iterator[Chunk]:
    """Yield the triangles within some polygons, in the order of their ids. A ring's owner is its polygon."""
    with closing(whole), job.with_own_scratch() as own:
        with job.progress.stage(0, 0.8):
            surface, is_empty = whole.surface(job), True
        with job.progress.stage(0.8, 1):
            for triangles in surface.triangles_by_id(rings.extent, own):
                corners = _cut(triangles["corners"], rings, rounding(surface.extent))
                centres = as_points(*corners[:, :, :2].mean(axis=1).T)
                corners = corners[tables.flags(len(corners), inside_rings(centres, rings)[0])]
                is_empty &= not len(corners)
                yield Polygons(corners.reshape(-1, 3), np.full(len(corners), 3))
    if is_empty:
        job.progress.warn(
            f"The boundary holds none of {whole.name}, which spans {format_coordinates(surface.extent)}."
        )


def _cut(corners: Floats, rings: Segments, margin: float) -> Floats:
    """`corners` is [triangle, corner, axis], counterclockwise. Points within `margin` are one."""
    segment, triangle = touching(rings, as_points(corners[:, :, 0], corners[:, :, 1]).T, 4 * margin)
    order = stable_order(triangle)
    ends = np.column_stack([rings.head, rings.tail])[segment[order]].view(np.float64).reshape(-1, 2, 2)
    origins = [np.flatnonzero(~tables.flags(len(corners), triangle))]
    parts = [corners[origins[0]]]
    for row, pairs in groupby(zip(triangle[order].tolist(), ends.tolist()), lambda pair: pair[0]):
        parts.append(_parts_of(corners[row], [own for _, own in pairs], margin))
        origins.append(np.full(len(parts[-1]), row))
    in_order: Floats = np.concatenate(parts).take(stable_order(np.concatenate(origins)), axis=0)
    return in_order


def _parts_of(corners: Floats, segments: list[Segment], margin: float) -> Floats:
    mesh, triangle, vertices = Triangulation(corners, np.array([[0, 1, 2]])), listed(corners), [0, 1, 2]
    for start, end in sides_of((0, 1, 2)):
        for point in _on_edge(triangle[start], triangle[end], segments, margin):
            vertices.append(mesh.new_vertex(point))
            mesh.split(start, end, vertices[-1])
            start = vertices[-1]
    for x, y in sorted({(x, y) for segment in segments for x, y in segment}):
        is_inside = all(_left_of(triangle[at - 1], triangle[at], (x, y)) > margin for at in range(3))
        if is_inside and all(distance(mesh.point(own), (x, y)) > margin for own in vertices):
            vertices.append(_inserted(mesh, vertices, [x, y, _height_at(triangle, (x, y))], margin))
    lines = Breaklines(mesh, set(vertices))
    for head, tail in segments:
        reach = 2 * margin / distance(head, tail)
        near = (own for own in vertices if abs(_left_of(head, tail, mesh.point(own))) <= 2 * margin)
        along = sorted((share_along(head, tail, mesh.point(own)), own) for own in near)
        on_it = [own for share, own in along if -reach <= share <= 1 + reach]
        for start, end in zip(on_it, on_it[1:]):
            lines.add(start, end)
    points, faces = mesh.arrays()
    points[:3] = corners
    parts: Floats = points[faces]
    return parts


def _on_edge(a: Point, b: Point, segments: list[Segment], margin: float) -> list[list[float]]:
    """Return the points at which segments meet an edge between its ends, in order."""
    if tuple(b) < tuple(a):
        return _on_edge(b, a, segments, margin)[::-1]
    found = []
    for head, tail in segments:
        ends, sides = (
            [_left_of(a, b, own) for own in (head, tail)],
            [_left_of(head, tail, own) for own in (a, b)],
        )
        found += [
            (share_along(a, b, own), *own) for own, off in zip((head, tail), ends) if abs(off) <= margin
        ]
        if all(min(pair) < -margin and max(pair) > margin for pair in (ends, sides)):
            share = sides[0] / (sides[0] - sides[1])
            found.append((share, a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    points, last, least = [], 0.0, margin / distance(a, b)
    for share, x, y in sorted(found):
        if last + least < share < 1 - least:
            points.append([x, y, a[2] + share * (b[2] - a[2])])
            last = share
    return points


def _inserted(mesh: Triangulation, vertices: list[int], point: list[float], margin: float) -> int:
    """Add a vertex to the face that it lies deepest in."""

    def nearest_side(face: tuple[int, int, int]) -> tuple[float, tuple[int, int]]:
        return min((_left_of(mesh.point(u), mesh.point(v), point), (u, v)) for u, v in sides_of(face))

    face = max(
        ((u, v, w) for u in vertices for v, w in mesh.star(u).items() if u < min(v, w)), key=nearest_side
    )
    (depth, side), vertex = nearest_side(face), mesh.new_vertex(point)
    if depth <= margin / 4:
        mesh.split(*side, vertex)
    else:
        mesh.remove(*face)
        mesh.fan(vertex, sides_of(face))
    return vertex


def _left_of(start: Point, end: Point, point: Point) -> float:
    """Return how far a point is to the left of a line."""
    return float(turn(start, end, point) / distance(start, end))


def _height_at(triangle: Sequence[Point], point: Point) -> float:
    a, b, c = triangle
    return float(
        a[2] + (turn(c, a, point) * (b[2] - a[2]) + turn(a, b, point) * (c[2] - a[2])) / turn(a, b, c)
    )
