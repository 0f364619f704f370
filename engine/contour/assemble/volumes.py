"""What each ring holds: its children, and the relief and volume of its connected ground.

A hill's ground is that of the region just inside it, and of each ring further in that has only higher levels
on the way there. So every ring passes its total to its nearest ancestor with a lower level, and a region's
own ground is passed on as if by a ring of endless height. Depressions are the same, upside down.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, tables
from ...arrays.graphs import climb, leaps, lower_ancestors
from ...arrays.groups import Groups
from ...arrays.hashing import distinct
from ...arrays.scratch import Scratch, Spool
from ...runtime.job import Job
from ..trace.choice import AnyTracer
from ..trace.height_sums import HEIGHT_SUMS
from ..trace.levels import Levels
from ..trace.partial_map import PartialMap
from ..trace.tracing import trace
from .round_table import RoundTable, stitch_noting
from .stitch import Rings, Round


class Contents(NamedTuple):
    """One element a ring."""

    children: Ints
    relief: Floats
    volume: Floats


class _Sums(NamedTuple):
    area: Floats
    moment: Floats
    peak: Floats

    def pooled(self, group: Ints, count: int) -> _Sums:
        groups = Groups(group, count)
        return _Sums(groups.sums(self.area), groups.sums(self.moment), groups.maxima(self.peak))


class _PendingSums(NamedTuple):
    """Ground on its way from a region to the nearest ring round it that is below `level`."""

    region: Ints  # or between rounds, a plot
    level: Floats
    area: Floats
    moment: Floats
    peak: Floats


def contents(
    rounds: Sequence[Round], round_table: RoundTable, levels: Levels, scratch: Scratch
) -> Iterator[Contents]:
    """For each round in turn, since no ring is settled before its children."""
    hills = depressions = _PendingSums(np.empty(0, np.int64), *np.empty((4, 0)))
    for finished, counts in zip(rounds, children(rounds, scratch)):
        tree, height_sums = _Tree(finished, scratch), round_table.rows(finished)
        level, is_hill = levels.values[tree.rings.level], tree.rings.area > 0
        above, hills = tree.gather(
            level, _Sums(height_sums["area"], height_sums["moment"], height_sums["highest"]), hills
        )
        upside_down = _Sums(height_sums["area"], -height_sums["moment"], -height_sums["lowest"])
        below, depressions = tree.gather(-level, upside_down, depressions)

        area, moment, peak = np.where(is_hill, above, below)
        level = np.where(is_hill, level, -level)
        relief = peak - level
        yield Contents(counts, relief, np.clip(moment - level * area, 0, relief * area))


def children(rounds: Sequence[Round], scratch: Scratch) -> Iterator[Ints]:
    """How many each ring has, for each round in turn."""
    waiting: Ints = np.empty(0, np.int64)  # by plot: the children of a ring that is not yet settled
    for finished in rounds:
        counts, waiting = _Tree(finished, scratch).children(waiting)
        yield counts


class _Tree:
    """The rings of one round."""

    def __init__(self, finished: Round, scratch: Scratch) -> None:
        self.rings: Rings = scratch.get_table(finished.rings)
        layout, self._regions = scratch.get_table(finished.layout), finished.regions
        self._inherited, self._fresh = layout.region[layout.inherited], layout.region[layout.fresh]
        self._ring_round, self._next_label = np.full((2, finished.regions), NONE, np.int64)  # by region
        self._ring_round[self.rings.inner] = np.arange(len(self.rings.inner))
        self._next_label[layout.region[layout.handed_on]] = np.arange(len(layout.handed_on))
        self._next_labels = len(layout.handed_on)

    def children(self, inherited: Ints) -> tuple[Ints, Ints]:
        """How many each ring has, and how many the next round inherits with each plot."""
        counts = np.bincount(self.rings.outer, minlength=self._regions)
        counts += Groups(self._inherited, self._regions).sums(inherited).astype(np.int64)
        handed_on = np.zeros(self._next_labels + 1, np.int64)
        handed_on[self._next_label] = counts
        return counts[self.rings.inner].astype(np.int64), handed_on[:-1]

    def gather(self, level: Floats, by_label: _Sums, inherited: _PendingSums) -> tuple[_Sums, _PendingSums]:
        """The connected ground of each hill, and what is on its way to rings of later rounds."""
        rings, nothing = len(level), np.zeros(len(level))
        own = by_label.pooled(self._fresh, self._regions)
        region, level, *columns = tables.concatenate(
            [
                _PendingSums(self.rings.outer, level, nothing, nothing, nothing - np.inf),
                _PendingSums(np.arange(self._regions), np.full(self._regions, np.inf), *own),
                inherited._replace(region=self._inherited[inherited.region]),
            ]
        )
        parent = self._ring_round[region]
        target = lower_ancestors(parent, level)
        total = _subtree_totals(_Sums(*columns), target)

        label = self._next_label[region[climb(parent, parent * 0)[0]]]
        onward = np.flatnonzero((target == NONE) & (label != NONE))
        chosen, pending = distinct([label[onward], level[onward]])
        pooled = tables.select(total, onward).pooled(pending, len(chosen))
        return tables.select(total, slice(rings)), _PendingSums(
            label[onward[chosen]], level[onward[chosen]], *pooled
        )


def _subtree_totals(height_sums: _Sums, parent: Ints) -> _Sums:
    for ancestor in leaps(parent):
        below = np.flatnonzero(ancestor != NONE)
        more = tables.select(height_sums, below).pooled(ancestor[below], len(parent))
        height_sums = _Sums(
            height_sums.area + more.area,
            height_sums.moment + more.moment,
            np.maximum(height_sums.peak, more.peak),
        )
    return height_sums


def rings_with_contents(
    tracer: AnyTracer, job: Job, noting: Callable[[Iterable[PartialMap]], Iterable[PartialMap]] = iter
) -> tuple[list[Round], Iterator[Contents]]:
    """Trace and stitch a map, and work out what each ring holds. `noting` sees each block as it passes."""
    sums = RoundTable(Spool(HEIGHT_SUMS, job.scratch), lambda partial_map, _: partial_map.height_sums)
    rounds = stitch_noting(noting(trace(tracer._replace(with_height_sums=True), job)), sums, job.scratch)
    return rounds, contents(rounds, sums, tracer.levels, job.scratch)
