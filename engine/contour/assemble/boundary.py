"""Joining open lines into rings along the terrain's boundary.

A line ends where the boundary rises through its level. Its ring goes on along the boundary, over the high
ground, to where the boundary next falls through that level, and there another line begins.

Agarwal et al. (2008, section 2) close every contour with a vertex at minus infinity. Here that holds for the
outside and for each void, but no triangles are added: the ring follows the boundary itself.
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
    """Runs of the boundary, each from the tail of one partial ring to the head of another, or its own."""

    source: Ints  # the partial ring that it leaves
    target: Ints  # the partial ring that it reaches
    area: Floats  # signed; see `measure.swept_areas`
    parts: Array  # [join, 2] of PART: two lists of its vertices, either of which may be empty
    boundary_vertices: Ints  # how many vertices those have


class _LineEnds(NamedTuple):
    """The ends of partial rings that lie on the boundary."""

    partial_ring: Ints
    is_tail: Ints  # 1 for a tail, 0 for a head
    position: Ints  # the index of the boundary path that begins there
    chain: Ints  # the chain of linked boundary paths that it is on


class _StoredBoundary:
    """The parts of boundary paths, stored in order along their chains, so that any range is one list."""

    def __init__(self, boundary_paths: BoundaryPaths, scratch: Scratch) -> None:
        has_vertices = boundary_paths.boundary_vertices > 0
        self._address = scratch.put(boundary_paths.part[has_vertices]).address
        self._listed = ragged.offsets_of(has_vertices)
        self._vertex_offsets = ragged.offsets_of(boundary_paths.boundary_vertices)

    def parts(self, starts: Ints, stops: Ints) -> Array:
        first, after = self._listed[starts], self._listed[stops]
        return parts_at(self._address + first * PART.itemsize, after - first, is_list=True, on_edge=True)

    def boundary_vertices(self, starts: Ints, stops: Ints) -> Ints:
        boundary_vertices: Ints = self._vertex_offsets[stops] - self._vertex_offsets[starts]
        return boundary_vertices


def join_along_boundary(
    partial_rings: PartialRings, boundary_paths: BoundaryPaths, scratch: Scratch
) -> tuple[BoundaryJoins, BoundaryPaths]:
    """Return the joins that these boundary paths make, and the paths that later rounds still need."""
    chains = rank_lists(tables.find(boundary_paths.head, boundary_paths.tail))
    boundary_paths = tables.select(boundary_paths, chains.order)
    stored = _StoredBoundary(boundary_paths, scratch)
    line_ends = _line_ends(partial_rings, boundary_paths, chains)
    source, target = _pair(line_ends, partial_rings.level[line_ends.partial_ring], chains)

    start, stop, chain = line_ends.position[source], line_ends.position[target], line_ends.chain[source]
    # A join that wraps round the end of a closed chain takes two ranges. Otherwise the second is empty.
    wraps = stop < start
    spans = [
        (start, np.where(wraps, chains.offsets[chain + 1], stop)),
        (np.where(wraps, chains.offsets[chain], stop), stop),
    ]
    joins = BoundaryJoins(
        line_ends.partial_ring[source],
        line_ends.partial_ring[target],
        np.add(*(ragged.range_sums(boundary_paths.area, *span) for span in spans)),
        np.column_stack([stored.parts(*span) for span in spans]),
        np.add(*(stored.boundary_vertices(*span) for span in spans)),
    )
    waiting = line_ends.position[~tables.flags(len(line_ends.partial_ring), source, target)]
    return joins, _merged(boundary_paths, stored, chains, waiting)


def _line_ends(partial_rings: PartialRings, boundary_paths: BoundaryPaths, chains: Chains) -> _LineEnds:
    """Return the ends of partial rings on these boundary paths, in order of level and then of position."""
    position = tables.find(boundary_paths.head, np.concatenate([partial_rings.head, partial_rings.tail]))
    ends = np.flatnonzero(position != NONE)
    is_tail, partial_ring = np.divmod(ends, max(1, len(partial_rings.head)))
    line_ends = _LineEnds(
        partial_ring, is_tail, position[ends], ragged.row_at(chains.offsets, position[ends])
    )
    return tables.select(line_ends, np.lexsort([line_ends.position, partial_rings.level[partial_ring]]))


def _pair(line_ends: _LineEnds, level: Ints, chains: Chains) -> tuple[Ints, Ints]:
    """Pair each tail with the next end of its level along its chain, which is always a head."""
    is_first = np.ones(len(level), bool)
    is_first[1:] = (np.diff(level) != 0) | (np.diff(line_ends.chain) != 0)
    first, last = np.flatnonzero(is_first), np.flatnonzero(np.roll(is_first, -1))
    following = np.arange(1, len(level) + 1)
    following[last] = np.where(chains.closed[line_ends.chain[last]], first, NONE)
    source = np.flatnonzero((line_ends.is_tail == 1) & (following != NONE))
    return source, following[source]


def _merged(
    boundary_paths: BoundaryPaths, stored: _StoredBoundary, chains: Chains, waiting: Ints
) -> BoundaryPaths:
    """Merge the paths of each chain that is still open, but keep a cut at each unpaired end in `waiting`."""
    starts = np.flatnonzero(tables.flags(len(boundary_paths.head), chains.offsets[:-1], waiting))
    offsets = np.append(starts, len(boundary_paths.head))
    merged = tables.select(boundary_paths, starts)._replace(
        tail=boundary_paths.tail[offsets[1:] - 1],
        area=ragged.sums(boundary_paths.area, offsets),
        part=stored.parts(starts, offsets[1:]),
        boundary_vertices=stored.boundary_vertices(starts, offsets[1:]),
    )
    return tables.select(merged, ~chains.closed[ragged.row_at(chains.offsets, starts)])
