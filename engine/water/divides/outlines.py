"""The outlines of the labelled areas of one block.

Each strip is bounded by two chords across its triangle and by parts of the triangle's sides. The sides are
split at every point where a chord ends. Segments that one label traverses in both directions then cancel,
which leaves its outline. Cancelling compares node numbers and not coordinates, so the polygons cover the
terrain exactly, whatever the rounding.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, hashing, ragged, tables
from ...arrays.lists import rank_lists
from ...arrays.sorting import stable_order
from ...polygons.paths import Paths
from ...terrain.half_edges import next_in_triangle
from ...terrain.space import Points, as_points, resolution
from ...terrain.surface import Surface
from ..routing.field import Fork
from ..routing.mesh import Mesh
from .crossings import Rings, rings_of
from .strips import BlockDivision

_GRAIN = 1e-7  # as a fraction of an edge: nearer points are merged, as rounding could reverse their order
_LEAST_GRAIN = 64  # times the resolution of the coordinates


class Segments(NamedTuple):
    """Directed segments between nodes, one a row, each running clockwise round its label's area."""

    label: Ints
    tail: Ints  # a node of `_Nodes`, as is `head`
    head: Ints
    rim_side: Ints  # the half-edge of the rim that it lies on, or NONE


class Members(NamedTuple):
    """The shapes that each label is part of, as a ragged array by label."""

    offsets: Ints
    shape: Ints

    def outlines(self, segments: Segments) -> Segments:
        """Return the segments round each shape, which is then their label."""
        sizes = np.diff(self.offsets).take(segments.label)
        each = tables.select(segments, np.repeat(np.arange(len(sizes)), sizes))
        return uncancelled(
            each._replace(label=self.shape.take(ragged.ranges(self.offsets.take(segments.label), sizes)))
        )


class SeamSegments(NamedTuple):
    """A table of the segments that lie on a seam, or end within one. The other block may cut it too."""

    label: Ints
    points: Points  # [segment, tail or head]
    row: Ints  # [segment, tail or head] -> the row of the seam that it lies on or is within, or NONE
    along: Floats  # [segment, tail or head]
    lies_on: Bools


class BlockOutlines(NamedTuple):
    paths: Paths  # all but the seam segments
    on_seams: SeamSegments
    beside_rim: Ints  # by rim row: the label of its triangle, or NONE if that is cut


