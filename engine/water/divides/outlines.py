"""The polygons of labelled areas.

Each strip is bounded by two chords across its triangle and by parts of the triangle's sides. The sides are
split at every point where a chord ends. Segments that one label traverses in both directions then cancel,
which leaves its outline. Cancelling compares node numbers and not coordinates, so the polygons cover the
terrain exactly, whatever the rounding.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.sorting import stable_order
from ...errors import option
from ...polygons.paths import Paths
from ...polygons.shaper import Shaper, Shapes
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.half_edges import next_in_triangle
from ...terrain.space import as_points, resolution
from ..routing.field import Fork
from ..routing.mesh import Mesh, half_edges_of, in_chunks
from .strips import Division

_GRAIN = 1e-7  # as a fraction of an edge: nearer points are merged, as rounding could reverse their order
_LEAST_GRAIN = 64  # times the resolution of the coordinates
_BYTES_A_TRIANGLE = 180  # of the drainage, which is still in memory
_BYTES_A_DIVIDE = 260  # for each triangle whose corners drain to different places


class _Steps(NamedTuple):
    """Directed segments between nodes, one a row, each running clockwise round its label's area."""

    label: Ints
    tail: Ints  # a node of `_Nodes`, as is `head`
    head: Ints
    on_rim: Bools  # whether it lies on the terrain's boundary


def check_room_to_draw(mesh: Mesh, on_divides: int, job: Job) -> None:
    """Check the memory for outlining. It depends on the triangles on divides: on pure noise, most of them."""
    job.memory.require(
        _BYTES_A_TRIANGLE * len(mesh.id) + _BYTES_A_DIVIDE * on_divides,
        f"Drawing the many divides of {mesh.surface.name}",
        f"merge small pits with {option('min_depth')}",
    )


