"""What each ring contains: its number of children, and the relief and volume of its connected ground.

A hill's connected ground is the region just inside it, and that of each ring further in that is reached
through higher levels only. So every ring adds its sums to its nearest ancestor with a lower level, and each
region adds its own sums as if it were a ring at an infinite level. Depressions are the same with heights
negated.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, tables
from ...arrays.graphs import ancestor_jumps, lower_ancestors, roots_and_depths
from ...arrays.groups import Groups
from ...arrays.hashing import distinct
from ...arrays.scratch import Scratch, ScratchTable
from ...runtime.job import Job
from ...terrain.levels import Levels
from ..trace.choice import AnyTracer
from ..trace.height_sums import HEIGHT_SUMS
from ..trace.partial_map import PartialMap
from ..trace.tracing import trace
from .round_table import RoundTable, stitch_with_table
from .stitch import Rings, Round


class Contents(NamedTuple):
    """What each ring of one round contains."""

    children: Ints  # how many rings have it as their parent
    relief: Floats  # from its level to the top of a hill, or to the bottom of a depression
    volume: Floats  # between its level and its connected ground


class _Sums(NamedTuple):
    """The `HEIGHT_SUMS` of some ground, with its greatest height. For depressions, heights are negated."""

    area: Floats
    moment: Floats
    peak: Floats

    def pooled(self, group: Ints, count: int) -> _Sums:
        groups = Groups(group, count)
        return _Sums(groups.sums(self.area), groups.sums(self.moment), groups.maxima(self.peak))


class _PendingSums(NamedTuple):
    """Sums that are still to be added to the nearest ring round a region that is below `level`."""

    region: Ints  # between rounds, this is a label of the next round
    level: Floats
    area: Floats
    moment: Floats
    peak: Floats


def contents(
    rounds: Sequence[Round], round_table: RoundTable, levels: Levels, scratch: Scratch
) -> Iterator[Contents]:
    """Yield the contents for each round in turn, which works as no ring is stored before its children.

    `round_table` has the `HEIGHT_SUMS` of each label.
    """
    hills = depressions = _PendingSums(np.empty(0, np.int64), *np.empty((4, 0)))
    for finished, counts in zip(rounds, children(rounds, scratch)):
        tree, height_sums = _Tree(finished, scratch), round_table.rows(finished)
        level, is_hill = levels.values[tree.rings.level], tree.rings.area > 0
        above, hills = tree.gather(
            level, _Sums(height_sums["area"], height_sums["moment"], height_sums["highest"]), hills
        )
        negated = _Sums(height_sums["area"], -height_sums["moment"], -height_sums["lowest"])
        below, depressions = tree.gather(-level, negated, depressions)

        area, moment, peak = np.where(is_hill, above, below)
        level = np.where(is_hill, level, -level)
        relief = peak - level
        yield Contents(counts, relief, np.clip(moment - level * area, 0, relief * area))


def children(rounds: Sequence[Round], scratch: Scratch) -> Iterator[Ints]:
    """Yield each ring's number of children, for each round in turn."""
    waiting: Ints = np.empty(0, np.int64)  # by carried label: the children so far of a ring of a later round
    for finished in rounds:
        counts, waiting = _Tree(finished, scratch).children(waiting)
        yield counts


class _Tree:
    """The part of the nesting tree that one round completed."""

    def __init__(self, finished: Round, scratch: Scratch) -> None:
        self.rings: Rings = scratch.get_table(finished.rings)
        labelling, self._regions = scratch.get_table(finished.labelling), finished.regions
        self._inherited = labelling.region[labelling.inherited]
        self._fresh = labelling.region[labelling.fresh]
        self._enclosing_ring, self._next_label = np.full((2, finished.regions), NONE, np.int64)  # by region
        self._enclosing_ring[self.rings.inner] = np.arange(len(self.rings.inner))
        self._next_label[labelling.region[labelling.carried]] = np.arange(len(labelling.carried))
        self._next_labels = len(labelling.carried)

    def children(self, inherited: Ints) -> tuple[Ints, Ints]:
        """Return each ring's number of children, and the counts to carry, by label, into the next round."""
        counts = np.bincount(self.rings.outer, minlength=self._regions)
        counts += Groups(self._inherited, self._regions).sums(inherited).astype(np.int64)
        carried = np.zeros(self._next_labels + 1, np.int64)
        carried[self._next_label] = counts
        return counts[self.rings.inner].astype(np.int64), carried[:-1]

    def gather(self, level: Floats, by_label: _Sums, inherited: _PendingSums) -> tuple[_Sums, _PendingSums]:
        """Return each ring's sums as a hill, and the sums that belong to rings of later rounds."""
        rings, zeros = len(level), np.zeros(len(level))
        own = by_label.pooled(self._fresh, self._regions)
        # The rings come first, so that a ring's index is also its index among all the nodes.
        region, level, *columns = tables.concatenate(
            [
                _PendingSums(self.rings.outer, level, zeros, zeros, zeros - np.inf),
                _PendingSums(np.arange(self._regions), np.full(self._regions, np.inf), *own),
                inherited._replace(region=self._inherited[inherited.region]),
            ]
        )
        parent = self._enclosing_ring[region]
        target = lower_ancestors(parent, level)
        total = _subtree_totals(_Sums(*columns), target)

        label = self._next_label[region[roots_and_depths(parent, parent * 0)[0]]]
        onward = np.flatnonzero((target == NONE) & (label != NONE))
        chosen, pending = distinct([label[onward], level[onward]])
        pooled = tables.select(total, onward).pooled(pending, len(chosen))
        return tables.select(total, slice(rings)), _PendingSums(
            label[onward[chosen]], level[onward[chosen]], *pooled
        )


def _subtree_totals(height_sums: _Sums, parent: Ints) -> _Sums:
    """Return the sums over each node's subtree, by pointer doubling."""
    for ancestor in ancestor_jumps(parent):
        below = np.flatnonzero(ancestor != NONE)
        more = tables.select(height_sums, below).pooled(ancestor[below], len(parent))
        height_sums = _Sums(
            height_sums.area + more.area,
            height_sums.moment + more.moment,
            np.maximum(height_sums.peak, more.peak),
        )
    return height_sums


def rings_with_contents(
    tracer: AnyTracer, job: Job, recording: Callable[[Iterable[PartialMap]], Iterable[PartialMap]] = iter
) -> tuple[list[Round], Iterator[Contents]]:
    """Trace and stitch a map, and return its rounds and the contents of their rings.

    The partial maps pass through `recording` on their way to be stitched.
    """
    sums = RoundTable(ScratchTable(HEIGHT_SUMS, job.scratch), lambda partial_map, _: partial_map.height_sums)
    rounds = stitch_with_table(
        recording(trace(tracer._replace(with_height_sums=True), job)), sums, job.scratch
    )
    return rounds, contents(rounds, sums, tracer.levels, job.scratch)
