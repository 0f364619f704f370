"""Rounding lines, each stretch as much as the terrain allows.

Each bead has a scale, which begins as the greatest that keeps it on ground near its level. Scales change only
gradually along a line, so it stays a smooth curve. Wherever lines collide their scales are lessened, at worst
to 0, which gives back the lines as they were traced.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Bools, Floats, Ints, ragged, tables
from ...polygons.paths import Points
from .collisions import crossing_steps, passing_steps
from .polylines import Site, Strings
from .stations import SCALES, Beads, Draft

_SLOPE = 0.3  # the most that the scale changes from a bead to the next
_LEAST_SCALE = 0.1
_BEADS = 1 << 15  # whose ground is looked at together
_RETREAT, _RETREAT_FROM_COLLISION = 0.7, 0.4


def smoothed(strings: Strings, corridors: Floats, site: Site, clearance: float) -> Strings:
    """`corridors` is [lowest or highest, piece]."""
    beads = Beads(strings, site.cell)
    threads, changed = _Threads(beads, corridors, site), None
    threads.settle(np.arange(len(beads.piece)))
    while True:
        draft = beads.draft(threads.points, threads.scale == 0)
        faults = threads.blamed(draft, crossing_steps(draft, site.rim, clearance, changed))
        if not len(faults) and not len(
            faults := threads.blamed(draft, passing_steps(draft, beads, site.rim))
        ):
            return Strings(draft.points, draft.offsets)
        threads.retreat(faults, _RETREAT_FROM_COLLISION)
        changed = threads.settle(faults)


class _Threads:
    """The scale of each bead, and where that puts it."""

    def __init__(self, beads: Beads, corridors: Floats, site: Site) -> None:
        self._beads, self._corridors, self._site = beads, corridors, site
        self._neighbours = beads.neighbours(1), beads.neighbours(-1)
        own: Ints = np.arange(len(beads.piece))
        self._near = beads.traced_near(own)
        self._is_fixed = tables.flags(len(own), beads.first[~beads.is_closed], beads.last[~beads.is_closed])
        self.points, most = beads.home.copy(), beads.most_scale.take(beads.piece)
        self.scale = np.zeros(len(own))
        for number, scale in enumerate(SCALES[1:], 1):
            self.scale[own] = np.minimum(scale / 2, most.take(own))
            own = own[self._is_in_corridor(own, beads.on_curve(own, number))]
            self.scale[own] = np.minimum(scale, most.take(own))
            own = own[most.take(own) > scale]

    def settle(self, lessened: Ints) -> Bools:
        """Bring the others into line with some scales, and into their corridors. Says which have moved."""
        has_moved = np.zeros(len(self.scale), bool)
        while len(lessened):
            moved = self._spread(lessened)
            has_moved[moved] = True
            self.points[moved] = self._beads.at_scale(moved, self.scale.take(moved))
            moved = moved[self.scale.take(moved) > 0]
            self.retreat(lessened := moved[~self._is_in_corridor(moved, self.points.take(moved))], _RETREAT)
        return has_moved

    def retreat(self, beads: Ints, share: float) -> None:
        scale = self.scale.take(beads) * share
        self.scale[beads] = scale * (scale >= _LEAST_SCALE)

    def blamed(self, draft: Draft, steps: Ints) -> Ints:
        """The beads that have a say in some steps, and are not yet still."""
        first, last = np.floor(draft.place.take(steps)), np.ceil(draft.place.take(steps + 1))
        first, last = first.astype(np.int64), last.astype(np.int64)
        beads = ragged.ranges(first, last - first + 1)
        at_bead = [first[first == draft.place.take(steps)], last[last == draft.place.take(steps + 1)]]
        beads = np.concatenate([beads, *(way.take(own) for way in self._neighbours for own in at_bead)])
        moving: Ints = np.unique(beads[self.scale.take(beads) > 0])
        return moving

    def _spread(self, lessened: Ints) -> Ints:
        """Returns those, and the others that it lessens."""
        scale, has_changed, beads = self.scale, tables.flags(len(self.scale), lessened), self._beads
        for neighbour in self._neighbours:
            front = lessened
            while len(front):
                most, front = scale.take(front) + _SLOPE, neighbour.take(front)
                above = np.flatnonzero(scale.take(front) > most)
                front = front.take(above)
                scale[front], has_changed[front] = most.take(above), True
        ends = np.array([beads.first, beads.last])[:, beads.is_closed]
        scale[ends], has_changed[ends] = scale[ends].min(axis=0), has_changed[ends].any(axis=0)
        return np.flatnonzero(has_changed)

    def _is_in_corridor(self, beads: Ints, points: Points) -> Bools:
        is_in: Bools = self._is_fixed.take(beads)
        for some in ragged.slices(len(beads), _BEADS):
            height = self._site.heights_at(points[some], self._near.take(beads[some]))
            lowest, highest = self._corridors.take(self._beads.piece.take(beads[some]), axis=1)
            is_in[some] |= (height >= lowest) & (height <= highest)
        return is_in