def outlines_of(division: BlockDivision, members: Members | None) -> BlockOutlines:
    """Outline every label but 0, or else the shapes that they are `members` of."""
    field, (nodes, segments) = division.field, _outlines(division)
    ends = np.column_stack([segments.tail, segments.head])
    sides, along = nodes.positions(ends, segments.rim_side)
    row = field.rim_rows(sides.ravel()).reshape(-1, 2)
    row[~field.exits.is_seam.take(row)] = NONE
    is_near = (row != NONE).any(axis=1)
    near = tables.select(SeamSegments(segments.label, ends, row, along, segments.rim_side != NONE), is_near)
    segments = tables.select(segments, ~is_near)
    return BlockOutlines(
        _chained(members.outlines(segments) if members else segments, nodes),
        near._replace(points=nodes.points(near.points.ravel()).reshape(-1, 2)),
        division.label.take(field.mesh.rim // 3),
    )


def _chained(segments: Segments, nodes: _Nodes) -> Paths:
    """Link segments wherever just one of a label arrives and one leaves, away from the rim. Reverse them."""
    count = len(segments.label)
    chosen, place = hashing.distinct([np.tile(segments.label, 2), np.append(segments.head, segments.tail)])
    begins, ends = place.reshape(2, count)
    is_simple = np.bincount(begins, minlength=len(chosen)) * np.bincount(ends, minlength=len(chosen)) == 1
    beginner = np.empty(len(chosen), np.int64)
    beginner[begins] = np.arange(count)
    chains = rank_lists(
        np.where(is_simple.take(ends) & ~nodes.may_touch(segments.tail), beginner.take(ends), NONE)
    )
    order = stable_order(segments.label.take(chains.first))
    offsets = ragged.offsets_of(np.diff(chains.offsets).take(order) + 1)
    position, last = ragged.ranges(chains.offsets.take(order), np.diff(offsets)), offsets[1:] - 1
    position[last] -= 1
    segment = chains.order.take(position)
    node = segments.head.take(segment)
    node[last] = segments.tail.take(segment.take(last))
    own = tables.select(segments, segment.take(last))
    return Paths(nodes.points(node), offsets, own.label, own.rim_side != NONE)


def uncancelled(segments: Segments) -> Segments:
    """Cancel opposite segments of the same label, and return the rest."""
    segments = tables.select(segments, segments.tail != segments.head)
    label = segments.label.astype(np.int64)
    lesser, greater = np.minimum(*segments[1:3]), np.maximum(*segments[1:3])
    same = hashing.representatives([label, lesser, greater])
    net = np.bincount(same, np.sign(segments.head - segments.tail), len(same))
    rim_side = np.full(len(same), NONE)
    rim_side[same[segments.rim_side != NONE]] = segments.rim_side[segments.rim_side != NONE]
    left = np.flatnonzero(net)
    tail = np.where(net.take(left) > 0, lesser.take(left), greater.take(left))
    return Segments(label.take(left), tail, (lesser + greater).take(left) - tail, rim_side.take(left))


def grain_of(lengths: Floats, surface: Surface) -> Floats:
    """Return the fraction of each edge within which points are merged."""
    grain: Floats = np.maximum(_GRAIN, _LEAST_GRAIN * resolution(surface.extent) / lengths)
    return grain


def _outlines(division: BlockDivision) -> tuple[_Nodes, Segments]:
    """Return the nodes, and the segments of the outline of every label but 0."""
    strips, rings = tables.select(division.strips, division.strips.label > 0), rings_of(division.upstream)
    fork, on_side = Fork.beyond(strips.side, division.field.flux, -1), rings.side != NONE
    ends = [(strips.side, strips.low), (strips.side, strips.high)]
    ends += [fork.cross(1 - along) for along in (strips.high, strips.low)]
    sides, along = map(np.concatenate, zip(*ends, (rings.side[on_side], rings.along[on_side])))
    nodes = _Nodes(
        division.field.mesh, sides, along, tables.select(rings, ~on_side).points(division.field.mesh)
    )

    whole, count = _whole_sides(division), 4 * len(strips.side)
    steps = [nodes.along(division.label.take(whole // 3), whole, whole * 0, nodes.steps_on(whole))]
    corners = list(zip(sides[:count].reshape(4, -1), nodes.places[:count].reshape(4, -1)))
    for tail, join in enumerate((nodes.arcs, nodes.chords) * 2):
        steps += join(strips.label, *corners[tail], *corners[tail - 3])
    if len(rings.side):
        steps += nodes.round(rings, nodes.places[count:])
    return nodes, uncancelled(tables.concatenate(steps))


def _whole_sides(division: BlockDivision) -> Ints:
    """Return the sides of undivided triangles that face another label, a divided triangle or the outside."""
    field, label = division.field, np.append(division.label, np.int32(NONE))
    beyond = label.take(field.mesh.twin // 3).reshape(-1, 3)
    sides = np.concatenate([3 * np.flatnonzero(beyond[:, side] != label[:-1]) + side for side in range(3)])
    sides = np.sort(sides[label.take(sides // 3) > 0])
    whole: Ints = sides[~np.append(field.exits.is_seam, False).take(field.rim_rows(sides))]
    return whole


class _Nodes:
    """The nodes of the outlines: the mesh's vertices, the ends of chords on edges, and some points inside.

    A *place* on a half-edge is a node's index along it, from 0 at its start to `steps_on` at its end.
    `places` has the place of each point that the constructor was given.
    """

    def __init__(self, mesh: Mesh, sides: Ints, along: Floats, inside: Points) -> None:
        self._mesh, self._inside = mesh, inside
        edge = self._edge_of(sides)
        along = np.where(edge == sides, along, 1 - along)
        order = np.argsort(along, kind="stable")
        order = order.take(stable_order(edge.take(order)))
        edge, along = edge.take(order), along.take(order)

        length = np.abs(mesh.points(mesh.end(edge)) - mesh.points(mesh.start.take(edge)))
        grain = grain_of(length, mesh.surface)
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

    def along(self, label: Ints, sides: Ints, first: Ints, last: Ints) -> Segments:
        """Return the segments from place `first` to place `last` on each half-edge, in either direction."""
        counts = np.abs(last - first)
        row, place = np.repeat(np.arange(len(counts)), counts), ragged.ranges(np.minimum(first, last), counts)
        sides, is_back = sides.take(row), (last < first).take(row)
        tail, head = self._at(sides, place + np.array([is_back, ~is_back]))
        return Segments(
            label.take(row), tail, head, np.where(self._mesh.twin.take(sides) == NONE, sides, NONE)
        )

    def arcs(self, label: Ints, side: Ints, first: Ints, other: Ints, last: Ints) -> list[Segments]:
        """Return the segments clockwise from a place on `side` to one on `other`: itself or the next."""
        turns = side != other
        return [
            self.along(label, side, first, np.where(turns, self.steps_on(side), last)),
            self.along(label[turns], other[turns], last[turns] * 0, last[turns]),
        ]

    def chords(self, label: Ints, side: Ints, first: Ints, other: Ints, last: Ints) -> list[Segments]:
        """Return the chords from a place on `side` to one on `other`, split at nodes if along a side."""
        may_lie = (side == other) | (first % self.steps_on(side) == 0) | (last % self.steps_on(other) == 0)
        rows, is_left, steps = np.flatnonzero(may_lie), np.ones(len(side), bool), []
        sides, places = np.array([side, other]), np.array([first, last])
        for turn in range(3):
            on = side[rows] - side[rows] % 3 + turn
            tail, head = self._place_on(on, sides.take(rows, axis=1), places.take(rows, axis=1))
            lies = (tail != NONE) & (head != NONE)
            steps.append(self.along(label[rows[lies]], on[lies], tail[lies], head[lies]))
            is_left[rows[lies]], rows = False, rows[~lies]
        tail, head = self._at(sides[:, is_left], places[:, is_left])
        return [*steps, Segments(label[is_left], tail, head, np.full(len(tail), NONE))]

    def round(self, rings: Rings, places: Ints) -> list[Segments]:
        """Return the segments of some rings with the label 1. `places` has those of their points on sides."""
        on_side, one = rings.side != NONE, np.ones(len(rings.side), np.int64)
        node, place = len(self._mesh.height) + len(self._edge) + np.cumsum(~on_side) - 1, one * 0
        node[on_side], place[on_side] = self._at(rings.side[on_side], places), places
        is_chord = on_side & on_side.take(rings.next)
        tail, head = np.flatnonzero(is_chord), rings.next[is_chord]
        others = tables.select(Segments(one, node, node.take(rings.next), one * NONE), ~is_chord)
        return [others, *self.chords(one[tail], rings.side[tail], place[tail], rings.side[head], place[head])]

    def points(self, nodes: Ints) -> Array:
        """Return the map coordinates of some nodes, as x + iy."""
        row = nodes - len(self._mesh.height)
        points, inside = self._mesh.points(nodes * (row < 0)), row >= len(self._edge)
        on_edge = np.flatnonzero((row >= 0) & ~inside)
        x, y, _ = self._mesh.on_sides(self._edge.take(row[on_edge]), self._along.take(row[on_edge])).T
        points[on_edge], points[inside] = as_points(x, y), self._inside.take(row[inside] - len(self._edge))
        return points

    def positions(self, nodes: Ints, rim_side: Ints) -> tuple[Ints, Floats]:
        """Return the half-edge that each of [segment, end] is on, or NONE, and the fraction along it.

        A segment that lies on the rim has both its ends on that side.
        """
        row = nodes - len(self._mesh.height)
        row[(row < 0) | (row >= len(self._edge))] = NONE
        sides = np.where(row == NONE, rim_side[:, None], np.append(self._edge, NONE).take(row))
        return sides, np.where(
            row == NONE, nodes != self._mesh.start.take(sides), np.append(self._along, 0).take(row)
        )

    def may_touch(self, nodes: Ints) -> Bools:
        """Return whether each node is on the rim."""
        on_rim = self._mesh.rim_row != NONE, self._mesh.twin.take(self._edge) == NONE, [False]
        return np.concatenate(on_rim).take(nodes, mode="clip")

    def _place_on(self, wanted: Ints, sides: Ints, places: Ints) -> Ints:
        """Convert places on `sides` to places on the sides `wanted` of the same triangles, or to NONE."""
        is_start = (wanted == next_in_triangle(sides)) & (places == self.steps_on(sides))
        is_end = (sides == next_in_triangle(wanted)) & (places == 0)
        at_corner = np.where(is_start, 0, np.where(is_end, self.steps_on(wanted), NONE))
        return np.where(wanted == sides, places, at_corner)

    def _at(self, sides: Ints, places: Ints) -> Ints:
        """Return the node at a place on each half-edge."""
        edge, count = self._edge_of(sides), self.steps_on(sides)
        first = self._firsts.take(self._row.take(sides))
        inner = first + np.where(edge == sides, places, count - places) - 1
        corner = self._mesh.start.take(np.where(places == 0, sides, next_in_triangle(sides)))
        return np.where((places == 0) | (places == count), corner, inner + len(self._mesh.height))

    def _edge_of(self, sides: Ints) -> Ints:
        """Return the greater of each half-edge and its twin, which stands for their edge."""
        edges: Ints = np.maximum(sides, self._mesh.twin.take(sides))
        return edges
