"""Flow paths as sequences of points, and as line features."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.lists import rank_lists
from ...arrays.sorting import stable_order
from ...features.batch import Batch
from ...features.long_lines import FEATURE_WEIGHT, cut_lines
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.measure import Measure, lengths
from .drops import Drops, steps
from .field import Field

PATHS_A_BATCH = 2048


class Lines(NamedTuple):
    """The points of some paths in map coordinates, one a row, grouped by path and in order along each."""

    owner: Ints  # the number of the path
    xyz: Floats  # [point, axis]

    def chained(self, group: Ints, tail: Ints, head: Ints) -> tuple[Lines, Ints, Ints]:
        """Join the lines of each group at the vertices where exactly one ends and exactly one begins.

        The arguments are by line: its group, its first vertex and its last. Return the joined lines, and the
        first and the last original line of each.
        """
        members, offsets = chains_of(group, tail, head)
        return (
            copies(self, members, ragged.row_of_value(offsets)),
            members[offsets[:-1]],
            members[offsets[1:] - 1],
        )

    def steps(self, measure: Measure) -> Floats:
        """Return the distance in plan from each point to the next, or 0 at the end of a line."""
        steps: Floats = np.hypot(*measure.steps(self.xyz[:, 0], self.xyz[:, 1])) * (np.diff(self.owner) == 0)
        return steps

    def drops(self) -> Floats:
        """Return the height that each line loses from its first point to its last."""
        bounds = np.flatnonzero(np.diff(self.owner, prepend=NONE, append=NONE))
        drops: Floats = self.xyz[bounds[:-1], 2] - self.xyz[bounds[1:] - 1, 2]
        return drops

    def batches(self, measure: Measure, columns: Mapping[str, Array | None]) -> Iterator[Batch]:
        """Yield the lines as features, leaving out those with no length in plan.

        Each of `columns` is by owner. A column that is None is filled with the feature's length in plan.
        """
        is_new = np.ones(len(self.owner), bool)
        is_new[1:] = (np.diff(self.owner) != 0) | (np.diff(self.xyz[:, :2], axis=0) != 0).any(axis=1)
        owner, xyz = tables.select(self, is_new & (np.bincount(self.owner, is_new) > 1).take(self.owner))
        owners, vertices = np.unique(owner, return_counts=True)
        line, starts, sizes = cut_lines(vertices, LIMITS.feature_vertices)
        for some in ragged.portions(sizes + FEATURE_WEIGHT, LIMITS.batch_vertices):
            points, offsets = xyz[ragged.ranges(starts[some], sizes[some])], ragged.offsets_of(sizes[some])
            length, rows = lengths(measure, points[:, 0], points[:, 1], offsets), owners[line[some]]
            yield Batch(
                points, offsets, {name: length if own is None else own[rows] for name, own in columns.items()}
            )


class Track(NamedTuple):
    """The points of some paths, as in `Lines`, with the triangles that those cross."""

    owner: Ints
    xyz: Floats  # NaN in a row that only names a triangle
    before: Ints  # the id of the triangle that the path leaves there, or 0
    after: Ints  # the id of the one that it enters, or 0

    @classmethod
    def of_points(cls, owner: Ints, xyz: Floats) -> Track:
        return cls(owner, xyz, *np.zeros((2, len(owner)), np.int64))

    @classmethod
    def of_drops(cls, field: Field, owner: Ints, first: Drops) -> Track:
        """Return the points on edges that each drop passes, from its present position to where it lands."""
        moves = [(np.arange(len(owner)), first), *steps(field, first)]
        rows, side, along = (
            np.concatenate(column) for column in zip(*((own, *drops) for own, drops in moves))
        )
        order = stable_order(rows)
        order = order[side.take(order) >= 0]
        mesh, side = field.mesh, side.take(order)
        after = mesh.id.take(mesh.twin.take(side) // 3) * field.passes(side)
        return cls(
            owner.take(rows.take(order)),
            mesh.on_sides(side, along.take(order)),
            mesh.id.take(side // 3),
            after,
        )

    @property
    def lines(self) -> Lines:
        return tables.select(Lines(self.owner, self.xyz), ~np.isnan(self.xyz[:, 0]))

    def reversed(self) -> Track:
        return end_to_end(
            tables.select(Track(self.owner, self.xyz, self.after, self.before), slice(None, None, -1))
        )

    def triangles(self, first: Ints) -> tuple[Ints, Ints]:
        """Return pairs, as two arrays: a path, and the id of a triangle that it crosses, in order along it.

        `first` has the triangle in which each path begins, or 0.
        """
        owner = np.append(np.arange(len(first)), np.repeat(self.owner, 2))
        triangle = np.append(first, np.column_stack([self.before, self.after]))
        order = stable_order(owner)
        order = order[triangle.take(order) != 0]
        owner, triangle = owner.take(order), triangle.take(order)
        is_new = (np.diff(owner, prepend=NONE) | np.diff(triangle, prepend=NONE)) != 0
        return owner[is_new], triangle[is_new]


NO_TRACK = Track.of_points(np.empty(0, np.int64), np.empty((0, 3)))
AnyPoints = TypeVar("AnyPoints", Track, Lines)


def chains_of(group: Ints, tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    """Chain the arcs of each group wherever exactly one ends and exactly one begins. A `head` may be NONE.

    Return the arcs of all chains in order, and the offsets of the chains.
    """
    names = np.append(tail, np.where(head == NONE, NONE - 1 - np.arange(len(head)), head))
    places, place = hashing.distinct([np.tile(group, 2).astype(np.int64), names])
    begins, ends = place.reshape(2, -1)
    is_simple = np.bincount(begins, minlength=len(places)) * np.bincount(ends, minlength=len(places)) == 1
    beginner = np.full(len(places), NONE)
    beginner[begins] = np.arange(len(begins))
    chains = rank_lists(np.where(is_simple[ends], beginner[ends], NONE))
    order = stable_order(chains.first)
    sizes = np.diff(chains.offsets)[order]
    return chains.order[ragged.ranges(chains.offsets[order], sizes)], ragged.offsets_of(sizes)


def end_to_end(*parts: AnyPoints) -> AnyPoints:
    """Concatenate paths by owner: its points in the first part, then those in the second, and so on."""
    whole = tables.concatenate(parts)
    return tables.select(whole, stable_order(whole.owner))


def copies(points: AnyPoints, originals: Ints, owners: Ints) -> AnyPoints:
    """Copy the points of each path in `originals`, which may repeat, to the matching one of `owners`."""
    first, stop = np.searchsorted(points.owner, [originals, originals + 1])
    return tables.select(points, ragged.ranges(first, stop - first))._replace(
        owner=np.repeat(owners, stop - first)
    )


def descendants(onward: Ints, owner: Ints, node: Ints) -> tuple[Ints, Ints]:
    """Walk downstream from each `node` to its root in the forest `onward`, where a root leads to itself.

    Return pairs, as two arrays: the walk's owner, and a node on it. Each walk's nodes are in order.
    """
    found = [(owner, node)]
    while len(moving := np.flatnonzero((after := onward.take(node)) != node)):
        found.append((owner := owner.take(moving), node := after.take(moving)))
    owners, nodes = map(np.concatenate, zip(*found))
    return owners, nodes


def in_batches(count: int, job: Job, size: int = PATHS_A_BATCH) -> Iterator[Ints]:
    """Yield the numbers below `count` a batch at a time, using up the rest of the progress bar."""
    firsts = range(0, count, size)
    with job.progress.stage_until(1):
        for first in job.progress.each(firsts, len(firsts)):
            yield np.arange(first, min(first + size, count))


def downstream(onward: Ints, front: Ints) -> Bools:
    """Return whether each node of the forest `onward` is on the way from any of the nodes `front`."""
    is_reached = np.zeros(len(onward), bool)
    while len(front := front[~is_reached.take(front)]):
        is_reached[front] = True
        front = onward.take(front)
    return is_reached
