"""Finding a terrain's critical vertices, and the extremum that each of their wedges leads to.

Each block classifies the vertices inside it, and follows the monotone paths from the critical ones (see
`stars`) as far as its rim. The vertices on rims are then classified together (see `seams`), and the paths are
followed from rim to rim until they end. The classification is that of Agarwal et al. (2008, section 2), but
ties are allowed and a saddle may be multiple.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, ragged, tables
from ..terrain.half_edges import RimIds, fans
from .ordered_block import OrderedBlock, OrderedBlocks
from .seams import Loops, SeamHalfEdges, close, join_seams, shifted
from .stars import BlockStars, Stars, Wedges


class CriticalVertices(NamedTuple):
    """A table of critical vertices. At a pinch, each fan counts as a vertex of its own."""

    height: Floats  # minus infinity for a virtual vertex
    tie: Ints  # orders vertices of equal height
    location: Array
    triangle: Ints  # the id of a triangle that it is a corner of, which tells apart the fans of a pinch
    wedges: Ints  # how many wedges it has: 1 for an extremum, and 4 or more for a saddle
    rises: Bools  # whether its first wedge is an upper one, which is so only for a pit


class WedgePaths(NamedTuple):
    """The monotone path that leaves by each wedge of each critical vertex, in the order of the vertices."""

    last: Ints  # the wedge's last half-edge: in its block, or for a rim vertex a row of `SeamHalfEdges`
    end: Ints  # the extremum at which the path along that half-edge ends, among the critical vertices


class SeamPaths(NamedTuple):
    """What is still needed of each row of `SeamHalfEdges` once the critical vertices are known."""

    across: Ints  # as in `SeamHalfEdges`
    last: Ints  # the row of the last half-edge of its wedge
    end: Ints  # the extremum at which a path that arrives at it ends, among the critical vertices


class BlockOffsets(NamedTuple):
    """Where one block's records begin in the tables of the whole terrain.

    Each block numbers its records from 0, and the blocks' tables are then concatenated. Adding the offset
    turns a block's own number for a record into its row in the concatenated table.
    """

    seam_half_edges: int  # in `Critical.seams`
    vertices: int  # in `Critical.vertices`
    wedge_paths: int  # in `Critical.wedge_paths`


class Critical(NamedTuple):
    """The critical vertices of a whole terrain, and the paths from them.

    `vertices` and `wedge_paths` list the vertices inside each block in turn, and then those on rims and the
    virtual ones. `seams` lists the half-edges of each block in turn, and then those of the virtual triangles.
    """

    vertices: CriticalVertices
    wedge_paths: WedgePaths
    seams: SeamPaths
    block_offsets: dict[int, BlockOffsets]  # by block; the key `len(blocks)` has what follows them all
    virtual: OrderedBlock  # the virtual triangles that close the boundary
    loops: Loops


def find_critical(blocks: OrderedBlocks) -> Critical | None:
    """Return the critical vertices of all blocks, or None if the terrain has no triangle."""
    found, block_offsets, offsets = [], {}, BlockOffsets(0, 0, 0)
    for number, rim, half_edges, vertices, wedge_paths in blocks.map(_inside_block):
        found.append(
            (
                rim,
                half_edges.after(*offsets[:2]),
                vertices,
                wedge_paths._replace(end=shifted(wedge_paths.end, *offsets[:2])),
            )
        )
        block_offsets[number] = offsets
        offsets = BlockOffsets(
            *(before + len(table[0]) for before, table in zip(offsets, (half_edges, vertices, wedge_paths)))
        )
    if not found:
        return None
    rims, half_edges, vertices, wedge_paths = map(tables.concatenate, zip(*found))
    del found
    block_offsets[len(blocks)] = offsets
    join_seams(half_edges, rims)
    del rims
    half_edges, virtual, loops = close(half_edges, blocks.surface, offsets.vertices)
    blocks.job.progress.check()
    seams, more_vertices, more_paths = _on_seams(half_edges, offsets.vertices)
    wedge_paths = tables.concatenate([wedge_paths, more_paths])
    wedge_paths = wedge_paths._replace(end=extrema_at(wedge_paths.end, seams))
    return Critical(
        tables.concatenate([vertices, more_vertices]), wedge_paths, seams, block_offsets, virtual, loops
    )


def extrema_at(destinations: Ints, seams: SeamPaths) -> Ints:
    """Return the extremum at which each path ends, from its destination in the whole terrain's numbers."""
    return np.where(destinations < 0, ~destinations, seams.end.take(destinations, mode="clip"))


def _inside_block(
    number: int, block: OrderedBlock
) -> tuple[int, RimIds, SeamHalfEdges, CriticalVertices, WedgePaths]:
    """Classify the vertices inside one block, and follow their paths to an extremum or to the rim."""
    stars = BlockStars(block)
    wedges = stars.critical()
    wedge_paths = WedgePaths(wedges.last, stars.destinations(block.twin[wedges.last], wedges))
    vertices = _vertices(block, stars.vertex, stars.rises, wedges)
    return number, block.rim_ids(), SeamHalfEdges.of(block, stars, wedges), vertices, wedge_paths


def _vertices(
    known: OrderedBlock | SeamHalfEdges, vertex: Ints, rises: Bools, wedges: Wedges
) -> CriticalVertices:
    first = wedges.last[wedges.offsets[:-1]]
    own, triangle = (
        vertex[first],
        known.triangle[first] if isinstance(known, SeamHalfEdges) else known.id[first // 3],
    )
    return CriticalVertices(
        known.height[own],
        known.tie[own],
        known.location[own],
        triangle,
        np.diff(wedges.offsets),
        rises[first],
    )


def _on_seams(half_edges: SeamHalfEdges, inner: int) -> tuple[SeamPaths, CriticalVertices, WedgePaths]:
    """Classify the vertices on rims and the virtual ones, and follow all paths through them to their ends.

    `inner` is the number of critical vertices inside blocks. Each of those is represented by one more
    half-edge that turns to itself, so that paths end there.
    """
    count = len(half_edges.turn)
    turn = np.append(half_edges.turn, np.arange(count, count + inner))
    vertex, vertices = fans(turn)
    across = np.where(half_edges.across < 0, count + ~half_edges.across, half_edges.across)
    stars = Stars(vertex, turn, np.append(half_edges.rises, np.zeros(inner, bool)), across)
    wedges = stars.critical()

    number = np.zeros(vertices, np.int32)
    number[vertex[count:]] = np.arange(inner)
    number[vertex[wedges.last]] = inner + ragged.row_of_value(wedges.offsets)
    seams = SeamPaths(
        half_edges.across, stars.last[:count].astype(np.int32), number[vertex[stars.ends(np.arange(count))]]
    )
    return (
        seams,
        _vertices(half_edges, np.arange(count), half_edges.rises, wedges),
        WedgePaths(wedges.last, half_edges.across[wedges.last]),
    )
