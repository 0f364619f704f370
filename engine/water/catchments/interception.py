"""Finding the ground whose water reaches a shape. That ground gets the label 1, and all other gets 0.

Such water either meets the shape's outline, or ends inside it, in a pit or at the terrain's boundary. Only
the blocks along the outline are read. The rest of the terrain takes its labels from the forest of nodes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Floats, Ints, listed, tables
from ...arrays.graphs import first_flagged
from ...arrays.groups import Groups
from ...arrays.scratch import Stored
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ...terrain.overlay import Segments, segments_by_block
from ...terrain.space import as_points
from ..divides.crossings import Crossings
from ..divides.division import BlockLabels, labels_by_node
from ..divides.trapezoids import Flows, weights_on
from ..routing.drops import Drops, landings, steps
from ..routing.field import HAIR, Field
from ..streams.block_paths import BlockPaths, joining
from ..streams.forest import Streams
from ..streams.gauging import EdgeGauges
from .shapes import Shape
from .voids import Voids


class _CrossedBlock(NamedTuple):
    """What is known of a block that the outline meets."""

    of_vertex: Stored  # whether each vertex's water meets it before a node
    crossings: Crossings
    on_edges: EdgeGauges  # the lowest place at which it meets each valley edge
    half_edges: Ints  # of those valley edges
    feet: Ints  # their lower ends


class Interception:
    """The `Labelling` by one shape. `blocks` has those that its outline meets."""

    count = 2

    def __init__(self, streams: Streams, shape: Shape, job: Job) -> None:
        self._drainage, self._job = (drainage := streams.drainage), job
        self.blocks = dict[int, _CrossedBlock]()
        self._is_met = np.zeros(len(streams.onward), bool)
        near = segments_by_block(shape.outline, drainage.blocks)
        if shape.has_area:
            self._flag_pits(shape)
            on_boundary = np.unique(drainage.rims.blocks_of(drainage.fields.boundary.row))
            inside = set(drainage.blocks.meeting(shape.outline.extent)).intersection(listed(on_boundary))
            near = dict.fromkeys(inside, np.empty(0, np.int64)) | near
        for number in job.progress.checking(sorted(near.keys() & {*drainage.rims.numbers})):
            crossings = _crossings(
                drainage.fields.load(number, job), shape, tables.select(shape.outline, near[number])
            )
            if len(crossings.triangle):
                self.blocks[number] = self._in_block(BlockPaths(streams, number, job), crossings)
        # An overflow climbs the way that leads down from its pass.
        on_way_down = self._is_met.take(first_flagged(drainage.parent, self._is_met))
        is_climbed = on_way_down.take(streams.pass_nodes(streams.spilling)[0])
        self._is_met[streams.node_of_sink.take(streams.spilling[is_climbed])] = True
        cut_off, self.ends_in_void = streams.overflows.derived(Voids).cut_off_by(shape.outline)
        onward = self._flag_in_voids(streams, cut_off) if len(cut_off) else streams.onward
        self.of_node: Ints = self._is_met.take(first_flagged(onward, self._is_met)).astype(np.int32)

    def of_block(self, number: int) -> BlockLabels:
        labels = labels_by_node(self._drainage, self.of_node, number)
        if (met := self.blocks.get(number)) is None:
            return labels
        of_vertex = labels.of_vertex | self._job.scratch.get(met.of_vertex)
        on_valleys = met.on_edges.stretches(met.half_edges, of_vertex.take(met.feet)).merged()
        return BlockLabels(of_vertex, labels.of_exit, on_valleys, met.crossings)

    def _flag_pits(self, shape: Shape) -> None:
        sinks, (west, south, east, north) = self._drainage.sinks, shape.outline.extent
        points = self._drainage.blocks.surface.points_of(sinks.location)
        near = (points.real >= west) & (points.real <= east) & (points.imag >= south) & (points.imag <= north)
        rows = np.flatnonzero(near & (sinks.exit == NONE))
        self._is_met[sinks.node[rows[shape.contains(points[rows])]]] = True

    def _flag_in_voids(self, streams: Streams, cut_off: Ints) -> Ints:
        """Flag some nodes round voids, and return the forest along which the flags are to spread.

        All of a void's water passes through one of those nodes, whose own flag must not spread to the rest.
        """
        onward, gathering = streams.onward.copy(), np.intersect1d(cut_off, streams.node_of_sink)
        others = np.flatnonzero(np.isin(onward, gathering) & (self._drainage.parent != onward))
        others = others[streams.node_of_sink.take(self._drainage.sink.take(others)) == onward.take(others)]
        self._is_met[others] |= self._is_met.take(onward.take(others))
        onward[others], self._is_met[cut_off] = onward.take(onward.take(others)), True
        return onward

    def _in_block(self, paths: BlockPaths, crossings: Crossings) -> _CrossedBlock:
        field, mesh, legs, count = paths.field, paths.mesh, paths.legs, len(paths.onward)
        test = _PathTest(field, crossings, paths.valleys)
        is_met = test.is_touched.copy()
        is_high = mesh.height >= mesh.height.take(mesh.corners(crossings.triangle)).min()
        vertices = np.flatnonzero(is_high & (legs.next != np.arange(count)))
        is_met[vertices] |= test.of_legs(vertices, legs.first_drops(field, vertices))
        is_root = (mesh.rim_row != NONE) | (legs.next >= count)
        local = np.append(
            (is_met & (mesh.rim_row == NONE)).take(first_flagged(legs.next, is_met | is_root)), False
        )

        on_rim, arrivals = mesh.rim_vertices, paths.arrivals
        self._is_met[paths.first :][: len(on_rim)] |= is_met.take(on_rim) | local.take(
            paths.onward.take(on_rim)
        )
        self._is_met[paths.owners[test.is_touched.take(on_rim)]] = True
        entries = mesh.rim.take(arrivals.row)
        arriving = test.of_entries(entries, arrivals.along) | test.of_legs(
            entries * 0 + NONE, arrivals.drops(field)
        )
        self._is_met[arrivals.node[arriving | local.take(paths.landing)]] = True
        spills = (
            local.take(paths.inner)
            | local.take(paths.outer)
            | np.isin(edge_keys(paths.inner, paths.outer), test.edges)
        )
        self._is_met[paths.streams.node_of_sink.take(paths.sinks[spills])] = True
        on_edges = test.on_valleys
        return _CrossedBlock(
            self._job.scratch.put(local[:-1]),
            crossings,
            on_edges,
            on_edges.half_edges(field),
            field.foot(on_edges.side),
        )


class _PathTest:
    """Tells which paths meet the outline in one block.

    is_touched: by vertex
    edges:      those that it meets, as `edge_keys` numbers them
    on_valleys: the lowest place at which it meets each valley edge
    """

    def __init__(self, field: Field, crossings: Crossings, valleys: Ints) -> None:
        self._field, mesh, (sides, along) = field, field.mesh, crossings.on_sides()
        self.is_touched = tables.flags(len(mesh.height), mesh.start.take(sides[along == 0]))
        self.edges = edge_keys(mesh.start.take(sides), mesh.end(sides))
        valley = tables.find(edge_keys(mesh.start.take(valleys), mesh.end(valleys)), self.edges)
        share = np.where(mesh.end(sides) == field.foot(sides), along, 1 - along)
        lowest = Groups(valley + 1, len(valleys) + 1).maxima(share)[1:]
        met = np.flatnonzero(lowest >= 0)
        self.on_valleys = EdgeGauges(valleys.take(met), np.minimum(lowest.take(met), 1), met * 0 + 1)
        self.on_valleys = tables.select(self.on_valleys, np.argsort(self.on_valleys.side))
        # The spans of all triangles lie on one axis, with gaps between the triangles.
        low, high = np.sort(crossings.spans(field), axis=0) + 2 * crossings.triangle
        self._lows, self._highs = np.sort(low), np.append(np.maximum.accumulate(high[np.argsort(low)]), -1)
        self._is_crossed = tables.flags(len(mesh.id) + 1, crossings.triangle)

    def of_entries(self, entries: Ints, along: Floats) -> Bools:
        """Return whether drops meet it in the triangles that they enter, as in `drops.entered`."""
        return (self._field.flux.take(entries) < 0) & self._spans(entries, 1 - along)

    def of_legs(self, vertices: Ints, first: Drops) -> Bools:
        """Return whether some legs meet it before they end. `vertices` has where each begins, or NONE."""
        field = self._field
        is_met = self._spans(np.maximum(first.side, NONE), first.along)
        for rows, (side, along) in [(np.arange(len(vertices)), first), *steps(field, first)]:
            is_met[rows] |= (side >= 0) & self.of_entries(field.mesh.twin.take(side, mode="clip"), along)
        edge, share = joining(field, vertices, first, landings(field, first))
        is_met |= (first.side < 0) & np.isin(edge, self.edges)
        return is_met | (self.on_valleys.first_met(field, edge, share) > 0)

    def _spans(self, sides: Ints, along: Floats) -> Bools:
        """Return whether it meets the path through a point on each half-edge, within that one's triangle."""
        is_met: Bools = self._is_crossed.take(sides // 3)
        triangle, side = np.divmod(sides[is_met], 3)
        at = 2 * triangle + Flows.of(self._field, triangle).on_side(side, along[is_met])
        is_met[is_met.copy()] = (
            at <= self._highs.take(np.searchsorted(self._lows, at + HAIR, "right") - 1) + HAIR
        )
        return is_met


def _crossings(field: Field, shape: Shape, segments: Segments) -> Crossings:
    """Return the parts of the outline in a block's triangles, and those of the boundary inside the shape."""
    found = Crossings.of(field.mesh, segments)
    if not shape.has_area:
        return found
    edges, (sides, along) = field.mesh.rim[~field.exits.is_seam], found.on_sides()
    cuts = np.unique(np.concatenate([edges, edges + 1j, as_points(sides, along)[np.isin(sides, edges)]]))
    first = np.flatnonzero(cuts.imag < 1)
    sides, ends = cuts.real.astype(np.int64).take(first), cuts.imag[first[:, None] + np.arange(2)]
    is_inside = shape.contains(as_points(*field.mesh.on_sides(sides, ends.mean(axis=1)).T[:2]))
    sides, ends = sides[is_inside], ends[is_inside]
    return tables.concatenate(
        [found, Crossings(sides // 3, np.stack([weights_on(sides % 3, own) for own in ends.T], axis=1))]
    )
