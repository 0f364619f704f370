"""From survey points to a mesh: the rules for missing heights, duplicates and long edges."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, listed, tables
from ...arrays.scratch import Scratch
from ...errors import InputError, option
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ..heights import Decoding
from ..measure import Measure, ground_units, lengths, measure_for
from ..space import NOWHERE, Crs, Extent, as_points, extent_of, format_coordinates, holds, meets
from ..tin.mesh import Chunk, Faces, Vertices, decoded_points
from .breaklines import AGREEMENT, NO_LINES, Lines
from .joining import solved_regions
from .merging import merged
from .terraces import Terraces
from .tiling import Spool, Tiles

_BYTES_A_POINT = 700  # of those that are triangulated together
_TAKE_PART = f"take a part with {option('extent')}"
_STRAY_RATIO = 50  # a stray point is so many times as far from the middle as nearly all others
_BYTES_A_SEGMENT = 300  # of lines, which are held in memory
_BYTES_A_CONTOUR_SEGMENT = 700  # more, for the flat triangles


class NoPoints(InputError):
    """A source has none of the points that were asked for. Among others that have, it is only a warning."""


class Points(NamedTuple):
    """One source of points."""

    name: str
    read: Callable[[Job], Iterator[Array]]  # batches of rows of x, y and z
    has_repeats: bool = False  # whether a point is expected several times, as the corner of several faces
    extent: Extent | None = None  # if it is known before they are read


@dataclass(frozen=True)
class Cloud:
    name: str
    sources: Sequence[Points]
    crs: Crs | None
    decoding: Decoding
    extent: Extent | None
    breaklines: Sequence[Callable[[Job], Lines]]
    max_edge: float | None
    contours: Sequence[Callable[[Job], Lines]] = ()

    def read(self, job: Job) -> Iterator[Chunk]:
        contours, vertices = self._contour_segments(job), 0
        ends = np.concatenate([self._breakline_segments(job), contours])
        needed = len(ends) * _BYTES_A_SEGMENT + len(contours) * _BYTES_A_CONTOUR_SEGMENT
        job.memory.require(
            needed, f"Holding the {len(ends):,} segments of the lines of {self.name}", _TAKE_PART
        )
        job.memory.set_aside(needed)
        with job.new_scratch() as sorted_points:
            with job.new_scratch() as as_read:
                with job.progress.stage(0, 0.25):
                    spool = self._surveyed(as_read, job)
                spool.allow_for(ends[:, 0])
                with job.progress.stage(0.25, 0.3):
                    tiles = Tiles(spool, sorted_points, job)
            extent = extent_of(ends[:, 1, 0], ends[:, 1, 1], spool.extent)
            with job.progress.stage(0.3, 1):
                for points, faces in self._meshes(tiles, ends, contours, extent, job):
                    yield Vertices(points.copy())
                    yield Faces(faces.ravel() + vertices, np.full(len(faces), 3, np.int8))
                    vertices += len(points)

    def _breakline_segments(self, job: Job) -> Floats:
        lines = tables.concatenate([NO_LINES, *(read(job) for read in self.breaklines)])
        points = decoded_points(lines.points, self.decoding, "A breakline")
        if len(missing := np.flatnonzero(np.isnan(points[:, 2]))):
            raise InputError(
                f"The breakline at ({format_coordinates(lines.points[missing[0], :2])}) has no height there. "
                "Give breaklines Z values, or name the field of their heights with "
                f"{option('breakline_field')}."
            )
        return lines._replace(points=points).segments(self.extent)

    def _contour_segments(self, job: Job) -> Floats:
        lines = tables.concatenate([NO_LINES, *(read(job) for read in self.contours)])
        ends = lines._replace(points=decoded_points(lines.points, self.decoding, self.name)).segments(None)
        is_void = np.isnan(ends[:, :, 2]).any(axis=1)
        if is_void.any():
            job.progress.warn(
                f"{self.name} has lines with no height, left out, such as at "
                f"({format_coordinates(ends[is_void][0, 0, :2])})."
            )
        if len(ends := ends[~is_void]) and not ends[:, :, 2].any():
            job.progress.warn(
                f"All lines of {self.name} lie at 0. If a field has their heights, name it with "
                f"{option('z_field')}."
            )
        inside = Lines(ends.reshape(-1, 3), np.full(len(ends), 2, np.int64)).segments(self.extent)
        if len(np.unique(inside[:, :, 2])) < min(2, len(np.unique(ends[:, :, 2]))):
            job.progress.warn(
                f"The extent has fewer than two levels of {self.name}, so the lines give no slope. Give a "
                f"wider one, with {option('boundary')}."
            )
        return inside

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
        sources, empty = [own for own in self.sources if self._may_be_in_extent(own)], []
        for source in job.progress.in_turn(sources):
            try:
                yield from source.read(job)
            except NoPoints as error:
                empty.append(error)
        if empty and len(empty) == len(sources) and not self.contours:
            raise empty[0]
        for reason in empty:
            job.progress.warn(str(reason))

    def _may_be_in_extent(self, source: Points) -> bool:
        return not (self.extent and source.extent) or bool(meets(np.array([source.extent]), self.extent).size)

    def _meshes(
        self, tiles: Tiles, ends: Floats, contours: Floats, extent: Extent, job: Job
    ) -> Iterator[tuple[Floats, Ints]]:
        """Yield points and faces, a region at a time. `contours` are some of the segments in `ends`."""
        measure = measure_for(extent, self.crs)
        # Degrees of longitude are shortened, so that triangles follow distances on the ground.
        east, north = ground_units(measure, (extent[1] + extent[3]) / 2) if extent != NOWHERE else (1, 1)
        stretch, duplicates, count, kept = float(east / north), 0, 0, 0
        terraces = Terraces(contours[contours[:, 0, 2] == contours[:, 1, 2]].reshape(-1, 3), stretch)
        ends, conflicts = _with_mean_heights(ends, stretch)
        has_repeats, check = any(own.has_repeats for own in self.sources), partial(self._need_memory, job)
        for solved in solved_regions(tiles, ends, stretch, has_repeats, check, job):
            points, every, fixed, _, own_conflicts = solved.final
            faces = every[_are_short(points, every, self.max_edge, measure)] if self.max_edge else every
            duplicates, count, kept = duplicates + solved.duplicates, count + len(every), kept + len(faces)
            conflicts += own_conflicts
            yield points, terraces.others(points, faces, fixed)
        if not count:
            raise self._no_triangle(solved.remainder.points)
        yield terraces.with_relief()
        for warning in self._warnings(duplicates, conflicts, kept):
            job.progress.warn(warning)

    def _warnings(self, duplicates: int, conflicts: list[list[float]], faces: int) -> Iterator[str]:
        if duplicates:
            yield (
                f"{self.name} has {_points(duplicates)} at the position of another. Each such group became "
                "one point, at its mean height."
            )
        if conflicts:
            yield (
                f"{'Lines' if self.contours else 'Breaklines'} meet at different heights at "
                f"{_points(len(conflicts))}, such as ({format_coordinates(conflicts[0])}). Each has their "
                "mean."
            )
        if not faces:
            yield f"Every triangle of {self.name} has too long an edge. Raise {option('max_edge')}."

    def _no_triangle(self, points: Floats) -> InputError:
        has = f"{self.name} has {_points(len(points))} with a height{' in the extent' if self.extent else ''}"
        if self.extent and not len(points):
            known = np.reshape([own.extent for own in self.sources if own.extent], (-1, 2))
            span = f", but spans {format_coordinates(extent_of(*known.T))}" if len(known) else ""
            return InputError(f"{has}{span}. Give {option('extent')} in the terrain's CRS.")
        if len(points) < 3:
            return InputError(f"{has}, and no three of them make a triangle. Give more.")
        return InputError(
            f"{has}, and no three of them make a triangle: across their extent, "
            f"{format_coordinates(extent_of(points[:, 0], points[:, 1]))}, they lie on one line. Add points "
            f"beside it, or leave out a stray one with {option('extent')}."
        )

    def _need_memory(self, job: Job, points: int) -> None:
        purpose = f"Joining the {points:,} points of {self.name} that lie along breaklines or wide gaps"
        job.memory.require(points * _BYTES_A_POINT, purpose, _TAKE_PART)


def _strays(name: str, spool: Spool) -> Iterator[str]:
    """Warn of a few points that are absurdly far from the rest, as a typing error or a row of totals is."""
    if spool.count < 5:
        return
    most = max(1, min(spool.count // 10, 10 + spool.count // 1000))
    furthest: Array = np.empty(0, np.complex128)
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


def _with_mean_heights(ends: Floats, stretch: float) -> tuple[Floats, list[list[float]]]:
    """Give the segments that meet at a vertex one height. Also return where theirs differed."""
    vertices, of_end = merged(ends.reshape(-1, 3), stretch)
    agreed = vertices[of_end].reshape(ends.shape)
    return agreed, listed(np.unique(ends[np.abs(ends - agreed)[:, :, 2] > AGREEMENT, :2], axis=0))


def _are_short(points: Floats, faces: Ints, max_edge: float, measure: Measure) -> Bools:
    x, y, _ = points.T
    pairs = np.arange(0, 2 * len(faces) + 1, 2)
    ends = (faces[:, [side - 1, side]].ravel() for side in range(3))
    short: Bools = np.logical_and.reduce([lengths(measure, x[e], y[e], pairs) <= max_edge for e in ends])
    return short


def _points(count: int) -> str:
    return f"{count:,} point{'' if count == 1 else 's'}"
