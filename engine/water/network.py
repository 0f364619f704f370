"""The surface network as features (de Berg et al., 2011, section 3 and Theorem 3.2).

From each saddle, an arc follows the steepest descent in each lower wedge and the steepest ascent in each
upper one. Ridges are found as the valleys of the inverted terrain, except that they never leave it. Unlike in
the paper, a whole flat is one saddle, shallow pits and low peaks can be merged away, and the arcs are traced
point by point unless straight ones are asked for.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Floats, Ints, tables
from ..arrays.sorting import stable_order
from ..features.batch import Batch, point_batch
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from ..topology.nodes import EDGE, KINDS, PEAK, PIT, SADDLE
from .routing.flow_lines import Lines, end_to_end, in_batches
from .routing.overflows import Overflows
from .routing.prepared import ALONG_RIDGES, Routing
from .routing.tracing import Tracing, trickles
from .routing.wedges import Saddles, wedge_descents


class _Graph(NamedTuple):
    """What the layers of nodes and of arcs share. The nodes are from the lowest to the highest."""

    down: Overflows
    up: Overflows  # of the inverted terrain
    saddles: Saddles
    xyz: Floats  # by node
    kind: Ints  # by node: an index into KINDS
    row: Ints  # by node: its number among the saddles, or its sink in `down` or in `up`

    def nodes_of(self, rows: Ints, *kinds: int) -> Ints:
        nodes = np.flatnonzero(np.isin(self.kind, kinds))
        return nodes.take(tables.find(self.row.take(nodes), rows))


@dataclass(frozen=True, eq=False)
class NetworkFeatures:
    """The layers of the `network` job."""

    terrain: OpenTerrain
    least: float  # pits and peaks with less prominence are merged away
    is_straight: bool

    def nodes(self, job: Job) -> Iterator[Batch]:
        graph = job.once(self._graph)
        for rows in in_batches(len(graph.kind), job):
            kind = np.array(KINDS, object)[graph.kind[rows]]
            yield point_batch(graph.xyz[rows, :2], {"id": rows + 1, "kind": kind, "elev": graph.xyz[rows, 2]})

    def arcs(self, job: Job) -> Iterator[Batch]:
        graph = job.once(self._graph)
        with job.progress.stage_until(1):
            for overflows in job.progress.in_turn(
                [graph.down, graph.up] if len(graph.saddles.chosen) else []
            ):
                yield from self._arcs(graph, overflows, job)

    def _arcs(self, graph: _Graph, overflows: Overflows, job: Job) -> Iterator[Batch]:
        drainage, is_ridge = overflows.drainage, overflows is graph.up
        with job.progress.stage(0, 0.3):
            saddle, xyz, starts = wedge_descents(drainage, graph.saddles, job)
        # Paths are traced a block at a time, which is quickest for many at once.
        sink = drainage.sink.take(Tracing(drainage, starts, job, is_drawn=False, to_sinks=False).ends.node)
        saddle, end = graph.nodes_of(saddle, SADDLE), overflows.leaf[overflows.kept[sink]]
        extremum, order = graph.nodes_of(end, *((PEAK,) if is_ridge else (PIT, EDGE))), stable_order(saddle)
        for rows in map(order.take, in_batches(len(order), job, _ARCS_A_BATCH)):
            own, kind = np.arange(len(rows)), np.full(len(rows), "ridge" if is_ridge else "valley", object)
            columns = {"saddle": saddle[rows] + 1, "extremum": extremum[rows] + 1, "kind": kind}
            if self.is_straight:
                ends = graph.xyz[np.column_stack([saddle[rows], extremum[rows]]).ravel()]
                yield Batch(ends, 2 * np.arange(len(rows) + 1), columns)
                continue
            track = trickles(overflows, tables.select(starts, rows), job, is_drawn=True).track
            lines = end_to_end(Lines(own, graph.xyz[saddle[rows]]), Lines(own, xyz[rows]), track.lines)
            yield from lines.batches(drainage.blocks.surface.measure, columns)

    def _graph(self, job: Job) -> _Graph:
        routing = Routing(self.least, "all")
        with job.progress.stage(0, 0.45):
            down = routing.on(self.terrain, job)
        with job.progress.stage(0.45, 0.85):
            up = routing.on(self.terrain, job, ALONG_RIDGES)
        with job.progress.stage(0.85, 0.95):
            block, vertex = map(np.concatenate, zip(_saddles(down), _saddles(up)))
            saddles = Saddles(down.drainage, block, vertex, job)
        pits, peaks = (np.flatnonzero((own.over == NONE) & ~own.is_outlet) for own in (down, up))
        edges = np.unique(down.leaf[down.is_outlet])
        location = down.drainage.sinks.location.take(edges)
        edges = edges.take(np.lexsort([location.imag, location.real]))
        rows = {EDGE: edges, PIT: pits, SADDLE: np.arange(len(saddles.chosen)), PEAK: peaks}
        xyz = np.vstack([_xyz(down, edges), _xyz(down, pits), saddles.xyz, _xyz(up, peaks)])
        kind, order = np.repeat([*rows], [*map(len, rows.values())]), np.argsort(xyz[:, 2], kind="stable")
        return _Graph(down, up, saddles, xyz[order], kind[order], np.concatenate([*rows.values()])[order])


_ARCS_A_BATCH = 1 << 14


def _saddles(overflows: Overflows) -> tuple[Ints, Ints]:
    """Return the block and the vertex of each saddle of the merge tree, except those of merged pits."""
    (joins, leaf), passes = overflows.pairs, overflows.drainage.passes
    joins = joins[overflows.over.take(leaf) == NONE]
    return overflows.drainage.blocks_of(passes.nodes[joins, 0]), passes.ends[joins, 0].astype(np.int64)


def _xyz(overflows: Overflows, sinks: Ints) -> Floats:
    drainage = overflows.drainage
    points = drainage.blocks.surface.points_of(drainage.sinks.location.take(sinks))
    return np.column_stack(
        [points.real, points.imag, drainage.fields.way.sign * drainage.sinks.height.take(sinks) + 0.0]
    )
