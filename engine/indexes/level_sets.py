"""Reading all contours at some heights from an index.

This is the level-set query of Agarwal et al. (2008, section 4.4 and Theorem 4.4). The version of the
persistent B-tree at a height lists the triangles that the height crosses, in level order, and `stack`
separates them into lines.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, listed, ragged
from ..contour.trace.parts import StoredPoints
from ..features.batch import Batch, with_progress
from ..features.long_lines import FEATURE_WEIGHT, cut_lines
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.levels import LevelOptions
from ..terrain.measure import Measure, lengths
from ..terrain.terrain import OpenTerrain
from .file import Index
from .finding import Finder
from .fragments import IndexedWalker
from .pages import Unusable
from .stack import Fragment, lines_at


def indexed_level_sets(terrain: OpenTerrain, options: LevelOptions, job: Job) -> Iterator[Batch] | None:
    """Return the lines, or None if the terrain has no index that can be used."""
    finder = Finder.of(terrain)
    if index := finder.current(terrain, job):
        try:
            return _from_index(index, options, terrain, job)
        except Unusable as error:
            finder.give_up(error)
            finder.current(terrain, job)  # this warns that the terrain is traced instead
    return None


def _from_index(index: Index, options: LevelOptions, terrain: OpenTerrain, job: Job) -> Iterator[Batch]:
    """Read every level before returning, so that damage to the index shows before any line is given."""
    (lowest, highest, _), surface = index.heights, index.surface
    levels, walker = options.levels(lowest, highest).values, IndexedWalker(index, terrain.cache, job)
    found = []
    with job.progress.stage(0, 0.7):
        for level in job.progress.each(listed(levels), len(levels)):
            found.append(_LevelLines(level, list(lines_at(level, levels, index.levels, walker))))
    if not (vertices := sum(int(own.stored_points.offsets[-1]) for own in found)):
        job.progress.warn(
            f"{surface.name} has no contours: no level makes a line between its heights of {lowest:.9g} and "
            f"{highest:.9g}. The layer is empty."
        )
    first_ids = listed(np.cumsum([1, *(len(own.closed) for own in found)]))
    batches = (
        batch for own, first in zip(found, first_ids) for batch in own.batches(first, surface.measure, job)
    )
    return with_progress(batches, vertices, job)


class _LevelLines:
    """The lines of one level, whose points are in the scratch store."""

    def __init__(self, level: float, fragments: list[Fragment]) -> None:
        self._level, self.closed = level, np.array([line.is_closed for line in fragments], np.int64)
        addresses, sizes = (
            np.array([run for line in fragments for run in line.runs], np.int64).reshape(-1, 2).T
        )
        runs = ragged.offsets_of(np.array([len(line.runs) for line in fragments], np.int64))
        # Drop each run's last point, which the next run repeats, except at the end of a line.
        sizes -= 1
        sizes[runs[1:] - 1] += 1
        self.stored_points = StoredPoints(addresses, ragged.offsets_of(sizes))
        self._vertices = np.diff(self.stored_points.offsets[runs])

    def batches(self, first_id: int, measure: Measure, job: Job) -> Iterator[Batch]:
        line, starts, sizes = cut_lines(self._vertices, LIMITS.feature_vertices)
        for some in job.progress.checking(ragged.portions(sizes + FEATURE_WEIGHT, LIMITS.batch_vertices)):
            points: Floats = self.stored_points.runs(starts[some], sizes[some]).points(job.scratch)
            offsets = ragged.offsets_of(sizes[some])
            columns = {
                "id": line[some] + first_id,
                "elev": np.full(len(offsets) - 1, self._level),
                "closed": self.closed[line[some]],
                "length": lengths(measure, points[:, 0], points[:, 1], offsets),
            }
            yield Batch(points, offsets, columns)
