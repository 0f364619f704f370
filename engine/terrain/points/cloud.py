"""From survey points to a mesh: the rules for missing heights, duplicates and long edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, hashing, tables
from ...errors import InputError, option
from ...runtime.job import Job
from ..heights import Decoding
from ..measure import ground_units, lengths, measure_for
from ..space import Crs, Extent, extent_of, format_coordinates, holds
from ..tin.mesh import Chunk, chunks_of, decoded_points
from .breaklines import AGREEMENT, NO_LINES, Breaklines, Lines
from .delaunay import delaunay, left_out, put_in, without_flat_rim
from .editing import Triangulation
from .merging import Merged, merged

BYTES_A_POINT = 1000  # at the peak, nearly all of it Qhull's
_STRAY_RATIO = 50  # a stray point is so many times as far from the middle as nearly all others
_BYTES_AN_EDIT = 1500  # for a point whose triangles become Python objects


class NoPoints(InputError):
    """A source has none of the points that were asked for. Among others that have, it is only a warning."""


class Points(NamedTuple):
    """One source of points."""

    name: str
    read: Callable[[Job], Iterator[Array]]  # batches of rows of x, y and z
    has_repeats: bool = False  # whether a point is expected several times, as the corner of several faces


@dataclass(frozen=True)
class Cloud:
    name: str
    sources: Sequence[Points]
    crs: Crs | None
    decoding: Decoding
    extent: Extent | None
    breaklines: Sequence[Callable[[Job], Lines]]
    max_edge: float | None

    def read(self, job: Job) -> Iterator[Chunk]:
        lines = tables.concatenate([NO_LINES, *(read(job) for read in self.breaklines)])
        points, faces = self._triangulated(
            self._with_heights(lines).segments(self.extent).reshape(-1, 3), job
        )
        if self.max_edge:
            faces = faces[_are_short(points, faces, self.max_edge, self.crs)]
            if not len(faces):
                job.progress.warn(
                    f"Every triangle of {self.name} has too long an edge. Raise {option('max_edge')}."
                )
        return chunks_of(points, faces.ravel(), np.full(len(faces), 3, np.int8))

    def _with_heights(self, lines: Lines) -> Lines:
        points = decoded_points(lines.points, self.decoding, "A breakline")
        if len(missing := np.flatnonzero(np.isnan(points[:, 2]))):
            raise InputError(
                f"The breakline at ({format_coordinates(lines.points[missing[0], :2])}) has no height there. "
                "Give breaklines Z values, or name the field of their heights with "
                f"{option('breakline_field')}."
            )
        return lines._replace(points=points)

    def _surveyed(self, job: Job) -> Floats:
        """The points that have heights and are in the extent."""
        kept, count, missing = [np.empty((0, 3))], 0, 0
        for stored in self._batches(job):
            job.progress.check()
            job.tally.bytes_read += stored.nbytes
            points = decoded_points(stored, self.decoding, self.name)
            is_kept = ~np.isnan(points[:, 2])
            missing += len(points) - int(is_kept.sum())
            if self.extent:
                is_kept &= holds(self.extent, points[:, 0], points[:, 1])
            count += int(is_kept.sum())
            if job.memory.can_hold(
                count * BYTES_A_POINT
            ):  # or they are only counted, for the refusal's figure
                kept.append(points[is_kept])
        self._need_memory(count, 0, job)
        if missing:
            job.progress.warn(f"{self.name} has {_points(missing)} with no height or no position, left out.")
        points = np.concatenate(kept)
        if any(source.has_repeats for source in self.sources):
            points = points[hashing.distinct(list(points.T.copy()))[0]]
        for warning in _strays(self.name, points):
            job.progress.warn(warning)
        return points

    def _batches(self, job: Job) -> Iterator[Array]:
        empty = []
        for source in job.progress.in_turn(self.sources):
            try:
                yield from source.read(job)
            except NoPoints as error:
                empty.append(error)
        if len(empty) == len(self.sources):
            raise empty[0]
        for reason in empty:
            job.progress.warn(str(reason))

    def _triangulated(self, line_ends: Floats, job: Job) -> tuple[Floats, Ints]:
        """`line_ends` has both ends of each segment of the breaklines."""
        with job.progress.stage(0, 0.3):
            distinct = merged(self._surveyed(job), line_ends)
        points, duplicates = distinct.points, distinct.duplicates
        # Degrees of longitude are shortened, so that triangles follow distances on the ground.
        extent, on_map = extent_of(points[:, 0], points[:, 1]), points
        east, north = (
            ground_units(measure_for(extent, self.crs), (extent[1] + extent[3]) / 2)
            if len(points)
            else (1, 1)
        )
        scale = np.array([east / north, 1, 1])
        points = points if east == north else points * scale
        if (faces := delaunay(points, distinct.keys, job)) is None:
            raise self._no_triangle(on_map)
        missing = left_out(points, faces)
        if len(missing) or len(line_ends):
            self._need_memory(len(points), len(missing) + len(line_ends) // 2, job)
            mesh = Triangulation(points, faces)
            twins = put_in(mesh, missing, _westmost(points, missing), job) if len(missing) else {}
            duplicates += len(twins.keys() - set(map(int, distinct.on_lines)))
            _add_breaklines(mesh, distinct, line_ends, twins, job)
            points, faces = mesh.arrays()
        if east != north:
            points = points / scale
            points[: len(on_map), 0] = on_map[:, 0]
        if duplicates:
            job.progress.warn(
                f"{self.name} has {_points(duplicates)} at the position of another. Each such group became "
                "one point, at its mean height."
            )
        return points, without_flat_rim(points, faces, job)

    def _no_triangle(self, points: Floats) -> InputError:
        has = f"{self.name} has {_points(len(points))} with a height{' in the extent' if self.extent else ''}"
        if len(points) < 3:
            return InputError(f"{has}, and no three of them make a triangle. Give more.")
        return InputError(
            f"{has}, and no three of them make a triangle: across their extent, "
            f"{format_coordinates(extent_of(points[:, 0], points[:, 1]))}, they lie on one line. Add points "
            f"beside it, or leave out a stray one with {option('extent')}."
        )

    def _need_memory(self, points: int, edits: int, job: Job) -> None:
        size = points * BYTES_A_POINT + edits * _BYTES_AN_EDIT
        job.memory.require(
            size,
            f"Triangulating the {points:,} points of {self.name}",
            f"take a part with {option('extent')}",
        )


def _strays(name: str, points: Floats) -> Iterator[str]:
    """Warn of a few points that are absurdly far from the rest, as a typing error or a row of totals is."""
    if len(points) < 5:
        return
    sample = points[:: 1 + len(points) // 100_000, :2]
    distances = np.hypot(*(points[:, :2] - np.median(sample, axis=0)).T)
    rank = len(points) - 1 - max(1, min(len(points) // 10, 10 + len(points) // 1000))
    is_stray = distances > _STRAY_RATIO * np.partition(distances, rank)[rank]
    if is_stray.any():
        yield (
            f"{name} has {_points(int(is_stray.sum()))} very far from all others, such as "
            f"({format_coordinates(points[distances.argmax(), :2])}). If that is a mistake, correct it, or "
            f"give {option('extent')} or {option('max_edge')}."
        )


def _westmost(points: Floats, missing: Ints) -> int:
    """Of the points that are in the triangulation: the one furthest west, and then south."""
    x = np.where(tables.flags(len(points), missing), np.inf, points[:, 0])
    return int(np.where(x == x.min(), points[:, 1], np.inf).argmin())


def _add_breaklines(
    mesh: Triangulation, distinct: Merged, ends: Floats, twins: dict[int, int], job: Job
) -> None:
    vertices = [twins.get(vertex, vertex) for vertex in map(int, distinct.on_lines)]
    heights = distinct.points[distinct.on_lines, 2]
    for vertex, height in zip(vertices, map(float, heights)):
        mesh.point(vertex)[2] = height
    breaklines = Breaklines(mesh, set(vertices))
    for start, end in zip(vertices[::2], vertices[1::2]):
        job.progress.check()
        breaklines.add(start, end)
    at_vertices = np.unique(ends[np.abs(ends[:, 2] - heights) > AGREEMENT, :2], axis=0)
    if places := [*at_vertices, *breaklines.conflicts]:
        job.progress.warn(
            f"Breaklines meet at different heights at {_points(len(places))}, such as "
            f"({format_coordinates(places[0])}). Each has their mean."
        )


def _are_short(points: Floats, faces: Ints, max_edge: float, crs: Crs | None) -> Bools:
    x, y, _ = points.T
    measure, pairs = measure_for(extent_of(x, y), crs), np.arange(0, 2 * len(faces) + 1, 2)
    ends = (faces[:, [side - 1, side]].ravel() for side in range(3))
    short: Bools = np.logical_and.reduce([lengths(measure, x[e], y[e], pairs) <= max_edge for e in ends])
    return short


def _points(count: int) -> str:
    return f"{count:,} point{'' if count == 1 else 's'}"
