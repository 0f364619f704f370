"""Joining open lines along the terrain's edge.

A line ends where the edge rises through its level. Its ring goes on along the edge, over the high ground,
to where the edge next falls through that level, and there another line begins.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Floats, Ints, ragged, tables
from ...arrays.lists import Chains, rank_lists
from ...arrays.scratch import Scratch
from ..trace.partial_map import BoundaryPaths, PartialRings
from ..trace.parts import PART, parts_at


class BoundaryJoins(NamedTuple):
    """Ways along the terrain's edge from the tail of one strand to the head of another."""

    source: Ints
    target: Ints
    area: Floats  # swept
    parts: Array  # [bridge, 2] -> a list of its corners, which may be empty
    corners: Ints


class _Meetings(NamedTuple):
    """The places where strands meet the edge."""

    partial_ring: Ints
    is_tail: Ints
    position: Ints  # of the stretch that begins there
    chain: Ints


class _Edge:
    """Stretches in order along their chains. Any range of them is one list in the scratch store."""

    def __init__(self, boundary_paths: BoundaryPaths, scratch: Scratch) -> None:
        has_corners = boundary_paths.corners > 0
        self._address = scratch.put(boundary_paths.part[has_corners]).address
        self._listed, self._corners = (
            ragged.offsets_of(has_corners),
            ragged.offsets_of(boundary_paths.corners),
        )

    def parts(self, starts: Ints, stops: Ints) -> Array:
        first, after = self._listed[starts], self._listed[stops]
        return parts_at(self._address + first * PART.itemsize, after - first, is_list=True, on_edge=True)

    def corners(self, starts: Ints, stops: Ints) -> Ints:
        corners: Ints = self._corners[stops] - self._corners[starts]
        return corners


def join_along_boundary(
    partial_rings: PartialRings, boundary_paths: BoundaryPaths, scratch: Scratch
) -> tuple[BoundaryJoins, BoundaryPaths]:
    """The bridges that these stretches make, and what later ones will need of the stretches."""
    chains = rank_lists(tables.find(boundary_paths.head, boundary_paths.tail))
    boundary_paths = tables.select(boundary_paths, chains.order)
    edge, meetings = _Edge(boundary_paths, scratch), _meetings(partial_rings, boundary_paths, chains)
    source, target = _pair(meetings, partial_rings.level[meetings.partial_ring], chains)

    start, stop, chain = meetings.position[source], meetings.position[target], meetings.chain[source]
    # A way that passes the place where its loop was cut open has a leg on each side of that.
    passes = stop < start
    legs = [
        (start, np.where(passes, chains.offsets[chain + 1], stop)),
        (np.where(passes, chains.offsets[chain], stop), stop),
    ]
    joins = BoundaryJoins(
        meetings.partial_ring[source],
        meetings.partial_ring[target],
        np.add(*(ragged.range_sums(boundary_paths.area, *leg) for leg in legs)),
        np.column_stack([edge.parts(*leg) for leg in legs]),
        np.add(*(edge.corners(*leg) for leg in legs)),
    )
    waiting = meetings.position[~tables.flags(len(meetings.partial_ring), source, target)]
    return joins, _merged(boundary_paths, edge, chains, waiting)


def _meetings(partial_rings: PartialRings, boundary_paths: BoundaryPaths, chains: Chains) -> _Meetings:
    """In order of level, and then of position."""
    position = tables.find(boundary_paths.head, np.concatenate([partial_rings.head, partial_rings.tail]))
    ends = np.flatnonzero(position != NONE)
    is_tail, partial_ring = np.divmod(ends, max(1, len(partial_rings.head)))
    meetings = _Meetings(partial_ring, is_tail, position[ends], ragged.row_at(chains.offsets, position[ends]))
    return tables.select(meetings, np.lexsort([meetings.position, partial_rings.level[partial_ring]]))


def _pair(meetings: _Meetings, level: Ints, chains: Chains) -> tuple[Ints, Ints]:
    """Pair each tail with the next meeting of its level along its chain, which is always a head."""
    is_first = np.ones(len(level), bool)
    is_first[1:] = (np.diff(level) != 0) | (np.diff(meetings.chain) != 0)
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    following = np.arange(1, len(level) + 1)
    following[last] = np.where(chains.closed[meetings.chain[last]], first, NONE)
    source = np.flatnonzero((meetings.is_tail == 1) & (following != NONE))
    return source, following[source]


def _merged(boundary_paths: BoundaryPaths, edge: _Edge, chains: Chains, waiting: Ints) -> BoundaryPaths:
    """The chains that are still open, cut only where a strand waits for its partner."""
    starts = np.flatnonzero(tables.flags(len(boundary_paths.head), chains.offsets[:-1], waiting))
    offsets = np.append(starts, len(boundary_paths.head))
    merged = tables.select(boundary_paths, starts)._replace(
        tail=boundary_paths.tail[offsets[1:] - 1],
        area=ragged.sums(boundary_paths.area, offsets),
        part=edge.parts(starts, offsets[1:]),
        corners=edge.corners(starts, offsets[1:]),
    )
    return tables.select(merged, ~chains.closed[ragged.row_at(chains.offsets, starts)])
