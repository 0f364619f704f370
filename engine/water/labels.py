"""The label of each stretch of each half-edge by which water leaves a triangle.

Where water stops, the label is given. Any other edge has those of the edges beyond it, drawn back upstream,
so it has one label unless a divide really crosses it. Most edges have that of their vertices. The rest are
worked out from their neighbours, again whenever those change: edges can wait for one another in a cycle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Bools, Floats, Ints, ragged, tables
from ..runtime.job import Job
from .bundles import through
from .drainage import Drainage
from .field import Field, LinearMaps
from .mesh import half_edges_of, in_chunks

_SLIVER = 1e-12  # of an edge; what rounding leaves between two divides that are one


class Stretches(NamedTuple):
    """Of some half-edges in turn. Each ends where the next of its half-edge begins, or at 1."""

    owner: Ints
    low: Floats
    label: Ints

    @property
    def high(self) -> Floats:
        return np.where(np.diff(self.owner, append=NONE) == 0, np.roll(self.low, -1), 1)


class Labels:
    """Each half-edge has the number of a list of stretches. Below `count`, list `k` is all label `k`."""

    def __init__(self, field: Field, count: int) -> None:
        self.field, self.count = field, count
        self.list = np.zeros(len(field.flux), np.int32)
        self._offsets, self._low, self._label = np.arange(count + 1), np.zeros(count), np.arange(count)
        self._lists = count

    def of(self, sides: Ints) -> Stretches:
        own = self.list.take(sides)
        sizes = self._offsets.take(own + 1) - self._offsets.take(own)
        rows = ragged.ranges(self._offsets.take(own), sizes)
        return Stretches(
            np.repeat(np.arange(len(sides)), sizes), self._low.take(rows), self._label.take(rows)
        )

    def put(self, sides: Ints, new: Stretches) -> Bools:
        """Returns whether each has changed."""
        sizes, old = np.bincount(new.owner, minlength=len(sides)), self.list.take(sides)
        is_alike = sizes == self._offsets.take(old + 1) - self._offsets.take(old)
        alike, before = tables.select(new, is_alike.take(new.owner)), self.of(sides[is_alike])
        differs = (alike.low != before.low) | (alike.label != before.label)
        has_changed: Bools = ~is_alike | tables.flags(len(sides), alike.owner[differs])

        is_mixed = has_changed & (sizes > 1)
        self.list[sides[sizes == 1]] = new.label[sizes.take(new.owner) == 1]
        self.list[sides[is_mixed]] = np.arange(np.count_nonzero(is_mixed)) + self._lists
        self._append(tables.select(new, is_mixed.take(new.owner)), sizes[is_mixed])
        return has_changed

    def settle(self, triangles: Ints, job: Job) -> None:
        """Make all consistent, given that only what leads into these triangles may not be."""
        is_stale, stale = np.zeros(len(self.list), bool), [waiting := self._feeders(triangles)]
        is_stale[waiting] = True
        while len(waiting):
            job.progress.check()
            beyond = self.field.mesh.twin.take(waiting) // 3
            ready = waiting[~is_stale[:-1].reshape(-1, 3).take(beyond, axis=0).any(axis=1)]
            if not len(ready):
                stale = [ready := np.unique(_still(is_stale, np.concatenate(stale)))]
            has_changed = self.put(ready, self._drawn_back(ready))
            is_stale[ready] = False
            stale.append(self._feeders(ready[has_changed] // 3))
            is_stale[stale[-1]] = True
            waiting = _still(is_stale, self._feeders(np.unique(ready // 3)))
            if not len(waiting):
                stale = [waiting := np.unique(_still(is_stale, np.concatenate(stale)))]

    def _feeders(self, triangles: Ints) -> Ints:
        sides = (3 * triangles[:, None] + np.arange(3)).ravel()
        twins = self.field.mesh.twin.take(sides[self.field.flux.take(sides) < 0]).astype(np.int64)
        feeders: Ints = twins[self.field.flux.take(twins) > 0]
        return feeders

    def _drawn_back(self, sides: Ints) -> Stretches:
        both = self.field.fork(sides).linear_maps()
        linear_maps = LinearMaps(*tables.select(both, both.high > both.low))
        own = self.list.take(linear_maps.target)
        piece, row, low = through(
            linear_maps, self._offsets.take(own), self._offsets.take(own + 1), self._low
        )
        found = Stretches(linear_maps.source.take(piece), low, self._label.take(row))
        found = tables.select(found, found.high - found.low > _SLIVER)
        is_first = np.diff(found.owner, prepend=NONE) != 0
        found.low[is_first] = 0
        return tables.select(found, is_first | (np.diff(found.label, prepend=NONE) != 0))

    def _append(self, new: Stretches, sizes: Ints) -> None:
        used = int(self._offsets[self._lists])
        if used + len(new.low) >= len(self._low):
            size = 2 * (used + len(new.low)) + 1
            self._offsets, self._low, self._label = (
                np.pad(old, (0, size - len(old))) for old in (self._offsets, self._low, self._label)
            )
        self._low[used:][: len(new.low)], self._label[used:][: len(new.low)] = new.low, new.label
        self._offsets[self._lists + 1 :][: len(sizes)] = used + np.cumsum(sizes)
        self._lists += len(sizes)


def _still(is_stale: Bools, sides: Ints) -> Ints:
    return sides[is_stale.take(sides)]


def first_guess(drainage: Drainage, label: Ints, count: int, job: Job) -> tuple[Labels, Ints]:
    """From the labels of the vertices: each edge has that of its foot. Also gives the triangles in doubt."""
    mesh, labels = drainage.mesh, Labels(drainage.field, count)

    def work(triangles: slice) -> Ints:
        own = half_edges_of(triangles)
        corners = labels.list[own] = label.take(mesh.start[own])
        mixed = np.flatnonzero((corners[::3] != corners[1::3]) | (corners[::3] != corners[2::3]))
        sides = (3 * mixed[:, None] + np.arange(own.start, own.start + 3)).ravel()
        labels.list[sides] = label.take(drainage.foot(sides))
        stale: Ints = mixed + triangles.start
        return stale

    return labels, np.concatenate([*in_chunks(len(mesh.id), work, job)])
