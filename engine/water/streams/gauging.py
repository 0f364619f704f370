"""Dividing the terrain among pour points on streams. Each gets the area that drains to it before any other.

A *gauge* is a pour point with a catchment of its own. Its label is its number, from 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Floats, Ints, ragged, tables
from ...arrays.graphs import roots
from ...runtime.job import Job
from ...terrain.half_edges import edge_keys
from ..divides.labels import Labels, Stretches, first_guess
from ..divides.strips import Division, divide
from .links import Stations, Streams


class Gauged(NamedTuple):
    """The terrain, divided among gauges. Ground whose water passes none has the label 0."""

    label: Ints  # by pour point; those with the same catchment share a label
    below: Ints  # by label: the label of the next gauge downstream, or 0
    label_of_vertex: Ints  # by vertex: the first gauge that its water reaches
    division: Division


class _Gauges(NamedTuple):
    """The gauges, by label - 1. Those on valley edges come first, in order down each edge."""

    link: Ints  # as in `Streams`
    share: Floats  # the fraction of the way down a valley edge, or 0 on a leg


def gauge(streams: Streams, stations: Stations, job: Job) -> Gauged:
    is_edge = stations.link < len(streams.edges)
    keys, label = np.unique(stations.link + 1j * stations.share * is_edge, return_inverse=True)
    gauges = _Gauges(keys.real.astype(np.int64), keys.imag.astype(np.float64))
    on_edges = tables.select(gauges, gauges.link < len(streams.edges))
    of_vertex, below = _label_vertices(streams, gauges, on_edges)

    labels, doubtful = first_guess(streams.basins.drainage, of_vertex, len(keys) + 1, job)
    rim = streams.mesh.rim[labels.list[streams.mesh.rim] != 0]
    labels.list[rim] = 0
    sides = _label_edges(labels, streams, on_edges, below)
    labels.settle(np.unique(np.concatenate([doubtful, rim // 3, sides // 3])), job)
    return Gauged(label + 1, below, of_vertex, divide(labels, job))


def _label_vertices(streams: Streams, gauges: _Gauges, on_edges: _Gauges) -> tuple[Ints, Ints]:
    """Return each vertex's label, and for each label that of the next gauge downstream."""
    onward, count = streams.basins.next, len(on_edges.link)
    feet, gauged = streams.head[on_edges.link], streams.tail[gauges.link[count:]]
    met = np.zeros(len(onward), np.int32)  # the first gauge on each vertex's own leg, or 0
    near = np.flatnonzero(tables.flags(len(onward), feet).take(onward))
    met[near] = _first_met(streams, on_edges, near)
    met_later, met[gauged] = met[gauged], np.arange(count, len(gauges.link)) + 1
    label = met.take(roots(np.where(met > 0, np.arange(len(met), dtype=np.int32), onward)))

    on_edge = np.where(np.diff(on_edges.link, append=NONE) == 0, np.arange(count) + 2, label[feet])
    after_vertex = np.where(met_later > 0, met_later, label[onward[gauged]] * (onward[gauged] != gauged))
    return label, np.concatenate([[0], on_edge, after_vertex])


def _first_met(streams: Streams, gauges: _Gauges, vertices: Ints) -> Ints:
    """Return the label of the first gauge on a valley edge that each vertex's leg reaches, or 0."""
    name, share = streams.joining(vertices)
    links, first = np.unique(gauges.link, return_index=True)
    edge = tables.find(edge_keys(streams.tail[links], streams.head[links]), name)
    on, bounds = np.flatnonzero(edge != NONE), np.append(first, len(gauges.link))
    row = ragged.search(gauges.share, bounds[edge[on]], bounds[edge[on] + 1], np.nextafter(share[on], -1))
    row += gauges.share[row] < share[on]
    label = np.zeros(len(vertices), np.int64)
    label[on] = np.where(row < bounds[edge[on] + 1], row + 1, 0)
    return label


def _label_edges(labels: Labels, streams: Streams, gauges: _Gauges, below: Ints) -> Ints:
    """Label the intervals into which gauges cut their valley edges, and return those half-edges."""
    mesh, (link, share) = streams.mesh, gauges
    last = np.flatnonzero(np.diff(link, append=NONE))
    upper = np.append(np.where(np.diff(link, prepend=NONE) == 0, np.roll(share, 1), 0), share[last])
    lower, label = (
        np.append(share, np.ones(len(last))),
        np.append(np.arange(len(link)) + 1, below[last + 1]),
    )
    wide = np.flatnonzero(lower > upper)
    link = np.append(link, link[last])[wide]

    edge = streams.edges[link]
    downward = np.where(mesh.start[edge] == streams.tail[link], edge, mesh.twin[edge])
    sides, owner = np.unique(np.append(downward, mesh.twin[downward]), return_inverse=True)
    found = Stretches(owner, np.append(upper[wide], 1 - lower[wide]), np.tile(label[wide], 2))
    labels.put(sides, tables.select(found, np.lexsort([found.low, found.owner])))
    labelled: Ints = sides.astype(np.int64)
    return labelled
