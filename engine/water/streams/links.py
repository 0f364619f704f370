"""The paths whose catchments have area: the valley edges, and all flow paths downstream of those."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ...terrain.measure import ground_units
from ...terrain.space import as_points
from ..routing.basins import Basins
from ..routing.flow_lines import FlowPaths, Lines, end_to_end, legs
from ..routing.mesh import in_chunks


class Stations(NamedTuple):
    """Candidate pour points on streams, one a row."""

    link: Ints  # as in `Streams`
    step: Ints  # the segment of that link, from 0
    share: Floats  # the fraction of the way along that segment
    xyz: Floats  # [point, axis]


class Streams:
    """The stream network, as links.

    A *link* is a valley edge, from its top down, or a vertex's leg (see `drainage`) as far as it lands. The
    catchment grows along a valley edge, but all of a leg has the catchment of its vertex.

    edges    one half-edge of each valley edge; these are the first links, and the legs follow
    tail     by link: its first vertex
    head     by link: its last vertex, or NONE if it lands on an edge or the path ends
    is_last  by link: whether the flow path ends with it
    """

    def __init__(self, basins: Basins, job: Job) -> None:
        self.basins, self.mesh, drainage = basins, basins.mesh, basins.drainage
        sides = drainage.stops[self.mesh.twin.take(drainage.stops) != NONE]
        self.edges = np.unique(np.maximum(sides, self.mesh.twin.take(sides))).astype(np.int64)
        top, foot = drainage.field.relief.top_and_foot(
            self.mesh.start.take(self.edges), self.mesh.end(self.edges)
        )

        is_wet = _downstream(basins.next, foot, job)
        is_wet[top[(drainage.first.side.take(top) == ~foot) & ~drainage.is_exit.take(top)]] = False
        vertex = np.flatnonzero(is_wet)
        onward = basins.next.take(vertex)
        self.is_last: Bools = np.append(np.zeros(len(top), bool), onward == vertex)
        onward[(onward == vertex) | (drainage.landing.side.take(vertex) >= 0)] = NONE
        self.tail, self.head = np.append(top, vertex), np.append(foot, onward).astype(np.int64)
        self._boxes = np.hstack([*in_chunks(len(self.tail), lambda some: self._boxes_of(some, job), job)])

    def lines(self, links: Ints, job: Job) -> Lines:
        is_leg, own = links >= len(self.edges), np.arange(len(links))
        between = legs(self.basins, self.tail.take(links[is_leg]), job)
        return end_to_end(
            FlowPaths.at(own[~is_leg], self.tail.take(links[~is_leg])),
            between._replace(owner=own[is_leg].take(between.owner)),
            FlowPaths.at(own, self.head.take(links)),
        ).drawn(self.mesh)

    def stations(self, point: Floats, radius: float, job: Job) -> Stations:
        """Return where streams leave a circle or end in it. Its largest catchment is at one of these."""
        units = ground_units(self.mesh.surface.measure, point[1])
        (west, south), (east, north), boxes = point - radius / units, point + radius / units, self._boxes
        near = np.flatnonzero((boxes[0] <= east) & (boxes[2] >= west))
        near = near[(boxes[1].take(near) <= north) & (boxes[3].take(near) >= south)]
        owner, xyz = self.lines(near, job)
        own = np.arange(len(owner))
        onward = own + (np.diff(owner, append=NONE) == 0)
        start = as_points(*((xyz[:, :2] - point) * units / radius).T)
        share = _leaving(start, start[onward])
        share[(onward == own) & self.is_last[near[owner]] & (np.abs(start) <= 1)] = 0
        row = np.flatnonzero(share >= 0)
        on_stream = xyz[row] + share[row, None] * (xyz[onward[row]] - xyz[row])
        return Stations(near[owner[row]], row - np.searchsorted(owner, owner[row]), share[row], on_stream)

    def joining(self, vertices: Ints) -> tuple[Ints, Floats]:
        """Return the edge along which each vertex's leg ends, and the fraction down it at which it joins.

        Edges are numbered by `edge_keys`. A leg that ends along no edge gets NONE.
        """
        drainage, mesh, onward = self.basins.drainage, self.mesh, self.basins.next.take(vertices)
        (side, along), saddle = tables.select(drainage.landing, vertices), self.basins.saddle_of(vertices)
        start, end = mesh.start.take(np.maximum(side, 0)), mesh.end(np.maximum(side, 0))
        is_along = (drainage.first.side.take(vertices) < 0) & (onward != vertices)
        along_edge = np.where(is_along, edge_keys(np.where(saddle == NONE, vertices, saddle), onward), NONE)
        share = np.where(side < 0, 0, np.where(end == onward, along, 1 - along))
        return np.where(side < 0, along_edge, edge_keys(start, end)), share

    def _boxes_of(self, links: slice, job: Job) -> Floats:
        """Return the bounding boxes of some links, as [west, south, east or north; link]."""
        owner, xyz = self.lines(np.arange(links.start, links.stop), job)
        offsets = ragged.offsets_of(np.bincount(owner))
        return np.vstack([ragged.minima(xyz[:, :2], offsets).T, ragged.maxima(xyz[:, :2], offsets).T])


def _downstream(onward: Ints, front: Ints, job: Job) -> Bools:
    """Return, by vertex, whether following `onward` from the vertices `front` reaches it."""
    is_reached = np.zeros(len(onward), bool)
    while len(front := front[~is_reached.take(front)]):
        job.progress.check()
        is_reached[front] = True
        front = onward.take(front)
    return is_reached


def _leaving(start: Array, end: Array) -> Floats:
    """Return the fraction at which each segment leaves the unit circle, or NaN. Points are x + iy."""
    with np.errstate(divide="ignore", invalid="ignore"):
        length = np.abs(end - start)
        centre = -start * np.conj(end - start) / length  # along the step, and beside it
        share = (centre.real + np.sqrt(1 - centre.imag**2)) / length
    return np.where((share >= 0) & (np.abs(end) > 1) & (centre.real < length), np.minimum(share, 1), np.nan)
