"""All streams of a block: its valley edges, the paths downstream of those, and the ways of overflows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Bools, Ints, tables
from ...runtime.job import Job
from ..routing.flow_lines import Lines, copies
from .block_paths import BlockPaths, joined
from .forest import Streams


class Links(NamedTuple):
    """A table of valley edges, and of the other parts of legs. All but those over passes run downhill."""

    side: Ints  # a half-edge of the valley edge, or NONE
    vertex: Ints  # the lower end of the valley edge, or else as in `LegParts`
    node: Ints
    climber: Ints  # the sink whose overflow may climb it, or NONE
    tail: Ints
    head: Ints  # NONE if it ends within an edge
    is_last: Bools  # whether the flow path ends with it


class BlockLinks(NamedTuple):
    links: Links
    lines: Lines  # whose owners are the links

    @property
    def nbytes(self) -> int:
        return sum(column.nbytes for table in self for column in table)


def links_of(streams: Streams, number: int, job: Job) -> BlockLinks:
    def make() -> BlockLinks:
        paths = BlockPaths(streams, number, job)
        return BlockLinks(*joined([_valley_edges(paths), _other_links(paths)]))

    key = ("links", streams.overflows.key, streams.drainage.blocks.key, number)
    return streams.drainage.fields.cache.get(key, make)


def _valley_edges(paths: BlockPaths) -> tuple[Links, Lines]:
    field, mesh, drainage, sides = paths.field, paths.mesh, paths.streams.drainage, paths.valleys
    rows, row = drainage.rims.rows(paths.number), field.rim_rows(sides)
    # A seam is a link of the later of its two blocks.
    sides = sides[(row == NONE) | (drainage.rims.twin[rows].take(row) < rows.start + row)]
    top, foot = field.relief.top_and_foot(mesh.start.take(sides).astype(np.int64), mesh.end(sides))
    climber = np.where(paths.is_climbed.take(foot), paths.sinks_of(paths.nodes_of(foot)), NONE)
    links = Links(
        sides, foot, foot * 0 + NONE, climber, paths.names(top), paths.names(foot), np.zeros(len(top), bool)
    )
    return links, Lines(np.arange(len(top)).repeat(2), mesh.xyz(np.column_stack([top, foot]).ravel()))


def _other_links(paths: BlockPaths) -> tuple[Links, Lines]:
    streams, nodes = paths.streams, paths.arrivals.node
    parts, lines = joined(
        [
            paths.legs_from(np.flatnonzero((paths.is_wet | paths.is_climbed) & paths.is_owned)),
            paths.legs_arriving(streams.is_wet.take(nodes) | streams.is_climbed.take(nodes)),
            paths.passes(np.ones(len(paths.sinks), bool)),
        ]
    )
    stays = parts.head == parts.tail
    spills = (streams.overflows.over.take(parts.sink) != NONE) & (
        streams.drainage.sinks.exit.take(parts.sink) == NONE
    )
    is_last = (parts.head == NONE) | (stays & ~spills)
    head = np.where(stays | (parts.side != NONE), NONE, parts.head)
    climber = np.where(parts.is_climbed, parts.sink, NONE)
    kept = np.flatnonzero(is_last | (np.bincount(lines.owner, minlength=len(head)) > 1))
    links = Links(head * 0 + NONE, parts.vertex, parts.node, climber, parts.tail, head, is_last)
    return tables.select(links, kept), copies(lines, kept, np.arange(len(kept)))
