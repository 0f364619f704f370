"""Reading all contours at some heights from an index.

This is the level-set query of Agarwal et al. (2008, section 4.4 and Theorem 4.4). The version of the
persistent B-tree at a height lists the triangles that the height crosses, in level order, and `stack`
separates them into lines.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import cast

import numpy as np

from ..arrays import Array, Floats, listed, ragged
from ..contour.trace.parts import StoredPoints
from ..features.batch import Batch, with_progress
from ..features.long_lines import FEATURE_WEIGHT, cut_lines
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from ..terrain.grid.grid import Grid
from ..terrain.levels import LevelOptions
from ..terrain.measure import Measure, lengths
from ..terrain.space import Extent
from ..terrain.terrain import OpenTerrain
from .btree import Version
from .file import Index
from .finding import Finder
from .fragments import IndexedWalker
from .level_nesting import nesting_columns
from .pages import Unusable
from .stack import Fragment, lines_at

_BYTES_A_TIN_TRIANGLE = 44  # in the blocks of an index


def indexed_level_sets(
    terrain: OpenTerrain, options: LevelOptions, job: Job, *, nesting: bool
) -> Iterator[Batch] | None:
    """Return the lines, or None if the terrain has no index that can give them, or tracing would read less.

    The contour tree, from which `nesting` comes, is not in a compact index and does not describe a crop.
    """
    finder = Finder.of(terrain)
    if (index := finder.current(terrain, job, may_be_wider=not nesting)) is None:
        return None
    if nesting and not index.arcs:
        job.progress.inform("A compact index does not know how contours nest, so the terrain is traced.")
        return None
    try:
        levels = options.levels(*index.heights[:2]).values
        if not finder.is_wider_than(terrain) or _is_less_to_read(index, levels, cast(Extent, terrain.crop)):
            return _from_index(index, levels, nesting, terrain, job)
    except Unusable as error:
        finder.give_up(error, terrain, job)
    return None


def _is_less_to_read(index: Index, levels: Floats, crop: Extent) -> bool:
    """Return whether some whole level sets take fewer bytes than the part of the terrain within an extent."""
    blocks = index.surface.blocks()
    if isinstance(index.surface, Grid):
        spare = index.surface.squares_meeting(crop).size * index.levels.layout.height.itemsize
    else:
        spare = _BYTES_A_TIN_TRIANGLE * sum(map(blocks.most_triangles_in, blocks.meeting(crop)))
    sizes = (leaf.size for level in listed(levels) for leaf in Version(index.levels, level).leaves())
    return all(total < spare for total in accumulate(sizes))


def _from_index(
    index: Index, levels: Floats, nesting: bool, terrain: OpenTerrain, job: Job
) -> Iterator[Batch]:
    """Read every level before returning, so that damage to the index shows before any line is given."""
    (lowest, highest, _), surface = index.heights, index.surface
    walker, found, rings = IndexedWalker(index, terrain.cache, job), [], 0
    with job.progress.stage(0, 0.7):
        for level in job.progress.each(listed(levels), len(levels)):
            lines, columns = list(lines_at(Version(index.levels, level), levels, terrain.crop, walker)), {}
            if nesting and index.arcs and lines:
                corners = np.array([line.corners for line in lines])
                columns = nesting_columns(index, index.arcs, level, corners, rings + 1, job)
                rings = int(columns["ring"].max())
            found.append(_LevelLines(level, lines, columns))
    if not (vertices := sum(int(own.stored_points.offsets[-1]) for own in found)):
        where = (
            "within the extent" if terrain.crop else f"between its heights of {lowest:.9g} and {highest:.9g}"
        )
        job.progress.warn(
            f"{surface.name} has no contours: no level makes a line {where}. The layer is empty."
        )
    first_ids = listed(np.cumsum([1, *(len(own.closed) for own in found)]))
    batches = (
        batch for own, first in zip(found, first_ids) for batch in own.batches(first, surface.measure, job)
    )
    return with_progress(batches, vertices, job)


class _LevelLines:
    """The lines of one level, whose points are in the scratch store."""

    def __init__(self, level: float, fragments: list[Fragment], columns: Mapping[str, Array]) -> None:
        self._columns = columns  # further fields, by line
        self._level, self.closed = level, np.array([line.is_closed for line in fragments], np.int64)
        addresses, sizes = (
            np.array([run[:2] for line in fragments for run in line.runs], np.int64).reshape(-1, 2).T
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
            yield Batch(
                points, offsets, columns | {name: own[line[some]] for name, own in self._columns.items()}
            )
