"""From survey points to a mesh: the rules for missing heights, duplicates and long edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, listed, tables
from ...arrays.scratch import Scratch
from ...errors import InputError, option
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..heights import Decoding
from ..measure import Measure, ground_units, lengths, measure_for
from ..overlay import Segments
from ..space import NOWHERE, Crs, Extent, as_points, extent_of, format_coordinates, holds
from ..tin.mesh import Chunk, Faces, Vertices, decoded_points
from .breaklines import AGREEMENT, NO_LINES, Breaklines, Lines
from .editing import Triangulation
from .hull import without_flat_rim
from .joining import Remainder, on_ground, solved_regions, triangulated
from .merging import merged
from .tiling import Spool, Tiles

_BYTES_A_POINT = 700  # of those that are triangulated together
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
        ends, vertices, has_faces = self._with_heights(lines).segments(self.extent).reshape(-1, 3), 0, False
        with job.new_scratch() as sorted_points:
            with job.new_scratch() as as_read:
                with job.progress.stage(0, 0.25):
                    spool = self._surveyed(as_read, job)
                with job.progress.stage(0.25, 0.3):
                    tiles = Tiles(spool, sorted_points, job)
            extent = extent_of(ends[:, 0], ends[:, 1], spool.extent)
            measure = measure_for(extent, self.crs)
            with job.progress.stage(0.3, 1):
                for points, every in self._meshes(tiles, ends, extent, job):
                    faces = (
                        every[_are_short(points, every, self.max_edge, measure)] if self.max_edge else every
                    )
                    yield Vertices(points.copy())
                    yield Faces(faces.ravel() + vertices, np.full(len(faces), 3, np.int8))
                    vertices, has_faces = vertices + len(points), has_faces or bool(len(faces))
        if not has_faces:
            job.progress.warn(
                f"Every triangle of {self.name} has too long an edge. Raise {option('max_edge')}."
            )

    def _with_heights(self, lines: Lines) -> Lines:
        points = decoded_points(lines.points, self.decoding, "A breakline")
        if len(missing := np.flatnonzero(np.isnan(points[:, 2]))):
            raise InputError(
                f"The breakline at ({format_coordinates(lines.points[missing[0], :2])}) has no height there. "
                "Give breaklines Z values, or name the field of their heights with "
                f"{option('breakline_field')}."
            )
        return lines._replace(points=points)

    def _surveyed(self, scratch: Scratch, job: Job) -> Spool:
        """Return the points that have heights and are in the extent."""
        spool, missing = Spool(scratch), 0
        for stored in self._batches(job):
            job.progress.check()
            job.tally.bytes_read += stored.nbytes
            points = decoded_points(stored, self.decoding, self.name)
            is_kept = ~np.isnan(points[:, 2])
            missing += len(points) - int(is_kept.sum())
            if self.extent:
                is_kept &= holds(self.extent, points[:, 0], points[:, 1])
            spool.add(points if is_kept.all() else points[is_kept])
        if missing:
            job.progress.warn(f"{self.name} has {_points(missing)} with no height or no position, left out.")
        for warning in _strays(self.name, spool):
            job.progress.warn(warning)
        return spool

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

    def _meshes(self, tiles: Tiles, ends: Floats, extent: Extent, job: Job) -> Iterator[tuple[Floats, Ints]]:
        """Yield points and faces, a region at a time. `ends` has both ends of each breakline segment."""
        # Degrees of longitude are shortened, so that triangles follow distances on the ground.
        east, north = (
            ground_units(measure_for(extent, self.crs), (extent[1] + extent[3]) / 2)
            if extent != NOWHERE
            else (1, 1)
        )
        stretch, duplicates, count = float(east / north), 0, 0
        lines = Segments(*on_ground(ends, stretch).reshape(-1, 2).T, np.arange(len(ends) // 2))
        has_repeats = any(source.has_repeats for source in self.sources)
        for solved in solved_regions(
            tiles, lines, stretch, has_repeats, partial(self._need_memory, job), job
        ):
            duplicates, count = duplicates + solved.duplicates, count + len(solved.faces)
            yield solved.points, solved.faces
        self._need_memory(job, len(solved.remainder.points) + len(ends), len(ends) // 2)
        points, faces, twins = _finished(solved.remainder, ends, stretch, job)
        if not count + len(faces):
            raise self._no_triangle(points)
        if duplicates := duplicates + twins:
            job.progress.warn(
                f"{self.name} has {_points(duplicates)} at the position of another. Each such group became "
                "one point, at its mean height."
            )
        yield points, faces

    def _no_triangle(self, points: Floats) -> InputError:
        has = f"{self.name} has {_points(len(points))} with a height{' in the extent' if self.extent else ''}"
        if len(points) < 3:
            return InputError(f"{has}, and no three of them make a triangle. Give more.")
        return InputError(
            f"{has}, and no three of them make a triangle: across their extent, "
            f"{format_coordinates(extent_of(points[:, 0], points[:, 1]))}, they lie on one line. Add points "
            f"beside it, or leave out a stray one with {option('extent')}."
        )

    def _need_memory(self, job: Job, points: int, edits: int = 0) -> None:
        job.memory.require(
            points * _BYTES_A_POINT + edits * _BYTES_AN_EDIT,
            f"Joining the {points:,} points of {self.name} that lie along breaklines or wide gaps",
            f"take a part with {option('extent')}",
        )


def _strays(name: str, spool: Spool) -> Iterator[str]:
    """Warn of a few points that are absurdly far from the rest, as a typing error or a row of totals is."""
    if spool.count < 5:
        return
    most, furthest = max(1, min(spool.count // 10, 10 + spool.count // 1000)), np.empty(0, np.complex128)
    is_few = spool.count <= LIMITS.mesh_chunk_rows
    sample = np.concatenate([*map(spool.scratch.get, spool.batches)])[:, :2] if is_few else spool.sample
    middle, reach = complex(*np.median(sample, axis=0)), -1.0
    for points in map(spool.scratch.get, spool.batches):
        at = as_points(points[:, 0], points[:, 1])
        furthest = np.append(furthest, at[np.abs(at - middle) > reach])
        if len(furthest) > most:
            furthest = furthest.take(np.argpartition(-np.abs(furthest - middle), most)[: most + 1])
            reach = abs(furthest[-1] - middle)
    if len(strays := np.unique(furthest[np.abs(furthest - middle) > _STRAY_RATIO * reach])):
        worst = strays[np.abs(strays - middle).argmax()]
        yield (
            f"{name} has {_points(len(strays))} very far from all others, such as "
            f"({format_coordinates([worst.real, worst.imag])}). If that is a mistake, correct it, or "
            f"give {option('extent')} or {option('max_edge')}."
        )


def _finished(left: Remainder, ends: Floats, stretch: float, job: Job) -> tuple[Floats, Ints, int]:
    """Triangulate the last points, with the breaklines. Also return how many of those were duplicates."""
    on_lines, of_end = merged(ends, stretch)
    row = tables.find(on_ground(left.points, stretch), on_ground(on_lines, stretch))
    points = np.vstack([left.points, on_lines[row == NONE]])
    row[row == NONE] = np.arange(len(left.points), len(points))
    (corners, _), is_done, stays = job.executor.wait_for(
        partial(triangulated, on_ground(points, stretch), left.frontier)
    )
    twins = np.count_nonzero((stays != np.arange(len(stays)))[: len(left.points)])
    faces, scale = corners[~is_done], np.array([stretch, 1, 1])
    stretched = points * scale
    if len(ends) and len(faces):
        mesh = Triangulation(stretched, faces)
        _add_breaklines(mesh, stays[row[of_end]], on_lines[of_end, 2], ends, job)
        stretched, faces = mesh.arrays()
    on_map = stretched / scale
    on_map[: len(points), 0] = points[:, 0]
    return on_map, without_flat_rim(stretched, faces), twins


def _add_breaklines(mesh: Triangulation, of_ends: Ints, heights: Floats, ends: Floats, job: Job) -> None:
    """For each of the segments' `ends`, `of_ends` has its vertex, and `heights` the lines' mean height."""
    vertices = listed(of_ends)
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


def _are_short(points: Floats, faces: Ints, max_edge: float, measure: Measure) -> Bools:
    x, y, _ = points.T
    pairs = np.arange(0, 2 * len(faces) + 1, 2)
    ends = (faces[:, [side - 1, side]].ravel() for side in range(3))
    short: Bools = np.logical_and.reduce([lengths(measure, x[e], y[e], pairs) <= max_edge for e in ends])
    return short


def _points(count: int) -> str:
    return f"{count:,} point{'' if count == 1 else 's'}"
