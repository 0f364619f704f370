"""Labelling each outflow half-edge, interval by interval, with the watershed or catchment that it drains to.

The labels are given where flow stops, on valley edges and the rim. Any other half-edge takes those of
the half-edges downstream of it, mapped back across one triangle, so it has a single label unless a divide
crosses it. Most half-edges have the label of their vertices. The rest are recomputed whenever those
downstream change, until nothing does, since edges can depend on each other in a cycle.

This replaces the tagged sweep in the proof of Theorem 3.2 of de Berg et al. (2011). It gives the positions of
the divides as well, but does not have the paper's bound of O(n log n).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, ragged, tables
from ...arrays.sorting import stable_order
from ...terrain.space import as_points
from ..routing.bundles import through
from ..routing.field import Field, Fork, LinearMaps

_SLIVER = 1e-12  # as a fraction of an edge: the gap that rounding may leave between coincident divides


class Stretches(NamedTuple):
    """Labelled intervals, one a row, grouped by half-edge and in order along each."""

    owner: Ints  # the half-edge, or its row among those that were asked for
    low: Floats  # the fraction at which the interval begins; it ends at the next one, or at 1
    label: Ints

    @property
    def high(self) -> Floats:
        high = np.empty(len(self.low))
        high[:-1] = self.low[1:]
        high[ragged.run_starts(self.owner[::-1])[::-1]] = 1
        return high

    def merged(self) -> Stretches:
        """Join neighbours that have one label."""
        return tables.select(self, ragged.run_starts(self.owner) | ragged.run_starts(self.label))

    def without_slivers(self) -> Stretches:
        kept = tables.select(self, self.high - self.low > _SLIVER)
        kept.low[ragged.run_starts(kept.owner)] = 0
        return kept.merged()

    def labels_at(self, owner: Ints, along: Floats) -> Ints:
        """Return the label at some positions, or 0 where the owner has none. The owners must ascend."""
        row = np.searchsorted(as_points(self.owner, self.low), as_points(owner, along), "right") - 1
        return np.append(self.label, 0).take(
            np.where(np.append(self.owner, NONE).take(row) == owner, row, NONE)
        )


NO_STRETCHES = Stretches(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))


class Labels:
    """The labelled intervals of all half-edges.

    `list` has the number of each half-edge's list of intervals. For `k` below `count`, the number of labels,
    list `k` is one interval with label `k`. So only half-edges that a divide crosses need lists of their own.
    """

    def __init__(self, field: Field, count: int, least: Stretches = NO_STRETCHES) -> None:
        """Water that enters by the owners of `least` gets at least its labels, as it meets a line there."""
        self.field, self.count, self._least = field, count, least
        self.list = np.zeros(len(field.flux), np.int32)
        self._offsets: Ints = np.arange(count + 1)
        self._low: Floats = np.zeros(count)
        self._label: Ints = np.arange(count)
        self._lists = count
        self.changed: list[Ints] = [np.empty(0, np.int64)]  # the half-edges that `put` changed, with repeats

    def of(self, sides: Ints) -> Stretches:
        own = self.list.take(sides)
        sizes = self._offsets.take(own + 1) - self._offsets.take(own)
        rows = ragged.ranges(self._offsets.take(own), sizes)
        return Stretches(
            np.repeat(np.arange(len(sides)), sizes), self._low.take(rows), self._label.take(rows)
        )

    def put(self, sides: Ints, new: Stretches) -> Bools:
        """Replace the intervals of some half-edges, and return whether those of each have changed."""
        sizes, old = np.bincount(new.owner, minlength=len(sides)), self.list.take(sides)
        first, own_first = self._offsets.take(old), sizes.cumsum() - sizes
        has_changed: Bools = sizes != self._offsets.take(old + 1) - first
        before = (first - own_first).take(new.owner) + np.arange(len(new.owner))
        differs = (new.low != self._low.take(before, mode="clip")) | (
            new.label != self._label.take(before, mode="clip")
        )
        has_changed[new.owner[differs]] = True

        is_mixed = has_changed & (sizes > 1)
        lists = np.where(sizes > 1, old, new.label.take(own_first, mode="clip"))
        lists[is_mixed] = np.arange(np.count_nonzero(is_mixed)) + self._lists
        self.list[sides] = lists
        self._append(tables.select(new, is_mixed.take(new.owner)), sizes[is_mixed])
        self.changed.append(sides[has_changed])
        return has_changed

    def put_each(self, new: Stretches) -> Ints:
        """Do as `put` does, for intervals whose owners are half-edges. Return the triangles that change."""
        sides, owner = np.unique(new.owner, return_inverse=True)
        changed: Ints = (
            sides[self.put(sides, tables.select(new._replace(owner=owner), stable_order(owner)))] // 3
        )
        return changed

    def guess(self, of_vertex: Ints) -> Ints:
        """Give each outflow the label of its lower end. Return the triangles whose corners differ."""
        corners = self.list[:-1] = of_vertex.take(self.field.mesh.start)
        mixed = np.flatnonzero((corners[::3] != corners[1::3]) | (corners[::3] != corners[2::3]))
        sides: Ints = (3 * mixed[:, None] + np.arange(3)).ravel()
        sides = sides[self.field.flux.take(sides) > 0]
        self.list[sides] = of_vertex.take(self.field.foot(sides))
        return mixed

    def settle(self, triangles: Ints) -> None:
        """Propagate labels upstream until none changes, beginning with the edges that feed `triangles`."""
        is_stale, stale = np.zeros(len(self.list), bool), [waiting := self._feeders(triangles)]
        is_stale[waiting] = True
        while len(waiting):
            beyond = self.field.mesh.twin.take(waiting).astype(np.int64) // 3 * 3
            ready = waiting[~(is_stale.take(beyond) | is_stale.take(beyond + 1) | is_stale.take(beyond + 2))]
            if not len(ready):
                stale = [ready := np.unique(_still(is_stale, np.concatenate(stale)))]
            has_changed = self.put(ready, self.drawn_back(self.field.mesh.twin.take(ready).astype(np.int64)))
            is_stale[ready] = False
            stale.append(self._feeders(ready[has_changed] // 3))
            is_stale[stale[-1]] = True
            waiting = _still(is_stale, self._feeders(np.unique(ready // 3)))
            if not len(waiting):
                stale = [waiting := np.unique(_still(is_stale, np.concatenate(stale)))]

    def _feeders(self, triangles: Ints) -> Ints:
        """Return the neighbours' half-edges by which water flows into some triangles."""
        sides = (3 * triangles[:, None] + np.arange(3)).ravel()
        twins = self.field.mesh.twin.take(sides[self.field.flux.take(sides) < 0]).astype(np.int64)
        feeders: Ints = twins[self.field.flux.take(twins) > 0]
        return feeders

    def drawn_back(self, entries: Ints) -> Stretches:
        """Return the intervals of the twins of some inflow half-edges, from those just downstream."""
        both = LinearMaps(*(own.ravel() for own in Fork.beyond(entries, self.field.flux).linear_maps()))
        linear_maps = tables.select(both, both.high > both.low)
        own = self.list.take(linear_maps.target)
        piece, row, low = through(
            linear_maps, self._offsets.take(own), self._offsets.take(own + 1), self._low
        )
        found = Stretches(linear_maps.source.take(piece), low, self._label.take(row))
        return (self._overlaid(found, entries) if len(self._least.owner) else found).without_slivers()

    def _overlaid(self, found: Stretches, entries: Ints) -> Stretches:
        first, stop = np.searchsorted(self._least.owner, [entries, entries + 1])
        further = as_points(
            np.arange(len(entries)).repeat(stop - first), self._least.low[ragged.ranges(first, stop - first)]
        )
        cuts = np.union1d(as_points(found.owner, found.low), further)
        owner, low = cuts.real.astype(np.int64), cuts.imag
        return Stretches(
            owner,
            low,
            np.maximum(found.labels_at(owner, low), self._least.labels_at(entries.take(owner), low)),
        )

    def _append(self, new: Stretches, sizes: Ints) -> None:
        used = int(self._offsets[self._lists])
        if used + len(new.low) >= len(self._low):
            more = 2 * (used + len(new.low)) + 1 - len(self._low)
            self._offsets, self._low, self._label = (
                np.append(old, np.zeros(more, old.dtype)) for old in (self._offsets, self._low, self._label)
            )
        self._low[used:][: len(new.low)], self._label[used:][: len(new.low)] = new.low, new.label
        self._offsets[self._lists + 1 :][: len(sizes)] = used + np.cumsum(sizes)
        self._lists += len(sizes)


def _still(is_stale: Bools, sides: Ints) -> Ints:
    return sides[is_stale.take(sides)]
