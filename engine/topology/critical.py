"""A terrain's critical vertices, and the extremum that each of their wedges leads to.

Each sheet settles the vertices inside it, and follows their paths as far as its rim. The seams do the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats, Ints, ragged, tables
from ..terrain.half_edges import RimIds, fans
from .ordered_block import OrderedBlock, OrderedBlocks
from .seams import Loops, SeamHalfEdges, close, join_seams, shifted
from .stars import BlockStars, Stars, Wedges


class Vertices(NamedTuple):
    height: Floats
    tie: Ints
    location: Array
    triangle: Ints  # the id of one that it is a corner of, which tells apart the sides of a pinch
    wedges: Ints  # how many it has; 1 for an extremum
    rises: Bools  # whether the first does


class WedgePaths(NamedTuple):
    """One for each wedge."""

    last: Ints  # its half-edge in its sheet, or its row
    end: Ints  # the critical vertex at which the path along that half-edge ends


class Seams(NamedTuple):
    """What is still needed of the rows, once the critical vertices are known."""

    across: Ints
    last: Ints  # of its wedge
    end: Ints  # the critical vertex at which a path that comes in by it ends


class BlockOffsets(NamedTuple):
    """Where those of a sheet begin, among all."""

    rows: int
    vertices: int
    wedge_paths: int


class Critical(NamedTuple):
    """Those of each sheet in turn, and then those of the seams."""

    vertices: Vertices
    wedge_paths: WedgePaths
    seams: Seams
    block_offsets: dict[int, BlockOffsets]  # by sheet; the virtual one follows the last
    virtual: OrderedBlock
    loops: Loops


def find_critical(blocks: OrderedBlocks) -> Critical | None:
    """None if there is no triangle."""
    found, block_offsets, offsets = [], {}, BlockOffsets(0, 0, 0)
    for number, rim, rows, vertices, wedge_paths in blocks.map(_inside):
        found.append(
            (
                rim,
                rows.after(*offsets[:2]),
                vertices,
                wedge_paths._replace(end=shifted(wedge_paths.end, *offsets[:2])),
            )
        )
        block_offsets[number] = offsets
        offsets = BlockOffsets(
            *(before + len(table[0]) for before, table in zip(offsets, (rows, vertices, wedge_paths)))
        )
    if not found:
        return None
    rims, rows, vertices, wedge_paths = map(tables.concatenate, zip(*found))
    del found
    block_offsets[len(blocks)] = offsets
    join_seams(rows, rims)
    del rims
    rows, virtual, loops = close(rows, blocks.surface, offsets.vertices)
    blocks.job.progress.check()
    seams, more_vertices, more_paths = _on_seams(rows, offsets.vertices)
    wedge_paths = tables.concatenate([wedge_paths, more_paths])
    wedge_paths = wedge_paths._replace(end=extrema_at(wedge_paths.end, seams))
    return Critical(
        tables.concatenate([vertices, more_vertices]), wedge_paths, seams, block_offsets, virtual, loops
    )


def extrema_at(destinations: Ints, seams: Seams) -> Ints:
    return np.where(destinations < 0, ~destinations, seams.end.take(destinations, mode="clip"))


def _inside(number: int, block: OrderedBlock) -> tuple[int, RimIds, SeamHalfEdges, Vertices, WedgePaths]:
    stars = BlockStars(block)
    wedges = stars.critical()
    wedge_paths = WedgePaths(wedges.last, stars.destinations(block.twin[wedges.last], wedges))
    vertices = _vertices(block, stars.vertex, stars.rises, wedges)
    return number, block.rim_ids(), SeamHalfEdges.of(block, stars, wedges), vertices, wedge_paths


def _vertices(known: OrderedBlock | SeamHalfEdges, vertex: Ints, rises: Bools, wedges: Wedges) -> Vertices:
    first = wedges.last[wedges.offsets[:-1]]
    own, triangle = (
        vertex[first],
        known.triangle[first] if isinstance(known, SeamHalfEdges) else known.id[first // 3],
    )
    return Vertices(
        known.height[own],
        known.tie[own],
        known.location[own],
        triangle,
        np.diff(wedges.offsets),
        rises[first],
    )


def _on_seams(rows: SeamHalfEdges, inner: int) -> tuple[Seams, Vertices, WedgePaths]:
    """Each of the `inner` critical vertices stands in as one more row, at which paths end."""
    count = len(rows.turn)
    turn = np.append(rows.turn, np.arange(count, count + inner))
    vertex, vertices = fans(turn)
    across = np.where(rows.across < 0, count + ~rows.across, rows.across)
    stars = Stars(vertex, turn, np.append(rows.rises, np.zeros(inner, bool)), across)
    wedges = stars.critical()

    number = np.zeros(vertices, np.int32)
    number[vertex[count:]] = np.arange(inner)
    number[vertex[wedges.last]] = inner + ragged.row_of_value(wedges.offsets)
    seams = Seams(
        rows.across, stars.last[:count].astype(np.int32), number[vertex[stars.ends(np.arange(count))]]
    )
    return (
        seams,
        _vertices(rows, np.arange(count), rows.rises, wedges),
        WedgePaths(wedges.last, rows.across[wedges.last]),
    )
