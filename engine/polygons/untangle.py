r"""Noding outlines where the terrain's boundary meets itself, so that paths touch only at their ends.

      \     /            ------+-----+---         Two voids may touch at a vertex: a *pinch*. And a TIN's
  void \   / void            void of no width     vertical faces leave *slits*, whose two sides lie on one
  ------ + ------        ---+----+--------+--     line but for rounding, each with its own vertices.

A valid polygon may touch itself only between loops, and never along a line. A *step* is one straight segment
of a path, from its head to its tail, and a *node* stands for all equal points of one owner.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, ragged
from ..arrays.graphs import components
from ..terrain.space import Points
from .boxes import Boxes
from .paths import Paths, nodes_of


def broken_at_pinches(paths: Paths) -> Paths:
    """Split the paths on the terrain's boundary at each vertex that one owner's paths visit repeatedly."""
    counts = paths.sizes[paths.on_edge] - 1
    positions = ragged.ranges(paths.offsets[:-1][paths.on_edge], counts)
    _, node = nodes_of(paths.points[positions], np.repeat(paths.owner[paths.on_edge], counts))
    return paths.broken_at(positions[np.bincount(node)[node] > 1])


def with_slits_closed(paths: Paths, tolerance: float) -> Paths:
    """Return paths that touch only at their ends, and nowhere run both ways along one segment.

    Each step on the terrain's boundary is split at the nodes within `tolerance` of it, and nodes that nearly
    coincide are welded. The two sides of a slit then have the same steps, which cancel.
    """
    if not paths.on_edge.any():
        return paths
    edge, lines = paths.select(paths.on_edge), paths.select(~paths.on_edge)
    points = np.concatenate([edge.points, lines.points[lines.ends].ravel()])
    owner = np.concatenate([np.repeat(edge.owner, edge.sizes), lines.owner, lines.owner])
    chosen, node = nodes_of(points, owner)
    points, owner = points[chosen], owner[chosen]

    first, _ = edge.steps()
    head, tail = node[first], node[first + 1]
    step, near = _nodes_near_steps(points, owner, head, tail, tolerance)
    welded = _weld(points, np.concatenate([head[step], tail[step]]), np.tile(near, 2), tolerance)
    head, tail = _without_opposites(*_split_at_nodes(points, welded[head], welded[tail], step, welded[near]))

    lines.points[lines.ends] = points[welded[node[len(edge.points) :]]].reshape(2, -1)
    return Paths.of_all([lines, Paths.of_steps(points[head], points[tail], owner[head])])


def _nodes_near_steps(points: Points, owner: Ints, head: Ints, tail: Ints, tolerance: float) -> Ints:
    """Return [step or node, pair], for each node within `tolerance` of a step that is not one of its ends."""
    boxes = Boxes.round_steps(points[head], points[tail], owner[head], tolerance)
    pairs: list[Ints] = [np.empty((2, 0), np.int64)]
    for step, node in boxes.holding(points, owner):
        vector, offset = points[tail[step]] - points[head[step]], points[node] - points[head[step]]
        is_near = np.abs((offset * vector.conj()).imag) <= tolerance * np.abs(vector)
        pairs.append(np.stack([step, node])[:, is_near & (node != head[step]) & (node != tail[step])])
    return np.concatenate(pairs, axis=1)


def _weld(points: Points, one: Ints, other: Ints, tolerance: float) -> Ints:
    """Merge the pairs of nodes that are within twice `tolerance`, and return the node that replaces each.

    That is the one of its cluster with the least x, and then y, so that neighbouring shapes choose alike.
    """
    is_close = np.abs(points[one] - points[other]) <= 2 * tolerance
    cluster, _ = components(len(points), one[is_close], other[is_close])
    order = np.lexsort([points.imag, points.real, cluster])
    least: Ints = order[ragged.offsets_of(np.bincount(cluster))[cluster]]
    return least


def _split_at_nodes(points: Points, head: Ints, tail: Ints, step: Ints, node: Ints) -> tuple[Ints, Ints]:
    """Split each `step[i]` at `node[i]`, and return the heads and tails of all resulting steps."""
    is_between = (node != head[step]) & (node != tail[step])
    step, node = step[is_between], node[is_between]
    along = ((points[node] - points[head[step]]) * (points[tail[step]] - points[head[step]]).conj()).real
    order = np.lexsort([along, step])
    return np.insert(head, step[order] + 1, node[order]), np.insert(tail, step[order], node[order])


def _without_opposites(head: Ints, tail: Ints) -> tuple[Ints, Ints]:
    """Return the heads and tails of the steps that remain once opposite ones have cancelled in pairs."""
    ends, segment = np.unique(
        np.minimum(head, tail, dtype=np.int64) << 32 | np.maximum(head, tail), return_inverse=True
    )
    net = np.bincount(segment, np.sign(tail - head)).astype(np.int64)
    lesser, greater = np.divmod(np.repeat(ends, np.abs(net)), 1 << 32)
    is_forward = np.repeat(net > 0, np.abs(net))
    return np.where(is_forward, lesser, greater), np.where(is_forward, greater, lesser)
