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
from ..arrays.graphs import components
from ..arrays.groups import best_rows
from ..features.batch import Batch, point_batch
from ..runtime.job import Job
from ..terrain.terrain import OpenTerrain
from ..topology.nodes import EDGE, KINDS, PEAK, PIT, SADDLE
from .routing.basins import Basins
from .routing.drops import Drops, landings
from .routing.flow_lines import FlowPaths, end_to_end, in_batches, trickles
from .routing.held import basins_of
from .routing.wedges import wedge_descents


class _Nodes(NamedTuple):
    """The critical points, from the lowest to the highest."""

    vertex: Ints
    kind: Ints  # an index into KINDS


class _Arcs(NamedTuple):
    """The valleys or the ridges, one a row."""

    saddle: Ints  # a row of `_Nodes`, as is `extremum`
    extremum: Ints
    vertex: Ints  # the vertex that it leaves, which on a flat need not be the saddle's own
    side: Ints  # with `along`: the end of its first segment, as in `Drops`
    along: Floats


class _Graph(NamedTuple):
    """What the layers of nodes and of arcs share."""

    down: Basins
    up: Basins  # of the inverted terrain
    flat: Ints  # by vertex: its connected component over the level edges
    nodes: _Nodes


@dataclass(frozen=True, eq=False)
class NetworkFeatures:
    """The layers of the `network` job."""

    terrain: OpenTerrain
    least: float  # pits and peaks with less prominence are merged away
    is_straight: bool

    def nodes(self, job: Job) -> Iterator[Batch]:
        graph = job.once(self._graph)
        for rows in in_batches(len(graph.nodes.kind), job):
            xyz, kind = (
                graph.down.mesh.xyz(graph.nodes.vertex[rows]),
                np.array(KINDS, object)[graph.nodes.kind[rows]],
            )
            yield point_batch(xyz[:, :2].copy(), {"id": rows + 1, "kind": kind, "elev": xyz[:, 2]})

    def arcs(self, job: Job) -> Iterator[Batch]:
        graph = job.once(self._graph)
        with job.progress.stage_until(1):
            for kind, basins in job.progress.in_turn([("valley", graph.down), ("ridge", graph.up)]):
                with job.progress.stage(0, 0.1):
                    arcs = _arcs(graph, basins, job)
                for rows in in_batches(len(arcs.side), job):
                    yield from self._drawn(tables.select(arcs, rows), kind, basins, graph.nodes, job)

    def _drawn(self, arcs: _Arcs, kind: str, basins: Basins, nodes: _Nodes, job: Job) -> Iterator[Batch]:
        mesh, own = basins.mesh, np.arange(len(arcs.side))
        columns = {
            "saddle": arcs.saddle + 1,
            "extremum": arcs.extremum + 1,
            "kind": np.full(len(own), kind, object),
        }
        if self.is_straight:
            ends = mesh.xyz(nodes.vertex[np.column_stack([arcs.saddle, arcs.extremum]).ravel()])
            return iter([Batch(ends, 2 * np.arange(len(own) + 1), columns)])
        starts = FlowPaths.at(own, nodes.vertex[arcs.saddle]), FlowPaths.at(own, arcs.vertex)
        flow_paths = end_to_end(*starts, trickles(basins, Drops(arcs.side, arcs.along), job))
        return flow_paths.drawn(mesh).batches(mesh.surface.measure, columns)

    def _graph(self, job: Job) -> _Graph:
        with job.progress.stage(0, 0.55):
            down = basins_of(self.terrain, self.least, job)
        with job.progress.stage(0.4, 1):
            up = basins_of(self.terrain, self.least, job, upside_down=True, has_walls=True)
        height = down.mesh.height
        flat, _ = components(len(height), *down.drainage.field.level_edges)
        saddles = np.append(_saddles(down, job), _saddles(up, job))
        saddles = saddles[np.unique(flat[saddles], return_index=True)[1]]
        pits, peaks = (own.minima[~own.is_merged & ~own.is_outlet] for own in (down, up))
        groups = {EDGE: np.unique(_ends(down)[down.is_outlet]), PIT: pits, SADDLE: saddles, PEAK: peaks}
        nodes = _Nodes(np.concatenate([*groups.values()]), np.repeat([*groups], [*map(len, groups.values())]))
        return _Graph(down, up, flat, tables.select(nodes, np.argsort(height[nodes.vertex], kind="stable")))


def _saddles(basins: Basins, job: Job) -> Ints:
    """Return the saddle vertices of the merge tree, except those of merged pits."""
    joins, sink, _ = basins.pair(job)
    saddles: Ints = basins.passes.top[joins[(sink == NONE) | ~basins.is_merged[sink]]].astype(np.int64)
    return saddles


def _ends(basins: Basins) -> Ints:
    """Return, by sink, the vertex of the node that it drains to. Outlets share the lowest on their loop."""
    place = basins.loops_and_pits()
    ends: Ints = basins.minima[best_rows(place, int(place.max(initial=0)) + 1)[place]][basins.kept]
    return ends


def _arcs(graph: _Graph, basins: Basins, job: Job) -> _Arcs:
    drainage, (vertex, kind) = basins.drainage, graph.nodes
    saddles = np.flatnonzero(kind == SADDLE)
    extrema = np.flatnonzero(kind == PEAK if basins is graph.up else (kind == PIT) | (kind == EDGE))
    saddle, descents = wedge_descents(drainage, graph.flat, vertex[saddles], job)
    first = descents.drops(drainage.field)
    end = _ends(basins)[basins.sink[drainage.foot(landings(drainage.field, first, job).side)]]
    return _Arcs(saddles[saddle], extrema[tables.find(vertex[extrema], end)], descents.vertex, *first)
