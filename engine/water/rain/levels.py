"""The level at which each of some lakes holds a given volume.

The triangles under the lakes go to the scratch store once. Volume is a convex function of the level, so each
trial bounds the answer from both sides. A triangle that is then surely wet, or surely dry, is not read again.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, hashing, listed, tables
from ...arrays.groups import Groups
from ...arrays.scratch import StoredTable
from ...runtime.job import Job
from ...terrain.surface import Blocks
from ..lakes.submerged import sorted_heights, wet_parts
from ..routing.drainage import Drainage
from ..routing.fields import FieldSource
from ..routing.mesh import doubled_areas

_TOLERANCE = 1e-11  # of a volume
_MOST_TRIALS = 100  # six or so are usual


class PartLakes(NamedTuple):
    """A table of lakes that are not full."""

    floor: Floats  # a level that it is above
    below: Floats  # its volume at that level
    above: Floats  # the volume that it has above that level
    brim: Floats  # a level that it is not above


class _Triangles(NamedTuple):
    lake: Ints
    a: Floats  # with `b` and `c`: the heights of its corners, ascending
    b: Floats
    c: Floats
    area: Floats


def levels_of(lakes: PartLakes, of_sink: Ints, drainage: Drainage, job: Job) -> tuple[Floats, Floats]:
    """Return the level and the wet area of each lake. `of_sink` has the lake that each drains to, or NONE."""

    def given(number: int) -> tuple[FieldSource, Ints, Floats]:
        lake, node = of_sink.take(drainage.sink[drainage.nodes_of(number)]), drainage.first_nodes(number)
        return drainage.fields.source(number, job), lake.take(node), brims.take(lake).take(node)

    brims = np.append(lakes.brim, -np.inf)
    numbers = listed(np.unique(drainage.blocks_of(np.flatnonzero(of_sink.take(drainage.sink) != NONE))))
    with job.with_own_scratch() as own:
        stored = [own.scratch.put_table(found) for found in drainage.blocks.run(_under, job, numbers, given)]
        search = _Search(lakes)
        for _ in range(_MOST_TRIALS):
            if not search.is_open.any():
                break
            stored = search.trial(stored, own)
    return search.level, search.area


class _Search:
    def __init__(self, lakes: PartLakes) -> None:
        self._lakes, self._low, self._high, self.level = lakes, lakes.floor, lakes.brim, lakes.brim
        self.is_open = np.ones(len(lakes.floor), bool)
        self.area: Floats = np.zeros(len(lakes.floor))
        # The area that is surely wet, and its volume at the floor.
        self._sure = np.zeros((2, len(lakes.floor)))

    def trial(self, stored: list[StoredTable[_Triangles]], job: Job) -> list[StoredTable[_Triangles]]:
        """Measure the lakes at their levels, and improve those. Return the triangles still in doubt."""
        floor, below, wanted, _ = self._lakes
        found, left = np.zeros(self._sure.shape), []
        for own in job.progress.checking(stored):
            if len((triangles := self._in_doubt(job.scratch.get_table(own))).lake):
                left.append(job.scratch.put_table(triangles))
                _add(found, triangles.lake, *np.multiply(self._wet(triangles), triangles.area))
        area, depth = self._sure[0] + found[0], self.level - floor
        volume = np.maximum(self._sure[0] * depth + self._sure[1] + found[1] - below, 1e-300)
        self.area = np.where(self.is_open, area, self.area)
        with np.errstate(all="ignore"):
            chord = np.where(volume > wanted, floor + depth * (wanted / volume), self.level)
            self._low = np.fmax(self._low, chord)
            self._high = np.fmin(self._high, self.level + (wanted - volume) / area)
            # Near any level, the volume grows as some power of the depth.
            level = np.fmin(
                np.fmax(floor + depth * (wanted / volume) ** (volume / (area * depth)), self._low), self._high
            )
        self.is_open &= (np.abs(volume - wanted) > _TOLERANCE * (wanted + below)) & (level != self.level)
        self.level = np.where(self.is_open, level, self.level)
        return left

    def _in_doubt(self, triangles: _Triangles) -> _Triangles:
        triangles = tables.select(
            triangles, self.is_open.take(triangles.lake) & (triangles.a < self._high.take(triangles.lake))
        )
        lake, a, b, c, area = tables.select(
            triangles, is_sure := triangles.c < self._low.take(triangles.lake)
        )
        _add(self._sure, lake, area, area * (self._lakes.floor.take(lake) - (a + b + c) / 3))
        return tables.select(triangles, ~is_sure)

    def _wet(self, triangles: _Triangles) -> tuple[Floats, Floats]:
        (_, a, b, c, _), level = triangles, self.level.take(triangles.lake)
        share, depth = (level > c).astype(np.float64), np.where(level > c, level - (a + b + c) / 3, 0)
        cut = np.flatnonzero((a < level) & (level <= c))
        share[cut], depth[cut] = wet_parts(a[cut], b[cut], c[cut], level[cut])
        return share, depth


def _add(totals: Floats, lake: Ints, *values: Floats) -> None:
    """Add to the totals of just the lakes of one block, which are few."""
    chosen, which = hashing.distinct([lake.astype(np.int64)])
    totals[:, lake.take(chosen)] += [Groups(which, len(chosen)).sums(own) for own in values]


def _under(blocks: Blocks, number: int, given: tuple[FieldSource, Ints, Floats]) -> _Triangles:
    """Return the triangles that have a corner under a lake's brim. The given arrays are by vertex."""
    source, lake, brim = given
    mesh = source.load(blocks, number).mesh
    a, b, c = np.where(mesh.height < brim, lake, NONE).astype(np.int32).take(mesh.start).reshape(-1, 3).T
    lake = np.maximum(np.maximum(a, b), c)
    corners = mesh.corners(wet := np.flatnonzero(lake != NONE))
    return _Triangles(
        lake.take(wet), *sorted_heights(mesh.height.take(corners)), doubled_areas(*mesh.sides(corners)) / 2
    )
