"""The legs of one block. A vertex's *leg* is its flow path as far as the next vertex that the path meets.

The legs form a forest. Its roots, the block's *nodes*, are numbered in this order:

1. the vertices of the rim, whose steepest way down may be in another block;
2. the half-edges across which water leaves the terrain;
3. the *escapes*, which are the legs that reach a seam;
4. the pits within the block.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import NONE, Array, Bools, Floats, Ints, hashing, tables
from ...arrays.graphs import roots
from ...arrays.groups import Groups, best_rows
from ...arrays.merging import spanning_forest
from ...terrain.half_edges import edge_keys, ends_of
from .descents import Descents, descents_of, stops_of
from .drops import Drops, landings
from .field import Field

_LAST_RESORT = 3  # the tier of a step to any lower neighbour


class Legs(NamedTuple):
    """A table by vertex."""

    next: Ints  # the vertex at which its leg ends. From the number of vertices on, the nodes of kinds 2 and 3
    side: Ints  # the half-edge by which its leg leaves its first triangle, or NONE if it runs along an edge
    node: Ints  # the first node on its path

    def first_drops(self, field: Field, vertices: Ints) -> Drops:
        side = self.side.take(vertices)
        drops = Descents(vertices, np.maximum(side, 0), side != NONE).drops(field)
        return drops._replace(side=np.where(side == NONE, ~self.next.take(vertices), side).astype(np.int64))


class Offers(NamedTuple):
    """A table of the ways down that a block has from the vertices of its rim."""

    row: Ints  # the vertex's rim row
    seam: Ints  # the rim row of the seam that it runs along, or NONE
    tier: Ints  # with `rise` and `toward`: as in `Ranking`
    rise: Array
    toward: Floats
    next: Ints  # with `side` and `node`: as in `Legs`
    side: Ints
    node: Ints


class Escapes(NamedTuple):
    """A table of drops on seams."""

    node: Ints
    row: Ints  # of the half-edge by which it leaves a block
    along: Floats


class SinkPasses(NamedTuple):
    """A table of edges whose ends may drain to different minima. The first five columns put them in order."""

    height: Floats  # with `distance` and `tie`: of its top, as in `Relief`
    distance: Floats
    tie: Floats
    rise: Floats  # its negated slope
    foot_tie: Floats
    ends: Ints  # [pass, top or foot] -> a vertex of its block
    nodes: Ints  # [pass, top or foot] -> the first node on that vertex's path

    def in_order(self) -> SinkPasses:
        return tables.select(self, np.lexsort(self[4::-1]))


class NodeVertices(NamedTuple):
    """A table of the nodes that are vertices."""

    node: Ints
    vertex: Ints
    height: Floats  # with `distance`: as in `Relief`
    distance: Floats
    location: Array
    triangle: Ints  # on the rim, the id of the triangle there, which tells apart the fans of a pinch


class BlockLegs(NamedTuple):
    legs: Legs
    areas: Floats  # by node: `Mesh.vertex_areas`, summed over the vertices whose first node it is
    offers: Offers
    escapes: Escapes
    sources: Ints  # by escape: the vertex whose leg it is
    vertices: NodeVertices
    passes: SinkPasses  # those of a minimum spanning forest of the nodes, in order
    fed: Ints  # the nodes that take water from an edge at which it stops, other than a seam
    outflow: Ints  # by rim row: the sign of its flux
    falls: Bools  # by rim row: whether its end is lower than its start


def legs_of(field: Field, barred: Ints) -> BlockLegs:
    """The vertices `barred` do not take their steepest ways, but go to any lower neighbour."""
    mesh, count, descents = field.mesh, len(field.mesh.height), descents_of(field)
    stops = stops_of(field, descents)
    descents = _chosen(field, descents, barred)
    landed = landings(field, descents.drops(field))
    target, escaping, is_sound = _targets(field, descents.vertex, landed)
    side = np.where(descents.crosses, descents.side, NONE)

    onward, first_side = np.arange(count, dtype=np.int32), np.full(count, NONE, np.int32)
    row = mesh.rim_row.take(descents.vertex)
    inner, offered = np.flatnonzero(is_sound & (row == NONE)), np.flatnonzero(is_sound & (row != NONE))
    onward[descents.vertex[inner]], first_side[descents.vertex[inner]] = target[inner], side[inner]
    leaving = np.flatnonzero((onward == np.arange(count, dtype=np.int32)).take(mesh.start))
    lower, left = _lower_neighbours(field, leaving), np.flatnonzero(tables.flags(count, mesh.start[leaving]))
    left = left[mesh.rim_row.take(left) == NONE]
    onward[left] = lower[left]

    pits = left[lower[left] == left]
    further = int(field.exits.leaves.sum()) + len(escaping)
    roots_in_order = np.concatenate([mesh.rim_vertices, count + np.arange(further), pits])
    number = np.zeros(count + further, np.int32)
    number[roots_in_order] = np.arange(len(roots_in_order))
    node = number.take(roots(np.append(onward, count + np.arange(further))))

    own = tables.select(descents, offered)
    seam = np.where(own.crosses, NONE, field.rim_rows(own.side))
    seam[~field.exits.is_seam.take(seam)] = NONE
    offers = Offers(
        row[offered], seam, *own.ranking(field), target[offered], side[offered], node[target[offered]]
    )
    vertices, stop_rows = np.append(mesh.rim_vertices, pits), field.rim_rows(stops)
    stops = stops[(stop_rows == NONE) | ~field.exits.is_seam.take(stop_rows)]
    return BlockLegs(
        Legs(onward, first_side, node[:count].astype(np.min_scalar_type(len(roots_in_order)))),
        Groups(node[:count], len(roots_in_order)).sums(mesh.vertex_areas()),
        tables.concatenate([offers, _last_resorts(field, lower, node)]),
        Escapes(node[target[escaping]], field.rim_rows(landed.side[escaping]), landed.along[escaping]),
        descents.vertex[escaping],
        NodeVertices(
            node[vertices],
            vertices,
            field.relief.height[vertices],
            field.relief.distance[vertices],
            mesh.locations(vertices),
            np.append(mesh.id.take(mesh.rim // 3), pits * 0),
        ),
        _passes(field, node[:count], len(roots_in_order)),
        np.unique(node[ends_of_legs(field, stops)]),
        np.sign(field.flux.take(mesh.rim)).astype(np.int8),
        field.relief.is_lower(mesh.end(mesh.rim), mesh.rim_vertices),
    )


def ends_of_legs(field: Field, sides: Ints) -> Ints:
    """Return `Legs.next` for legs that have landed at each of `Drops.side`, unless that is a seam."""
    ends, leaves = field.foot(sides), field.exits.leaves
    if leaves.any():
        leaving = np.flatnonzero(np.append(leaves, False).take(row := field.rim_rows(sides)))
        ends[leaving] = len(field.mesh.height) + np.cumsum(leaves).take(row.take(leaving)) - 1
    return ends


def _chosen(field: Field, descents: Descents, barred: Ints) -> Descents:
    """Return the steepest descent of each inner vertex, and those of the rim's that may be the steepest."""
    count = len(field.mesh.height)
    is_barred = tables.flags(count, barred, field.mesh.rim_vertices[field.exits.is_exit])
    on_rim = np.flatnonzero(field.mesh.rim_row.take(descents.vertex) != NONE)
    row = field.rim_rows(descents.side.take(on_rim))
    on_seam = on_rim[~descents.crosses.take(on_rim) & (row != NONE) & field.exits.is_seam.take(row)]
    group = descents.vertex.copy()
    group[on_seam] = count + np.arange(len(on_seam))
    steepest = descents.steepest(field, group, count + len(on_seam))
    steepest = steepest[steepest != NONE]
    return tables.select(descents, steepest[~is_barred.take(descents.vertex.take(steepest))])


