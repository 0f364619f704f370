"""Linking paths end to end into simple loops, which do not touch themselves.

Where several paths of one owner meet, each first takes the sharpest left turn. That follows the outline of
each connected area. An outline that visits a point twice has a hole that touches there, and a second pass,
which turns right among that outline's own paths, separates the two.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Ints, ragged
from ..arrays.lists import Chains, rank_lists
from .paths import Paths, nodes_of

_LEFT, _RIGHT = 0, 1


def link(paths: Paths) -> Chains:
    """Return the loops, as cycles of path numbers. The paths may touch only at their ends."""
    chosen, node = nodes_of(paths.points[paths.ends].ravel(), np.tile(paths.owner, 2))
    head, tail = node.reshape(2, -1)
    leaving = np.empty(len(chosen), np.int64)
    leaving[head] = np.arange(len(head))
    successor = leaving[tail]
    if len(chosen) == len(head):
        return rank_lists(successor)

    is_junction = np.bincount(head) > 1
    ins, outs = np.flatnonzero(is_junction[tail]), np.flatnonzero(is_junction[head])
    successor[ins] = _turn(_LEFT, paths, ins, tail[ins], outs, head[outs])
    outline = rank_lists(successor).chain_of
    # In the second pass, a junction is one node together with one outline.
    visits = (outline(rows) * len(chosen) + end[rows] for rows, end in ((ins, tail), (outs, head)))
    successor[ins] = _turn(_RIGHT, paths, ins, next(visits), outs, next(visits))
    return rank_lists(successor)


def _turn(direction: int, paths: Paths, ins: Ints, in_junction: Ints, outs: Ints, out_junction: Ints) -> Ints:
    """Return the path by which each of `ins` leaves its junction, turning as far left or right as it can.

    `ins` are the paths that end at junctions, and `outs` those that begin there. Round a junction the two
    alternate, so sorting each by angle pairs them, but for a shift of one place.
    """
    last, first = paths.offsets[ins + 1] - 1, paths.offsets[outs]
    # Adding 0j turns -0 into 0, so that due west is always +pi.
    in_angle = np.angle(paths.points[last - 1] - paths.points[last] + 0j)
    out_angle = np.angle(paths.points[first + 1] - paths.points[first] + 0j)
    in_order, out_order = np.lexsort([in_angle, in_junction]), np.lexsort([out_angle, out_junction])

    _, counts = np.unique(in_junction, return_counts=True)
    start, count = np.repeat(ragged.offsets_of(counts)[:-1], counts), np.repeat(counts, counts)
    in_comes_first = in_angle[in_order[start]] < out_angle[out_order[start]]
    place = np.arange(len(ins)) - start + direction - in_comes_first
    successor = np.empty_like(ins)
    successor[in_order] = outs[out_order[start + place % count]]
    return successor
