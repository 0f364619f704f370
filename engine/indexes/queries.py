"""Answering contour queries: through the terrain's index if it has one, and otherwise by walking.

The query is that of Agarwal, Mølhave and Sadri (2011, section 1): given a triangle and a height, report that
one contour. Here the user gives a point, which is located first. If the level is not the point's own height,
or the point is on a flat, a search finds the triangle of the nearest line.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ..arrays import Array, Floats
from ..arrays.scratch import Stored
from ..contour.assemble.nest import kinds
from ..contour.walk.enclosed import enclosure_of
from ..contour.walk.flat_fill import starts_beside_flat
from ..contour.walk.line import Line, first_line
from ..contour.walk.starts import nearest_starts, starts_in
from ..contour.walk.steps import Start
from ..contour.walk.walker import Walker
from ..features.batch import Batch
from ..features.unanswered import UnansweredPoints
from ..polygons.outlines import BYTES_A_VERTEX
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.heights import Heights, sentinel_warnings
from ..terrain.levels import LevelOptions
from ..terrain.locate.point import LocatedPoint, locate
from ..terrain.measure import lengths, swept_areas
from ..terrain.terrain import OpenTerrain
from .finding import Finder
from .flat_search import indexed_starts_beside_flat
from .fragments import IndexedWalker
from .pages import Unusable


@dataclass(frozen=True, eq=False)
class ContourQueries:
    """The queries of one job, at some points."""

    terrain: OpenTerrain
    points: Floats  # [point, x or y]
    level: float | None  # the height of every line; by default each point's own height
    snap: LevelOptions | None  # levels, of which those either side of each point's height are used
    enclosed: bool  # whether the ground inside each line is wanted too, as polygons

    def lines(self, job: Job) -> Iterator[Batch]:
        return self._from_stored_answers(job, rings=False) if self.enclosed else self._answers(job)

    def rings(self, job: Job) -> Iterator[Batch]:
        """Yield the polygons that the lines enclose."""
        return self._from_stored_answers(job, rings=True)

    def _from_stored_answers(self, job: Job, *, rings: bool) -> Iterator[Batch]:
        """Yield either the polygons or the lines, from answers that are computed once for both layers."""
        for batch, coordinates in job.progress.checking(job.once(self._store_answers)):
            if (batch.polygon_offsets is not None) == rings:
                yield replace(batch, coordinates=job.scratch.get(coordinates))

    def _store_answers(self, job: Job) -> list[tuple[Batch, Stored]]:
        """Answer all queries, and move each batch's coordinates to the scratch store."""
        job.memory.make_room(LIMITS.feature_vertices * BYTES_A_VERTEX)
        nothing = np.empty((0, 2))
        return [
            (replace(batch, coordinates=nothing), job.scratch.put(batch.coordinates))
            for batch in self._answers(job)
        ]

    def _answers(self, job: Job) -> Iterator[Batch]:
        """Yield each point's features. If the index proves damaged, go on by walking the terrain."""
        walker, beside, unanswered = self._walker(job), Heights(), UnansweredPoints("contour", self.points)
        with job.progress.stage_until(1):
            for row in job.progress.in_turn(range(len(self.points))):
                with job.with_own_scratch() as own:
                    try:
                        located, line, batches = self._answer(row, walker, own)
                    except Unusable as error:
                        Finder.of(self.terrain).give_up(error, self.terrain, own)
                        located, line, batches = self._answer(row, walker := self._walker(own), own)
                    yield from batches
                if line:
                    beside = beside.merged(line.beside)
                elif not np.isnan(self.points[row]).any():
                    unanswered.add(self._why_none(located))
                job.progress.finish()
        surface = walker.surface
        for warning in sentinel_warnings(surface.name, beside, surface.decoding):
            job.progress.warn(warning)
        unanswered.report(surface.name, job)

    def _walker(self, job: Job) -> Walker:
        finder = Finder.of(self.terrain)
        if index := finder.current(self.terrain, job):
            return IndexedWalker(index, self.terrain.cache_for(job), job)
        return Walker.of(finder.to_trace(self.terrain, job), job)

    def _answer(
        self, row: int, walker: Walker, job: Job
    ) -> tuple[LocatedPoint | None, Line | None, Iterable[Batch]]:
        """Return one point's location, its line and its features.

        All reading is done when this returns, so damage to an index shows before any of the features is
        given.
        """
        located = locate(self.points[row], walker)
        line = located and first_line(self._starts(located, walker), walker, job.scratch)
        if not line:
            return located, None, ()
        batches = self._features(row + 1, line, walker, job)
        return located, line, chain([next(batches)], batches)

    def _starts(self, located: LocatedPoint, walker: Walker) -> Iterator[Start]:
        """Yield triangles to follow a line from, best first. It is lazy, as the first nearly always does."""
        levels = [located.height if self.level is None else self.level]
        if self.snap:
            levels = self.snap.either_side(located.height)
        if len(levels) == 1:
            yield from starts_in(located.triangles, levels[0], located.point, walker).in_order()
        if self.level is not None or self.snap:
            yield from nearest_starts(levels, located.point, walker.for_searching)
        elif isinstance(walker, IndexedWalker):
            yield from indexed_starts_beside_flat(located, walker)
        else:
            yield from starts_beside_flat(located, walker)

    def _features(self, number: int, line: Line, walker: Walker, job: Job) -> Iterator[Batch]:
        """Yield a line, as several features if it is long, and then any polygons that it encloses."""
        measure, length, area = walker.surface.measure, [], 0.0
        for points in line.chunks(LIMITS.feature_vertices, job.scratch):
            path = points[:, 0], points[:, 1], _one_line_offsets(points)
            length.append(lengths(measure, *path)[0])
            area += swept_areas(measure, *path)[0]
        enclosure = (
            enclosure_of(line, walker.surface, LIMITS.feature_vertices, job) if self.enclosed else None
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

        for points, own_length in zip(line.chunks(LIMITS.feature_vertices, job.scratch), length):
            yield Batch(points, _one_line_offsets(points), columns(own_length))
        for batch in enclosure.polygons if enclosure else ():
            measures = {name: batch.columns[name] for name in ("area", "relief", "volume")}
            yield replace(batch, columns={**columns(sum(length), len(batch)), **measures})

    def _why_none(self, located: LocatedPoint | None) -> str:
        if located is None:
            return UnansweredPoints.OUTSIDE
        if self.level is not None:
            return f"on a terrain that has no line at {self.level:.9g}"
        if self.snap:
            return "between two levels that make no line"
        return "on a summit, in a pit, or on a flat with nothing lower beside it"


def _one_line_offsets(points: Floats) -> Array:
    """Return the offsets that make all the points one line."""
    return np.array([0, len(points)], np.int64)
