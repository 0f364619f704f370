"""Finding a terrain's critical vertices, and the extremum that each of their wedges leads to.

Each block is closed (see `closing`), classifies the vertices inside it, and follows the monotone paths from
the critical ones (see `stars`) as far as its rim. The vertices on rims are then classified together (see
`seams`), and the paths are followed from rim to rim until they end. The classification is that of Agarwal et
al. (2008, section 2), but ties are allowed and a saddle may be multiple.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import NONE, Array, Bools, Floats, Ints, ragged, tables
from ..arrays.scratch import Scratch, StoredTable
from ..terrain.half_edges import RimIds, fans
from ..terrain.surface import Surface
from .basins.boundary import Paths, loops_of
from .closing import closed
from .ordered_block import OrderedBlock, OrderedBlocks
from .seams import SeamHalfEdges, join_seams, shifted
from .stars import BlockStars, Stars, Wedges


class CriticalVertices(NamedTuple):
    """A table of critical vertices. At a pinch, each fan counts as a vertex of its own."""

    elev: Floats  # its height; for a virtual vertex, the lowest of its loop
    tie: Ints  # orders vertices of equal height
    location: Array
    wedges: Ints  # how many wedges it has: 1 for an extremum, and 4 or more for a saddle
    rises: Bools  # whether its first wedge is an upper one, which is so only for a pit
    area: Floats  # for a virtual vertex, as in `Paths`; or else NaN


class WedgePaths(NamedTuple):
    """The monotone path that leaves by each wedge of each critical vertex, in the order of the vertices."""

    last: Ints  # the wedge's last half-edge: in its block, or for a rim vertex a row of `SeamHalfEdges`
    end: Ints  # the destination of the path along that half-edge; see `extrema_at`


class SeamPaths(NamedTuple):
    """What is still needed of each row of `SeamHalfEdges` once the critical vertices are known."""

    across: Ints  # as in `SeamHalfEdges`
    last: Ints  # the row of the last half-edge of its wedge
    end: Ints  # the extremum at which a path that arrives at it ends, among the critical vertices


class Part(NamedTuple):
    """The critical vertices inside one block, or those on all rims, in the scratch store.

    Each block numbers its records from 0. Adding an offset gives a record's number in the whole terrain.
    """

    vertices: StoredTable[CriticalVertices]
    wedge_paths: StoredTable[WedgePaths]
    first_vertex: int
    first_seam_row: int  # in `Critical.seams`


class Critical(NamedTuple):
    """The critical vertices of a whole terrain, and the paths from them."""

    parts: dict[int, Part]  # by block, and then with the key RIMS
    seams: SeamPaths
    scratch: Scratch

    def column(self, name: str) -> Array:
        """Read one column of `CriticalVertices` for the whole terrain."""
        at = CriticalVertices._fields.index(name)
        return self.scratch.concatenate([part.vertices.columns[at] for part in self.parts.values()])

    def ends(self, part: Part) -> Ints:
        """Return the extremum at which the path from each wedge of a part's vertices ends."""
        return extrema_at(self.scratch.get_table(part.wedge_paths).end, self.seams)


RIMS = NONE


def find_critical(blocks: OrderedBlocks) -> Critical | None:
    """Return the critical vertices of all blocks, or None if the terrain has no triangle."""
    scratch, parts, on_rims = blocks.job.scratch, {}, []
    rows = count = loops = 0
    for number, rim, half_edges, vertices, wedge_paths, paths in blocks.map(
        partial(_inside_block, blocks.surface), splits_pinches=True
    ):
        vertices.tie[~np.isnan(vertices.area)] += loops
        half_edges.tie[half_edges.height == -np.inf] += loops
        wedge_paths = wedge_paths._replace(end=shifted(wedge_paths.end, rows, count))
        parts[number] = Part(scratch.put_table(vertices), scratch.put_table(wedge_paths), count, rows)
        on_rims.append((rim, half_edges.after(rows, count), tables.select(paths, ~paths.is_closed)))
        rows, count, loops = rows + len(half_edges.turn), count + len(vertices.elev), loops + len(paths.area)
    if not parts:
        return None
    rims, half_edges, paths = map(tables.concatenate, zip(*on_rims))
    del on_rims
    paths = _joined(paths, half_edges, *join_seams(half_edges, rims))
    del rims
    blocks.job.progress.check()
    seams, vertices, wedge_paths = _on_seams(half_edges, paths, count)
    parts[RIMS] = Part(scratch.put_table(vertices), scratch.put_table(wedge_paths), count, 0)
    return Critical(parts, seams, scratch)


