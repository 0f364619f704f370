"""Finding the arc of the contour tree that carries a contour.

A contour crosses a triangle, and so the monotone path from that triangle's pit to its peak. In the tree, that
path runs from the pit toward the root along arcs of hollows, and from there along arcs of hills to the peak.
So the arc is found by climbing from one end or the other. The tree is laid out in heavy paths of one kind of
arc, which makes that O(log n) hops and one binary search.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import NONE, Array, Floats, Ints
from ..arrays.graphs import roots
from ..arrays.lists import preorder
from .trees import ContourTree


class Column(Protocol):
    """An array, or one that is still on disk."""

    def take(self, indices: Ints, /) -> Array: ...


class Arcs(NamedTuple):
    """In preorder, so that a heavy path is consecutive. Each stands for a node and its arc to its parent."""

    height: Column
    end: Column  # of its subtree
    first: Column  # of its path, which is nearest to the root
    reach: Column  # the height at which that path ends
    onward: Column  # the node there, if its arc is of the same kind, or else NONE
    lift: Column

    def carrying(self, pit: Ints, peak: Ints, level: Floats) -> Ints:
        """For contours that cross the paths between these, with a node on a level counting as above it."""
        arc = self._climb(peak, level, is_hill=True)
        # An arc of a hill that holds the pit too is beyond the place where the path turns away from the root.
        hollow = np.flatnonzero((arc == NONE) | ((arc <= pit) & (pit < self.end.take(np.maximum(arc, 0)))))
        arc[hollow] = self._climb(pit.take(hollow), level.take(hollow), is_hill=False)
        return arc

    def _climb(self, leaf: Ints, level: Floats, *, is_hill: bool) -> Ints:
        def is_inside(heights: Array, rows: Ints) -> Array:
            own = level.take(rows)
            return heights >= own if is_hill else heights < own

        node = leaf.astype(np.int64)
        rows: Ints = np.arange(len(leaf))
        while len(rows := rows[is_inside(self.reach.take(node.take(rows)), rows)]):
            node[rows] = onward = self.onward.take(node.take(rows))
            rows = rows[onward != NONE]

        rows = np.flatnonzero(node != NONE)
        inside = node.take(rows)
        outside = self.first.take(inside).astype(np.int64) - 1
        while len(rows):
            for _ in range(2):  # between two sweeps for those that are done
                middle = (inside + outside + 1) >> 1
                is_in = is_inside(self.height.take(middle), rows)
                inside, outside = np.where(is_in, middle, inside), np.where(is_in, outside, middle)
            node[rows] = inside
            undone = np.flatnonzero(inside - outside > 1)
            rows, inside, outside = rows.take(undone), inside.take(undone), outside.take(undone)
        return node


def lay_out(tree: ContourTree, lift: Ints) -> tuple[Arcs, Ints]:
    """The arcs, and the number among them of each node."""
    _, size = preorder(tree.parent)
    is_root = tree.parent == NONE
    goes_on = (tree.is_hill == tree.is_hill[tree.parent]) & ~is_root & ~is_root[tree.parent]
    heavy_first = np.argsort(-size * goes_on, kind="stable")
    number = np.append(np.argsort(heavy_first), NONE)
    place = preorder(number[tree.parent[heavy_first]])[0][number[:-1]]

    node, own = np.argsort(place), np.arange(len(place))
    parent, goes_on = place[tree.parent[node]], goes_on[node]
    first = roots(np.where(goes_on & (parent == own - 1), parent, own))
    height, onward = tree.nodes.height[node], np.where(goes_on, parent, NONE)[first]
    end, first_32, onward = (column.astype(np.int32) for column in (own + size[node], first, onward))
    return Arcs(height, end, first_32, height[parent[first]], onward, lift[node]), place.astype(np.int32)
