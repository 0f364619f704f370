"""Flow paths as sequences of points, and as line features."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...arrays.lists import rank_lists
from ...arrays.sorting import stable_order
from ...features.batch import Batch
from ...features.long_lines import FEATURE_WEIGHT, cut_lines
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.measure import Measure, lengths
from .basins import Basins
from .drops import Drops, landings, steps
from .field import Field
from .mesh import Mesh

PATHS_A_BATCH = 2048


class FlowPaths(NamedTuple):
    """The points of some paths on the mesh, one a row, grouped by path and in order along each."""

    owner: Ints  # the number of the path
    side: Ints  # with `along`: the point's position, as in `Drops`
    along: Floats

    @classmethod
    def at(cls, owner: Ints, vertices: Ints) -> FlowPaths:
        """Return a point on each vertex for its owner, leaving out the vertices that are NONE."""
        known = np.flatnonzero(vertices != NONE)
        return cls(owner.take(known), ~vertices.take(known).astype(np.int64), np.zeros(len(known)))

    def drawn(self, mesh: Mesh) -> Lines:
        """Return the same points in map coordinates."""
        return Lines(self.owner, mesh.on_sides(self.side, self.along))


class Lines(NamedTuple):
    """The points of some paths in map coordinates, one a row, grouped by path and in order along each."""

    owner: Ints  # the number of the path
    xyz: Floats  # [point, axis]

    def chained(self, group: Ints, tail: Ints, head: Ints) -> tuple[Lines, Ints]:
        """Join the lines of each group at the vertices where exactly one ends and exactly one begins.

        The arguments are by line: its group, its first vertex and its last. Return the joined lines, and the
        first original line of each.
        """
        group = group.astype(np.int64, copy=False)
        names = np.append(group << 32 | tail, np.where(head == NONE, NONE, group << 32 | head))
        places, place = np.unique(names, return_inverse=True)
        begins, ends = place.reshape(2, -1)
        is_simple = (
            np.bincount(begins, minlength=len(places)) * np.bincount(ends, minlength=len(places))
        ) == 1
        beginner = np.full(len(places), NONE)
        beginner[begins] = np.arange(len(begins))
        chains = rank_lists(np.where(is_simple[ends], beginner[ends], NONE))
        order = stable_order(chains.first)
        sizes = np.diff(chains.offsets)[order]
        members = chains.order[ragged.ranges(chains.offsets[order], sizes)]
        return copies(self, members, np.repeat(np.arange(len(order)), sizes)), chains.first[order]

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


Points = TypeVar("Points", FlowPaths, Lines)


def end_to_end(*parts: Points) -> Points:
    """Concatenate paths by owner: its points in the first part, then those in the second, and so on."""
    whole = tables.concatenate(parts)
    return tables.select(whole, stable_order(whole.owner))


def copies(points: Points, originals: Ints, owners: Ints) -> Points:
    """Copy the points of each path in `originals`, which may repeat, to the matching one of `owners`."""
    first, stop = np.searchsorted(points.owner, [originals, originals + 1])
    return tables.select(points, ragged.ranges(first, stop - first))._replace(
        owner=np.repeat(owners, stop - first)
    )


def crossings(field: Field, first: Drops, job: Job) -> FlowPaths:
    """Return the points on edges that each drop passes, from its present position to where it lands."""
    moves = [(np.arange(len(first.side)), first), *job.progress.checking(steps(field, first))]
    flow_paths = end_to_end(
        *(FlowPaths(rows, drops.side.astype(np.int64), drops.along) for rows, drops in moves)
    )
    return tables.select(flow_paths, flow_paths.side >= 0)


def legs(basins: Basins, vertices: Ints, job: Job) -> FlowPaths:
    """Return each vertex's path up to, but without, the next vertex. A merged pit's goes to its saddle."""
    drainage, own = basins.drainage, np.arange(len(vertices))
    between = crossings(drainage.field, tables.select(drainage.first, vertices), job)
    return end_to_end(FlowPaths.at(own, vertices), between, FlowPaths.at(own, basins.saddle_of(vertices)))


def trickles(basins: Basins, first: Drops, job: Job) -> FlowPaths:
    """Return the whole flow path of each drop: its trickle path, in de Berg et al. (2011)."""
    drainage = basins.drainage
    landed = landings(drainage.field, first, job).side
    staying = np.flatnonzero(~drainage.leaves(landed))
    owner, vertex = descendants(basins.next, staying, drainage.foot(landed.take(staying)), job)
    distinct, which = np.unique(vertex, return_inverse=True)
    return end_to_end(
        crossings(drainage.field, first, job), copies(legs(basins, distinct, job), which, owner)
    )


def descendants(onward: Ints, owner: Ints, node: Ints, job: Job) -> tuple[Ints, Ints]:
    """Walk downstream from each `node` to its root in the forest `onward`, where a root leads to itself.

    Return pairs, as two arrays: the walk's owner, and a node on it. Each walk's nodes are in order.
    """
    found = [(owner, node)]
    while len(moving := np.flatnonzero((after := onward.take(node)) != node)):
        job.progress.check()
        found.append((owner := owner.take(moving), node := after.take(moving)))
    owners, nodes = map(np.concatenate, zip(*found))
    return owners, nodes


def triangles_crossed(field: Field, first: Ints, flow_paths: FlowPaths) -> tuple[Ints, Ints]:
    """Return pairs, as two arrays: a path, and a triangle that it crosses, in order along the path.

    `first` has the triangle in which each path begins, or NONE.
    """
    owner, side, _ = tables.select(flow_paths, flow_paths.side >= 0)
    beyond = np.where(field.passes(side), field.mesh.twin.take(side), side)
    owner = np.append(np.arange(len(first)), np.repeat(owner, 2))
    order = stable_order(owner)
    owner, triangle = owner[order], np.append(first, np.column_stack([side, beyond]) // 3)[order]
    is_new: Bools = ((np.diff(owner, prepend=NONE) | np.diff(triangle, prepend=NONE)) != 0) & (
        triangle != NONE
    )
    return owner[is_new], triangle[is_new]


def in_batches(count: int, job: Job) -> Iterator[Ints]:
    """Yield the numbers below `count` a batch at a time, using up the rest of the progress bar."""
    firsts = range(0, count, PATHS_A_BATCH)
    with job.progress.stage_until(1):
        for first in job.progress.each(firsts, len(firsts)):
            yield np.arange(first, min(first + PATHS_A_BATCH, count))
