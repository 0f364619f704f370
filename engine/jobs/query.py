"""The `query` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from ..arrays import Array, Floats
from ..arrays.scratch import Stored
from ..contour.assemble.nest import kinds
from ..contour.assemble.outlines import BYTES_A_VERTEX
from ..contour.trace.levels import LevelOptions
from ..contour.walk.enclosed import enclosure_of
from ..contour.walk.flat_fill import starts_beside_flat
from ..contour.walk.line import Line, first_line
from ..contour.walk.starts import nearest_starts, starts_in
from ..contour.walk.walker import Blocks, Start
from ..errors import InputError
from ..features.batch import Batch, Layer
from ..features.unanswered import Misses
from ..indexes.finding import Finder
from ..indexes.flat_search import indexed_starts_beside_flat
from ..indexes.pages import Unusable
from ..indexes.ranges import IndexedBlocks, indexed_blocks
from ..runtime.checks import finite_number, positions
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..runtime.resources import Resources
from ..terrain.heights import Heights, sentinel_warnings
from ..terrain.locate.point import Spot, blocks_of, locate
from ..terrain.measure import lengths, swept_areas
from ..terrain.terrain import Terrain
from .contours import MAJOR

_FIELDS = {"point": int, "elev": float, "closed": int, "kind": str, "length": float, "area": float}
_ENCLOSED_FIELDS = {**_FIELDS, "relief": float, "volume": float}


def query(
    terrain: Terrain,
    points: Any,
    *,
    level: float | None = None,
    interval: float | None = None,
    enclosed: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """The one contour through each point, exact for the surface. Only the blocks that it enters are read,
    or with an index little more than the line itself.

    points:   rows of x and y in the terrain's CRS; `open_points` reads a file, or changes the CRS
    level:    gives the contour at this height through the point's triangle, or else the nearest one
    interval: gives the nearest contour of a map with this interval
    enclosed: adds `companions["enclosed"]`, each line's ring as a polygon with its relief and volume

    >>> from isohypse.engine import terrain_from_array
    >>> pit = terrain_from_array([[6, 6, 6], [6, 0, 6], [6, 6, 6]])
    >>> [row for batch in query(pit, [(2, 1.5)]) for row in batch.rows()]
    [(1, 3.0, 1, 'depression', 4.0, 1.0)]
    """
    if level is not None and interval is not None:
        raise InputError(
            "A line can have a given level, or snap to an interval, but not both. Leave one out."
        )
    task = _Task(
        terrain,
        positions(points),
        None if level is None else finite_number("The level", level) + 0.0,
        None if interval is None else LevelOptions.checked(interval, 0, (), None, None, MAJOR),
        enclosed,
    )
    context = False, "elev", terrain
    rings = Layer("enclosed", "multipolygon", _ENCLOSED_FIELDS, *context, task.rings, resources, feedback)
    return Layer(
        "query",
        "line",
        _FIELDS,
        *context,
        task.lines,
        resources,
        feedback,
        {"enclosed": rings} if enclosed else {},
    )


@dataclass(frozen=True, eq=False)
class _Task:
    terrain: Terrain
    points: Floats
    level: float | None
    snap: LevelOptions | None
    enclosed: bool

    def lines(self, job: Job) -> Iterator[Batch]:
        return self._recalled(job, rings=False) if self.enclosed else self._answers(job)

    def rings(self, job: Job) -> Iterator[Batch]:
        return self._recalled(job, rings=True)

    def _recalled(self, job: Job, *, rings: bool) -> Iterator[Batch]:
        for batch, coordinates in job.progress.checking(job.once(self._put_aside)):
            if (batch.polygon_offsets is not None) == rings:
                yield replace(batch, coordinates=job.scratch.get(coordinates))
        job.progress.finish()

    def _put_aside(self, job: Job) -> list[tuple[Batch, Stored]]:
        job.memory.make_room(LIMITS.feature_vertices * BYTES_A_VERTEX)
        nothing = np.empty((0, 2))
        return [
            (replace(batch, coordinates=nothing), job.scratch.put(batch.coordinates))
            for batch in self._answers(job)
        ]

    def _answers(self, job: Job) -> Iterator[Batch]:
        blocks, beside, misses = self._blocks(job), Heights(), Misses("contour", self.points)
        with job.progress.stage_until(1):
            for row in job.progress.in_turn(range(len(self.points))):
                with job.with_own_scratch() as own:
                    try:
                        spot, line, batches = self._answer(row, blocks, own)
                    except Unusable as error:
                        Finder.of(self.terrain).give_up(error)
                        spot, line, batches = self._answer(row, blocks := self._blocks(own), own)
                    yield from batches
                if line:
                    beside = beside.merged(line.beside)
                elif not np.isnan(self.points[row]).any():
                    misses.add(self._why_none(spot))
                job.progress.finish()
        surface = blocks.surface
        for warning in sentinel_warnings(surface.name, beside, surface.decoding):
            job.progress.warn(warning)
        misses.report(surface.name, job)
        job.progress.finish()

    def _blocks(self, job: Job) -> Blocks:
        if index := Finder.of(self.terrain).current(self.terrain, job):
            return indexed_blocks(index, self.terrain._recent_for(job), job)
        return blocks_of(self.terrain, job)

    def _answer(self, row: int, blocks: Blocks, job: Job) -> tuple[Spot | None, Line | None, Iterable[Batch]]:
        """All of the terrain that it needs has been read when this returns."""
        spot = locate(self.points[row], blocks)
        line = spot and first_line(self._starts(spot, blocks), blocks, job.scratch)
        if not line:
            return spot, None, ()
        batches = self._features(row + 1, line, blocks, job)
        return spot, line, chain([next(batches)], batches)

    def _starts(self, spot: Spot, blocks: Blocks) -> Iterator[Start]:
        """Lazily, since the first will nearly always do."""
        levels = [spot.height if self.level is None else self.level]
        if self.snap:
            levels = self.snap.either_side(spot.height)
        if len(levels) == 1:
            yield from starts_in(spot.faces, levels[0], spot.point, blocks).in_order()
        if self.level is not None or self.snap:
            yield from nearest_starts(levels, spot.point, blocks.for_searching)
        elif isinstance(blocks, IndexedBlocks):
            yield from indexed_starts_beside_flat(spot, blocks)
        else:
            yield from starts_beside_flat(spot, blocks)

    def _features(self, number: int, line: Line, blocks: Blocks, job: Job) -> Iterator[Batch]:
        measure, length, area = blocks.surface.measure, [], 0.0
        for points in line.pieces(LIMITS.feature_vertices, job.scratch):
            path = points[:, 0], points[:, 1], _whole(points)
            length.append(lengths(measure, *path)[0])
            area += swept_areas(measure, *path)[0]
        enclosure = (
            enclosure_of(line, blocks.surface, LIMITS.feature_vertices, job) if self.enclosed else None
        )
        area = enclosure.area if enclosure else area
        is_unknown = not (enclosure or line.closed)

        def columns(length: float, count: int = 1) -> dict[str, Array]:
            return {
                "point": np.full(count, number, np.int64),
                "elev": np.full(count, line.level),
                "closed": np.full(count, line.closed, np.int64),
                "kind": np.ma.masked_array(kinds(np.full(count, area)), is_unknown),
                "length": np.full(count, length),
                "area": np.ma.masked_array(np.full(count, abs(area)), is_unknown),
            }

        for points, own_length in zip(line.pieces(LIMITS.feature_vertices, job.scratch), length):
            yield Batch(points, _whole(points), columns(own_length))
        for batch in enclosure.polygons if enclosure else ():
            measures = {name: batch.columns[name] for name in ("area", "relief", "volume")}
            yield replace(batch, columns={**columns(sum(length), len(batch)), **measures})

    def _why_none(self, spot: Spot | None) -> str:
        if spot is None:
            return Misses.OUTSIDE
        if self.level is not None:
            return f"on a terrain that has no line at {self.level:.9g}"
        if self.snap:
            return "between two levels that make no line"
        return "on a summit, in a pit, or on a flat with nothing lower beside it"


def _whole(points: Floats) -> Array:
    return np.array([0, len(points)], np.int64)
