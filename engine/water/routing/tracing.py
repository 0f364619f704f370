"""Following flow paths from block to block. Only the blocks on their way are read."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, tables
from ...arrays.graphs import roots
from ...runtime.job import Job
from .drainage import Drainage
from .drops import Drops, entered, landings
from .field import Field
from .flow_lines import NO_TRACK, Track, copies, descendants, end_to_end
from .legs import Legs, ends_of_legs
from .overflows import Overflows
from .rims import by_block


class Starts(NamedTuple):
    """A table of drops, each in some block."""

    block: Ints
    side: Ints  # with `along`: as in `Drops`
    along: Floats

    @classmethod
    def at(cls, block: Ints, vertices: Ints) -> Starts:
        return cls(block, ~vertices.astype(np.int64), np.zeros(len(block)))


class Ends(NamedTuple):
    """A table of where some paths end."""

    xyz: Floats
    node: Ints  # the first on the path from there on
    name: Ints  # of the vertex there, as `Rims.names` gives it; NONE if the path leaves across an edge
    tie: Floats  # of that vertex


_IN_BLOCK, _ARRIVING, _ON_RIM = range(3)
_ROUNDS_BEFORE_SKIPPING = 3  # most paths have ended by then, and skipping needs a pass over all nodes


class _Moving(NamedTuple):
    """A table of paths that have not ended."""

    owner: Ints
    block: Ints
    kind: Ints  # _IN_BLOCK; or else `side` is a rim row, by which it arrives or whose vertex it is on
    side: Ints
    along: Floats


class Tracing:
    """Follows paths to the first vertex that they meet, or with `to_sinks` until they end or leave.

    `track` has their points if `is_drawn`. Otherwise the time does not depend on how many triangles they
    cross.
    """

    def __init__(
        self, drainage: Drainage, starts: Starts, job: Job, *, is_drawn: bool, to_sinks: bool
    ) -> None:
        self._drainage, self._is_drawn, self._to_sinks, count = drainage, is_drawn, to_sinks, len(starts.side)
        self.ends = Ends(
            np.empty((count, 3)), np.empty(count, np.int64), np.full(count, NONE, np.int64), np.zeros(count)
        )
        self._parts, own = [NO_TRACK], np.arange(count, dtype=np.int64)
        self._moving = [_Moving(own, starts.block, own * 0, starts.side, starts.along)]
        self._rounds, self._has_skipped = 0, np.zeros(count, bool)
        while self._moving:
            moving, self._moving, self._rounds = tables.concatenate(self._moving), [], self._rounds + 1
            for number, rows in by_block(moving.block):
                self._visit(number, drainage.fields.load(number, job), tables.select(moving, rows))
        self.track = end_to_end(*self._parts)

    def _visit(self, number: int, field: Field, moving: _Moving) -> None:
        drainage, mesh, owner = self._drainage, field.mesh, moving.owner
        side, along = landings(field, self._first_drops(field, moving))
        row, legs = field.rim_rows(side), drainage.legs(number, mesh)
        goes_on = np.append(drainage.beyond(number), 0).take(row) < 0
        twin = drainage.rims.twin[drainage.rims.rows(number)].take(row[goes_on])
        self._go_to(owner[goes_on], twin, _ARRIVING, along[goes_on])
        end = ends_of_legs(field, side)
        leaving = np.flatnonzero(end >= len(mesh.height))
        self.ends.xyz[owner[leaving]] = mesh.on_sides(side[leaving], along[leaving])
        self.ends.node[owner[leaving]] = (
            drainage.first_node[number] + len(mesh.rim) + end[leaving] - len(mesh.height)
        )
        staying = np.flatnonzero(~goes_on & (end < len(mesh.height)))
        owner, vertices = owner[staying], end[staying]
        if self._to_sinks and not self._is_drawn and self._rounds > _ROUNDS_BEFORE_SKIPPING:
            owner, vertices = self._skip_ahead(number, legs, owner, vertices)
        if self._to_sinks:
            owner, vertices = self._follow_legs(number, field, legs, owner, vertices)
        elif self._is_drawn:
            self._parts.append(Track.of_points(owner, mesh.xyz(vertices)))
        nodes = drainage.first_node[number] + legs.node.take(vertices).astype(np.int64)
        names = drainage.rims.names(number, mesh, vertices)
        for column, values in zip(self.ends, (mesh.xyz(vertices), nodes, names, mesh.tie.take(vertices))):
            column[owner] = values

    def _first_drops(self, field: Field, moving: _Moving) -> Drops:
        mesh, drops = field.mesh, Drops(moving.side.astype(np.int64), moving.along.copy())
        on_rim, arriving = (np.flatnonzero(moving.kind == kind) for kind in (_ON_RIM, _ARRIVING))
        drops.side[on_rim] = ~mesh.rim_vertices.take(moving.side[on_rim])
        entries = mesh.rim.take(moving.side[arriving])
        drops.side[arriving], drops.along[arriving] = entered(field, entries, moving.along[arriving])
        if self._is_drawn:
            entering = Track.of_points(moving.owner[arriving], np.full((len(arriving), 3), np.nan))
            self._parts += [
                entering._replace(after=mesh.id.take(entries // 3)),
                Track.of_drops(field, moving.owner, drops),
            ]
        return drops

    def _skip_ahead(self, number: int, legs: Legs, owner: Ints, vertices: Ints) -> tuple[Ints, Ints]:
        """Move paths to near their ends, however many seams lie between. Return those that stay."""
        first = np.flatnonzero(~self._has_skipped.take(owner))
        nodes = self._drainage.first_node[number] + legs.node.take(vertices[first]).astype(np.int64)
        rows, block, place = self._drainage.last_vertices(nodes)
        self._has_skipped[owner], rows = True, first.take(rows)
        if len(rows):
            kind = np.where(place < 0, _ON_RIM, _IN_BLOCK)
            self._moving.append(_Moving(owner[rows], block, kind, ~place, np.zeros(len(rows))))
        return np.delete(owner, rows), np.delete(vertices, rows)

    def _follow_legs(
        self, number: int, field: Field, legs: Legs, owner: Ints, vertices: Ints
    ) -> tuple[Ints, Ints]:
        """Follow legs as far as they stay in a block. Return the paths that end there, and their vertices."""
        mesh, rims = field.mesh, self._drainage.rims
        onward = np.where(legs.next < len(mesh.height), legs.next, np.arange(len(mesh.height)))
        if self._is_drawn:
            path, passed = descendants(onward, np.arange(len(owner)), vertices)
            distinct, which = np.unique(passed, return_inverse=True)
            inner = np.flatnonzero(onward.take(distinct) != distinct)
            between = Track.of_drops(field, inner, legs.first_drops(field, distinct.take(inner)))
            each = end_to_end(Track.of_points(np.arange(len(distinct)), mesh.xyz(distinct)), between)
            self._parts.append(copies(each, which, owner.take(path)))
            vertices = vertices.copy()
            vertices[path] = passed  # the last write wins
        else:
            vertices = roots(onward).take(vertices)
        goes_on = legs.next.take(vertices) != vertices
        first, zeros = legs.first_drops(field, vertices[goes_on]), owner[goes_on] * 0
        if len(zeros):
            self._moving.append(_Moving(owner[goes_on], zeros + number, zeros + _IN_BLOCK, *first))
        row = mesh.rim_row.take(vertices)
        owners_row = self._drainage.owner.take(rims.vertex[rims.rows(number)].take(row))
        jumps = (row != NONE) & (owners_row != rims.rows(number).start + row)
        self._go_to(owner[jumps], owners_row[jumps], _ON_RIM, np.zeros(np.count_nonzero(jumps)))
        return owner[~goes_on & ~jumps], vertices[~goes_on & ~jumps]

    def _go_to(self, owner: Ints, rows: Ints, kind: int, along: Floats) -> None:
        if len(owner):
            block, row = self._drainage.rims.in_blocks(rows)
            self._moving.append(_Moving(owner, block, np.full(len(owner), kind), row, along))


class Trickles(NamedTuple):
    """Whole flow paths: the trickle paths of de Berg et al. (2011)."""

    track: Track
    last: Floats  # [path, axis]
    sink: Ints  # the first that each reaches


def trickles(overflows: Overflows, starts: Starts, job: Job, *, is_drawn: bool) -> Trickles:
    """Follow paths to their ends, through the sinks that overflow.

    From such a sink a path climbs to the pass by the way that water would come down from it.
    """
    trace = partial(Tracing, overflows.drainage, job=job, is_drawn=is_drawn, to_sinks=True)
    first = trace(starts)
    sink = overflows.drainage.sink.take(first.ends.node)
    owner, passed = descendants(overflows.into, np.arange(len(sink)), sink.astype(np.int64))
    # Only the last overflow decides where a path ends.
    is_needed = (overflows.into.take(passed) != passed) & (
        is_drawn | (overflows.into.take(passed) == overflows.kept.take(passed))
    )
    owner, (distinct, which) = owner[is_needed], np.unique(passed[is_needed], return_inverse=True)
    block, inner, outer = overflows.crossings(distinct)
    onward, last = trace(Starts.at(block, outer)), first.ends.xyz
    last[owner] = onward.ends.xyz[which]  # the last write wins
    if not is_drawn:
        return Trickles(first.track, last, sink)
    each = end_to_end(trace(Starts.at(block, inner)).track.reversed(), onward.track)
    return Trickles(end_to_end(first.track, copies(each, which, owner)), last, sink)