def polygons(division: Division, owner: Ints, member: Ints, job: Job) -> Iterator[Shapes]:
    """Yield a multipolygon for each owner, the union of its labels.

    `owner` and `member` list pairs of an owner, ascending from 0, and one of its labels.
    """
    nodes, outline = _outlines(division, job)
    first, stop = np.searchsorted(outline.label, [member, member + 1])
    members = ragged.offsets_of(np.bincount(owner))
    shaper = Shaper.on(division.field.mesh.surface, np.iinfo(np.int64).max, is_multi=True)

    def shapes(owners: slice) -> Shapes | None:
        own = slice(members[owners.start], members[owners.stop])
        steps = tables.select(outline, ragged.ranges(first[own], sizes := stop[own] - first[own]))
        steps = steps._replace(label=np.repeat(owner[own], sizes))
        if len(sizes) > owners.stop - owners.start:
            steps = _uncancelled(steps)
        paths = Paths.of_steps(nodes.points(steps.head), nodes.points(steps.tail), steps.label)
        return shaper.shapes(paths._replace(on_edge=steps.on_rim)) if len(steps.label) else None

    portions = list(ragged.portions(ragged.sums(stop - first, members), LIMITS.batch_vertices // 4))
    return filter(None, job.progress.each(job.executor.map(shapes, portions), len(portions)))


def _outlines(division: Division, job: Job) -> tuple[_Nodes, _Steps]:
    """Return the nodes, and the segments of the outline of every label but 0."""
    strips = tables.select(division.strips, division.strips.label > 0)
    fork = Fork.beyond(strips.side, division.field.flux, -1)
    ends = [(strips.side, strips.low), (strips.side, strips.high)]
    ends += [fork.cross(1 - along) for along in (strips.high, strips.low)]
    sides, along = map(np.concatenate, zip(*ends))
    nodes = _Nodes(division.field.mesh, sides, along)

    whole = _whole_sides(division, job)
    steps = [nodes.along(division.label.take(whole // 3), whole, whole * 0, nodes.steps_on(whole))]
    corners = list(zip(sides.reshape(4, -1), nodes.places.reshape(4, -1)))
    for tail, join in enumerate((nodes.arcs, nodes.chords) * 2):
        steps += join(strips.label, *corners[tail], *corners[tail - 3])
    return nodes, _uncancelled(tables.concatenate(steps))


def _whole_sides(division: Division, job: Job) -> Ints:
    """Return the sides of undivided triangles that face another label, a divided triangle or the outside."""
    twin, label = division.field.mesh.twin, np.append(division.label, NONE)

    def work(triangles: slice) -> Ints:
        own, inside = half_edges_of(triangles), np.repeat(label[triangles], 3)
        sides: Ints = np.flatnonzero((inside > 0) & (inside != label.take(twin[own] // 3))) + own.start
        return sides

    return np.concatenate([*in_chunks(len(division.label), work, job)])


def _uncancelled(steps: _Steps) -> _Steps:
    """Cancel opposite segments of the same label, and return the rest sorted by label."""
    steps = tables.select(steps, steps.tail != steps.head)
    ends = np.minimum(steps.tail, steps.head), np.maximum(steps.tail, steps.head)
    same, way = (
        hashing.representatives([steps.label.astype(np.int64), *ends]),
        np.sign(steps.head - steps.tail),
    )
    net = np.bincount(same, way, len(same))
    left = np.flatnonzero(net)
    left = left[np.lexsort([ends[1][left], ends[0][left], steps.label[left]])]
    lesser, greater, is_forward = ends[0][left], ends[1][left], net[left] > 0
    on_rim = tables.flags(len(same), same[steps.on_rim])[left]
    return _Steps(
        steps.label[left],
        np.where(is_forward, lesser, greater),
        np.where(is_forward, greater, lesser),
        on_rim,
    )


class _Nodes:
    """The nodes of the outlines: the mesh's vertices, and after them the points where chords end on edges.

    A *place* on a half-edge is a node's index along it, from 0 at its start to `steps_on` at its end.
    `places` has the place of each point that the constructor was given.
    """

    def __init__(self, mesh: Mesh, sides: Ints, along: Floats) -> None:
        self._mesh = mesh
        edge = self._edge_of(sides)
        along = np.where(edge == sides, along, 1 - along)
        order = np.argsort(along, kind="stable")
        order = order.take(stable_order(edge.take(order)))
        edge, along = edge.take(order), along.take(order)

        length = np.abs(mesh.points(mesh.end(edge)) - mesh.points(mesh.start.take(edge)))
        grain = np.maximum(_GRAIN, _LEAST_GRAIN * resolution(mesh.surface.extent) / length)
        is_start, is_end = along <= grain, (along >= 1 - grain) & (along > grain)
        is_new = ~is_start & ~is_end
        is_new[1:] &= (np.diff(edge) != 0) | (np.diff(along) > grain[1:]) | is_start[:-1]
        self._edge, self._along = edge[is_new], along[is_new]

        cut, sizes = np.unique(self._edge, return_counts=True)
        self._firsts, self._steps = np.append(0, ragged.offsets_of(sizes)), np.append(0, sizes) + 1
        self._row = np.zeros(len(mesh.twin) + 1, np.int32)  # by half-edge: its row in those two arrays
        self._row[cut] = self._row[mesh.twin.take(cut)] = np.arange(len(cut)) + 1

        count, place = self.steps_on(edge), np.cumsum(is_new) - self._firsts.take(self._row.take(edge))
        place = np.select([is_start, is_end], [0, count], place)
        self.places = np.empty_like(place)
        self.places[order] = np.where(edge == sides.take(order), place, count - place)

    def steps_on(self, sides: Ints) -> Ints:
        """Return the number of segments into which the nodes split each half-edge."""
        counts: Ints = self._steps.take(self._row.take(sides))
        return counts

    def along(self, label: Ints, sides: Ints, first: Ints, last: Ints) -> _Steps:
        """Return the segments from place `first` to place `last` on each half-edge, in either direction."""
        counts = np.abs(last - first)
        row, place = np.repeat(np.arange(len(counts)), counts), ragged.ranges(np.minimum(first, last), counts)
        sides, is_back = sides.take(row), (last < first).take(row)
        tail, head = self._at(sides, place + is_back), self._at(sides, place + ~is_back)
        return _Steps(label.take(row), tail, head, self._mesh.twin.take(sides) == NONE)

    def arcs(self, label: Ints, side: Ints, first: Ints, other: Ints, last: Ints) -> list[_Steps]:
        """Return the segments clockwise from a place on `side` to one on `other`: itself or the next."""
        turns = side != other
        return [
            self.along(label, side, first, np.where(turns, self.steps_on(side), last)),
            self.along(label[turns], other[turns], last[turns] * 0, last[turns]),
        ]

    def chords(self, label: Ints, side: Ints, first: Ints, other: Ints, last: Ints) -> list[_Steps]:
        """Return the chords from a place on `side` to one on `other`, split at nodes if along a side."""
        may_lie = (side == other) | (first % self.steps_on(side) == 0) | (last % self.steps_on(other) == 0)
        rows, is_left, steps = np.flatnonzero(may_lie), np.ones(len(side), bool), []
        for turn in range(3):
            on = side[rows] - side[rows] % 3 + turn
            tail, head = (
                self._place_on(on, side[rows], first[rows]),
                self._place_on(on, other[rows], last[rows]),
            )
            lies = (tail != NONE) & (head != NONE)
            steps.append(self.along(label[rows[lies]], on[lies], tail[lies], head[lies]))
            is_left[rows[lies]], rows = False, rows[~lies]
        tail, head = self._at(side[is_left], first[is_left]), self._at(other[is_left], last[is_left])
        return [*steps, _Steps(label[is_left], tail, head, np.zeros(len(tail), bool))]

    def points(self, nodes: Ints) -> Array:
        """Return the map coordinates of some nodes, as x + iy."""
        inner = np.flatnonzero(nodes >= len(self._mesh.height))
        points = self._mesh.points(np.minimum(nodes, len(self._mesh.height) - 1))
        row = nodes.take(inner) - len(self._mesh.height)
        x, y, _ = self._mesh.on_sides(self._edge.take(row), self._along.take(row)).T
        points[inner] = as_points(x, y)
        return points

    def _place_on(self, wanted: Ints, sides: Ints, places: Ints) -> Ints:
        """Convert places on `sides` to places on the sides `wanted` of the same triangles, or to NONE."""
        is_start = (wanted == next_in_triangle(sides)) & (places == self.steps_on(sides))
        is_end = (sides == next_in_triangle(wanted)) & (places == 0)
        return np.select([wanted == sides, is_start, is_end], [places, 0, self.steps_on(wanted)], NONE)

    def _at(self, sides: Ints, places: Ints) -> Ints:
        """Return the node at a place on each half-edge."""
        edge, count = self._edge_of(sides), self.steps_on(sides)
        first = self._firsts.take(self._row.take(sides))
        inner = first + np.where(edge == sides, places, count - places) - 1
        ends = [self._mesh.start.take(sides), self._mesh.end(sides)]
        return np.select([places == 0, places == count], ends, inner + len(self._mesh.height))

    def _edge_of(self, sides: Ints) -> Ints:
        """Return the greater of each half-edge and its twin, which stands for their edge."""
        edges: Ints = np.maximum(sides, self._mesh.twin.take(sides))
        return edges
