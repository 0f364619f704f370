"""The `levelset` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, listed, ragged
from ..contour.assemble import lines
from ..contour.mapping import Request, with_progress
from ..contour.trace.levels import LevelOptions
from ..contour.trace.parts import Track
from ..errors import InputError, option
from ..features.batch import Batch, Layer
from ..indexes.file import Index
from ..indexes.finding import Finder
from ..indexes.pages import Unusable
from ..indexes.ranges import indexed_blocks
from ..indexes.stack import Strand, lines_at
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..runtime.resources import Resources
from ..terrain.measure import Measure, lengths
from ..terrain.terrain import Terrain
from .contours import MAJOR, line_batches

_FIELDS = {"id": int, "elev": float, "closed": int, "length": float}


def levelset(
    terrain: Terrain,
    *,
    levels: Iterable[float],
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Every contour at some heights, exact for the surface. With an index, little more than those is read.

    >>> from isohypse.engine import terrain_from_array
    >>> [row for batch in levelset(terrain_from_array([[0, 4], [0, 4]]), levels=[1]) for row in batch.rows()]
    [(1, 1.0, 0, 1.0)]
    """
    options = LevelOptions.checked(None, 0, levels, None, None, MAJOR)
    if not options.listed:
        raise InputError(f"No level is given. Give at least one with {option('levels')}.")

    def produce(job: Job) -> Iterator[Batch]:
        finder = Finder.of(terrain)
        if index := finder.current(terrain, job):
            try:
                return _from_index(index, options, terrain, job)
            except Unusable as error:
                finder.give_up(error)
                finder.current(terrain, job)
        return _by_tracing(Request(terrain, options, diagonals=True), job)

    return Layer("levelset", "line", _FIELDS, False, "elev", terrain, produce, resources, feedback)


def _by_tracing(request: Request, job: Job) -> Iterator[Batch]:
    mapped = request.map(job, 0.7)
    if not mapped.vertices:
        job.progress.warn(mapped.why_empty("contours"))
    for batch in with_progress(
        line_batches(mapped, "elev", LIMITS.feature_vertices, job), mapped.vertices, job
    ):
        yield replace(batch, columns={name: batch.columns[name] for name in _FIELDS})


def _from_index(index: Index, options: LevelOptions, terrain: Terrain, job: Job) -> Iterator[Batch]:
    """All of the index that is needed is read at once, so that damage shows before any line is given."""
    (lowest, highest, _), surface = index.heights, index.surface
    levels, blocks = options.levels(lowest, highest).values, indexed_blocks(index, terrain._recent, job)
    found = []
    with job.progress.stage(0, 0.7):
        for level in job.progress.each(listed(levels), len(levels)):
            found.append(_Found(level, list(lines_at(level, levels, index.levels, blocks))))
    if not (vertices := sum(int(own.track.offsets[-1]) for own in found)):
        job.progress.warn(
            f"{surface.name} has no contours: no level makes a line between its heights of {lowest:.9g} and "
            f"{highest:.9g}. The layer is empty."
        )
    first_ids = listed(np.cumsum([1, *(len(own.closed) for own in found)]))
    batches = (
        batch for own, first in zip(found, first_ids) for batch in own.batches(first, surface.measure, job)
    )
    return with_progress(batches, vertices, job)


class _Found:
    """The lines of one level, whose points are in the scratch store."""

    def __init__(self, level: float, strands: list[Strand]) -> None:
        self._level, self.closed = level, np.array([line.is_closed for line in strands], np.int64)
        addresses, sizes = np.array([run for line in strands for run in line.runs], np.int64).reshape(-1, 2).T
        runs = ragged.offsets_of(np.array([len(line.runs) for line in strands], np.int64))
        sizes -= 1
        sizes[runs[1:] - 1] += 1
        self.track = Track(addresses, ragged.offsets_of(sizes))
        self._vertices = np.diff(self.track.offsets[runs])

    def batches(self, first_id: int, measure: Measure, job: Job) -> Iterator[Batch]:
        line, starts, sizes = lines.cut(self._vertices, LIMITS.feature_vertices)
        for some in job.progress.checking(
            ragged.portions(sizes + lines.FEATURE_WEIGHT, LIMITS.batch_vertices)
        ):
            points: Floats = self.track.runs(starts[some], sizes[some]).points(job.scratch)
            offsets = ragged.offsets_of(sizes[some])
            columns = {
                "id": line[some] + first_id,
                "elev": np.full(len(offsets) - 1, self._level),
                "closed": self.closed[line[some]],
                "length": lengths(measure, points[:, 0], points[:, 1], offsets),
            }
            yield Batch(points, offsets, columns)
