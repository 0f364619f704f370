"""From survey points to a mesh: the rules for missing heights, duplicates and long edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.curve import hilbert_keys
from ...arrays.sorting import stable_order
from ...errors import InputError
from ...running import Job
from ..heights import Decoding
from ..measure import lengths, measure_for
from ..space import Crs, Extent, extent_of, holds, spelled
from ..tin.mesh import Chunk, chunks_of, decoded_points
from .breaklines import Breaklines
from .delaunay import delaunay, left_out, put_in
from .editing import Triangulation

BYTES_A_POINT = 1000  # at the peak, nearly all of it Qhull's
_BYTES_AN_EDIT = 1500  # for a point whose triangles become Python objects


class NoPoints(InputError):
    """A source has none of the points that were asked for. Among others that have, it is only a warning."""


class Points(NamedTuple):
    """One source of points."""

    name: str
    read: Callable[[Job], Iterator[Array]]  # batches of rows of x, y and z


class Lines(NamedTuple):
    points: Floats
    sizes: Ints


NO_LINES = Lines(np.empty((0, 3)), np.empty(0, np.int64))


@dataclass(frozen=True)
class Cloud:
    name: str
    sources: Sequence[Points]
    crs: Crs | None
    decoding: Decoding
    extent: Extent | None
    breaklines: Callable[[Job], Lines] | None
    max_edge: float | None

    def read(self, job: Job) -> Iterator[Chunk]:
        lines = self.breaklines(job) if self.breaklines else NO_LINES
        points, faces = self._triangulated(self._with_heights(lines), job)
        if self.max_edge:
            faces = faces[_are_short(points, faces, self.max_edge, self.crs)]
            if not len(faces):
                job.warn(f"Every triangle of {self.name} has too long an edge. Raise --max-edge.")
        return chunks_of(points, faces.ravel(), np.full(len(faces), 3, np.int8))

    def _with_heights(self, lines: Lines) -> Lines:
        points = decoded_points(lines.points, self.decoding)
        if len(missing := np.flatnonzero(np.isnan(points[:, 2]))):
            raise InputError(
                f"The breakline at ({spelled(lines.points[missing[0], :2])}) has no height there. Give "
                "breaklines Z values, or a field of the name that --z-field gives."
            )
        return lines._replace(points=points)

    def _surveyed(self, job: Job) -> Floats:
        """The points that have heights and are in the extent."""
        kept, count, missing = [np.empty((0, 3))], 0, 0
        for stored in self._batches(job):
            job.check()
            job.tally.bytes_read += stored.nbytes
            points = decoded_points(stored, self.decoding)
            is_kept = ~np.isnan(points[:, 2])
            missing += len(points) - int(is_kept.sum())
            if self.extent:
                is_kept &= holds(self.extent, points[:, 0], points[:, 1])
            count += int(is_kept.sum())
            # Once they cannot fit they are only counted, for the refusal to give its figure.
            kept += [points[is_kept]] if job.has_memory(count * BYTES_A_POINT) else []
        self._need_memory(count, 0, job)
        if missing:
            job.warn(f"{self.name} has {_points(missing)} with no height or no position, left out.")
        return np.concatenate(kept)

    def _batches(self, job: Job) -> Iterator[Array]:
        empty = []
        for source in job.in_turn(self.sources):
            try:
                yield from source.read(job)
            except NoPoints as error:
                empty.append(error)
        if len(empty) == len(self.sources):
            raise empty[0]
        for reason in empty:
            job.warn(str(reason))

    def _triangulated(self, lines: Lines, job: Job) -> tuple[Floats, Ints]:
        with job.stage(0, 0.3):
            points, keys, on_lines, duplicates = _merged(self._surveyed(job), lines.points)
        with job.stage(0.3, 1):
            faces = delaunay(points, keys, job) if len(points) >= 3 else None
        if faces is None:
            where = " in the extent" if self.extent else ""
            raise InputError(
                f"{self.name} has {_points(len(points))} with a height{where}, and no three of them make a "
                "triangle. Give points that are not all on one line."
            )
        missing = left_out(points, faces)
        if len(missing) or len(on_lines):
            self._need_memory(len(points), len(missing) + len(on_lines), job)
            triangulation = Triangulation(points, faces)
            merged = put_in(triangulation, missing, int(faces[0, 0]), job)
            duplicates += len(merged)
            self._add_breaklines(triangulation, on_lines.tolist(), merged, lines.sizes, job)
            points, faces = triangulation.arrays()
        if duplicates:
            job.warn(
                f"{self.name} has {_points(duplicates)} at the position of another. Each such group became "
                "one point, at its mean height."
            )
        return points, faces

    def _add_breaklines(
        self, triangulation: Triangulation, on_lines: list[int], merged: dict[int, int], sizes: Ints, job: Job
    ) -> None:
        vertices = [merged.get(vertex, vertex) for vertex in on_lines]
        for given, kept in zip(on_lines, vertices):
            triangulation.point(kept)[2] = triangulation.point(given)[2]
        breaklines = Breaklines(triangulation, set(vertices))
        for start in ragged.ranges(ragged.offsets_of(sizes)[:-1], np.maximum(sizes - 1, 0)).tolist():
            job.check()
            breaklines.add(vertices[start], vertices[start + 1])
        if places := breaklines.conflicts:
            job.warn(
                f"Breaklines cross at different heights at {_points(len(places))}, such as "
                f"({spelled(places[0])}). Each has the mean of the two."
            )

    def _need_memory(self, points: int, edits: int, job: Job) -> None:
        size = points * BYTES_A_POINT + edits * _BYTES_AN_EDIT
        job.need_memory(
            size, f"Triangulating the {points:,} points of {self.name}", "take a part with --extent"
        )


def _merged(surveyed: Floats, on_lines: Floats) -> tuple[Floats, Ints, Ints, int]:
    """One point for each position, along a Hilbert curve. A breakline's height wins over a surveyed one.

    Returns the points, their keys, the point of each vertex of the breaklines, and the count of duplicates.
    """
    x, y, z = np.concatenate([surveyed, on_lines]).T.copy()
    chosen, position = hashing.distinct([x, y])
    keys = hilbert_keys(x[chosen], y[chosen], extent_of(x, y))
    order = stable_order(keys)
    points = np.column_stack([x[chosen], y[chosen], z[chosen]])
    of_surveyed, of_lines = np.split(position, [len(surveyed)])
    duplicates = _average(points[:, 2], of_surveyed, surveyed[:, 2])
    _average(points[:, 2], of_lines, on_lines[:, 2])
    return points[order], keys[order], tables.find(order, of_lines) if len(of_lines) else of_lines, duplicates


def _average(means: Floats, group: Ints, values: Floats) -> int:
    """Set the mean of each group that has values. Returns how many values joined an earlier one."""
    means[group] = values
    counts = np.bincount(group, minlength=len(means))
    # Summing differences keeps the mean exact where the values agree.
    means += np.bincount(group, values - means[group], len(means)) / np.maximum(counts, 1)
    return len(values) - np.count_nonzero(counts)


def _are_short(points: Floats, faces: Ints, max_edge: float, crs: Crs | None) -> Bools:
    x, y, _ = points.T
    measure, pairs = measure_for(extent_of(x, y), crs), np.arange(0, 2 * len(faces) + 1, 2)
    ends = (faces[:, [side - 1, side]].ravel() for side in range(3))
    short: Bools = np.logical_and.reduce([lengths(measure, x[e], y[e], pairs) <= max_edge for e in ends])
    return short


def _points(count: int) -> str:
    return f"{count:,} point{'s' * (count != 1)}"