def _targets(field: Field, vertices: Ints, landed: Drops) -> tuple[Ints, Ints, Bools]:
    """Return `Legs.next` for some legs, the rows of those that escape, and whether each can be used.

    Rounding could end a leg no lower than it began, and so make a cycle.
    """
    target, row, count = ends_of_legs(field, landed.side), field.rim_rows(landed.side), len(field.mesh.height)
    escaping = np.flatnonzero((row != NONE) & field.exits.is_seam.take(row))
    target[escaping] = count + field.exits.leaves.sum() + np.arange(len(escaping))
    foot = np.minimum(target, count - 1)
    return target, escaping, (target >= count) | field.relief.is_lower(foot, vertices) | field.is_exit(foot)


def _lower_neighbours(field: Field, sides: Ints) -> Ints:
    """Return by vertex a lower neighbour along one of `sides` or the rim, or itself if there is none."""
    mesh, lower = field.mesh, np.arange(len(field.mesh.height), dtype=np.int32)
    sides = np.append(sides, mesh.rim)
    top, foot = field.relief.top_and_foot(mesh.start.take(sides), mesh.end(sides))
    # A vertex at distance 0 is an outlet or a pit, and is never left for a neighbour at its own height.
    is_down = (field.relief.distance.take(top) > 0) | (
        field.relief.height.take(foot) < field.relief.height.take(top)
    )
    lower[top[is_down]] = foot[is_down]
    return lower


def _last_resorts(field: Field, lower: Ints, node: Ints) -> Offers:
    vertices = field.mesh.rim_vertices
    row = np.flatnonzero((lower.take(vertices) != vertices) & ~field.exits.is_exit)
    target, nothing = lower.take(vertices.take(row)), np.full(len(row), NONE, np.int32)
    keys = (
        np.full(len(row), _LAST_RESORT, np.int8),
        np.zeros(len(row), np.float32),
        field.relief.tie.take(target),
    )
    return Offers(row, nothing, *keys, target, nothing, node.take(target))


def _passes(field: Field, node: Ints, count: int) -> SinkPasses:
    mesh, (height, distance, tie) = field.mesh, field.relief
    at_start = node.take(mesh.start)
    apart = np.flatnonzero(at_start != ends_of(at_start))
    apart = apart[mesh.twin.take(apart) < apart]
    top, foot = field.relief.top_and_foot(mesh.start.take(apart), mesh.end(apart))
    # Only the edges as low as the lowest between two nodes need all their keys.
    pair = hashing.distinct([edge_keys(node.take(top), node.take(foot))])[1]
    heights = height.take(top)
    lowest = heights == heights.take(best_rows(pair, int(pair.max(initial=0)) + 1, heights).take(pair))
    top, foot = top[lowest], foot[lowest]
    rise, ends = (height[foot] - height[top]) / mesh.lengths(top, foot), np.column_stack([top, foot])
    passes = SinkPasses(height[top], distance[top], tie[top], rise, tie[foot], ends, node[ends]).in_order()
    return tables.select(passes, spanning_forest(count, *passes.nodes.T.astype(np.int64)))