def extrema_at(destinations: Ints, seams: SeamPaths) -> Ints:
    """Return the extremum at which each path ends, from its destination in the whole terrain's numbers."""
    ends, on_rim = ~destinations, destinations >= 0
    ends[on_rim] = seams.end.take(destinations[on_rim])
    return ends


def _inside_block(
    surface: Surface, number: int, real: OrderedBlock
) -> tuple[int, RimIds, SeamHalfEdges, CriticalVertices, WedgePaths, Paths]:
    """Classify the vertices inside one block, and follow their paths to an extremum or to the rim."""
    block, _, paths = closed(real, surface)
    stars = BlockStars(block)
    wedges = stars.critical()
    destinations = stars.destinations(block.twin[wedges.last], wedges)
    wedge_paths = WedgePaths(wedges.last.astype(np.int32), destinations.astype(np.int32))
    first = wedges.last[wedges.offsets[:-1]]
    vertices = _vertices(
        block, block.start[first], stars.rises[first], wedges, paths, np.arange(len(paths.area))
    )
    return number, block.rim_ids(), SeamHalfEdges.of(block, stars, wedges), vertices, wedge_paths, paths


def _vertices(
    known: OrderedBlock | SeamHalfEdges, rows: Ints, rises: Bools, wedges: Wedges, loops: Paths, ties: Ints
) -> CriticalVertices:
    """`ties` has the tie of the virtual vertex of each of the `loops`, in ascending order."""
    sizes, nothing = np.diff(wedges.offsets).astype(np.int32), np.full(len(rows), np.nan)
    found = CriticalVertices(known.height[rows], known.tie[rows], known.location[rows], sizes, rises, nothing)
    virtual = np.flatnonzero(found.elev == -np.inf)
    own = tables.select(loops, np.searchsorted(ties, found.tie[virtual]))
    found.elev[virtual], found.location[virtual], found.area[virtual] = own.lowest, own.location, own.area
    return found


def _joined(paths: Paths, half_edges: SeamHalfEdges, one: Ints, other: Ints) -> Paths:
    """Return the loops that span blocks. The virtual half-edges of each get the tie of its first path."""
    virtual = np.flatnonzero(half_edges.height == -np.inf)
    ties = np.unique(half_edges.tie[virtual])
    loop, area, lowest = loops_of(
        paths, *(np.searchsorted(ties, half_edges.tie[rows]) for rows in (one, other))
    )
    first = ties.take(np.unique(loop, return_index=True)[1])
    half_edges.tie[virtual] = first.take(loop.take(np.searchsorted(ties, half_edges.tie[virtual])))
    return tables.select(paths, lowest)._replace(area=area)


def _on_seams(
    half_edges: SeamHalfEdges, loops: Paths, inner: int
) -> tuple[SeamPaths, CriticalVertices, WedgePaths]:
    """Classify the vertices on rims, and follow all paths through them to their ends.

    `inner` is the number of critical vertices inside blocks. Each of those that a path from a rim reaches is
    represented by one more half-edge that turns to itself, so that paths end there.
    """
    count, across = len(half_edges.turn), half_edges.across.copy()
    reached, which = np.unique(~across[across < 0], return_inverse=True)
    across[across < 0] = count + which
    turn = np.append(half_edges.turn, np.arange(count, count + len(reached)))
    vertex, vertices = fans(turn)
    stars = Stars(vertex, turn, np.append(half_edges.rises, np.zeros(len(reached), bool)), across)
    wedges = stars.critical()
    number = np.zeros(vertices, np.int32)
    number[vertex[count:]] = reached
    number[vertex[wedges.last]] = inner + ragged.row_of_value(wedges.offsets)
    ends = number[vertex[stars.ends(np.arange(count))]]
    first, ties = wedges.last[wedges.offsets[:-1]], np.unique(half_edges.tie[half_edges.height == -np.inf])
    return (
        SeamPaths(half_edges.across, stars.last[:count].astype(np.int32), ends),
        _vertices(half_edges, first, half_edges.rises[first], wedges, loops, ties),
        WedgePaths(wedges.last.astype(np.int32), half_edges.across[wedges.last]),
    )
