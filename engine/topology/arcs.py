"""Finding the arc of the contour tree that carries a contour, and so the contour's lift.

A contour that crosses a triangle also crosses the monotone path from that triangle's pit to its peak. In the
tree, that path runs from the pit toward the root along arcs of depressions, and then away from the root along
arcs of hills to the peak. So the arc is found by going toward the root from one end or the other.

This translates a query to the stretched terrain, as in Agarwal, Mølhave and Sadri (2011, section 3 and
Theorem 3.1). The paper searches persistent B-trees of the join and split trees. Here the contour tree is
decomposed into heavy paths, each with one kind of arc, so that a search steps through O(log n) paths and
bisects the last.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import NONE, Array, Floats, Ints
from ..arrays.graphs import roots
from .trees import ContourTree

_STEPS_A_ROUND = 5  # of bisection, after which the searches that have finished are dropped


class Column(Protocol):
    """An array in memory, or one in an index file whose elements are read when they are wanted."""

    def take(self, indices: Ints, /) -> Array: ...


class Arcs(NamedTuple):
    """The contour tree as a table, in which a row stands for a node and its arc to its parent.

    The rows are in preorder with the heavy child first, so every subtree and every heavy path is consecutive.
    An index file stores the columns in this order.
    """

    height: Column  # of the node
    end: Column  # the row after the last of its subtree
    first: Column  # the row at which its heavy path begins, which is the one nearest to the root
    reach: Column  # the height of the parent of `first`
    onward: Column  # that parent, if its arc is of the same kind (hill or depression), or else NONE
    lift: Column  # of the arc; see `stretching`

    def carrying(self, pit: Ints, peak: Ints, level: Floats) -> Ints:
        """Return the arc of the contour at each level that crosses the path from a pit to a peak.

        Pits and peaks are rows of this table. A node exactly on a level counts as above it.
        """
        arc = self._climb(peak, level, is_hill=True)
        # If the arc's subtree holds the pit too, the search has passed the two ends' lowest common ancestor,
        # and the contour is on the pit's side.
        in_depression = np.flatnonzero(
            (arc == NONE) | ((arc <= pit) & (pit < self.end.take(np.maximum(arc, 0))))
        )
        arc[in_depression] = self._climb(pit.take(in_depression), level.take(in_depression), is_hill=False)
        return arc

    def _climb(self, leaf: Ints, level: Floats, *, is_hill: bool) -> Ints:
        """Go from each leaf toward the root, and return the arc that crosses its level.

        The result is NONE if the kind of arc changes first.
        """

        is_inside = np.greater_equal if is_hill else np.less
        node = leaf.astype(np.int64)
        rows: Ints = np.flatnonzero(is_inside(self.reach.take(node), level))
        while len(rows):
            node[rows] = onward = self.onward.take(node.take(rows))
            rows = rows[
                (onward != NONE) & is_inside(self.reach.take(np.maximum(onward, 0)), level.take(rows))
            ]

        # Bisect the heavy path on which each search has stopped. The arc is among `count` rows up to
        # `inside`.
        rows = np.flatnonzero(node != NONE)
        inside, level = node.take(rows), level.take(rows)
        count = inside - self.first.take(inside) + 1
        while len(rows):
            for _ in range(_STEPS_A_ROUND):  # multiplying is several times as fast as choosing with `where`
                half = count >> 1
                count -= half
                half *= is_inside(self.height.take(inside - half), level)
                inside -= half
            node[rows] = inside
            undone = np.flatnonzero(count > 1)
            rows, inside, level, count = rows[undone], inside[undone], level[undone], count[undone]
        return node


def lay_out(tree: ContourTree, lift: Ints) -> tuple[Arcs, Ints]:
    """Return the tree as `Arcs`, and each node's row in that table."""
    place = tree.preorder()
    node, own = np.empty_like(place), np.arange(len(place), dtype=np.int32)
    node[place] = own
    parent, goes_on = place[tree.parent[node]], tree.goes_on[node]
    first = roots(np.where(goes_on & (parent == own - 1), parent, own))
    height, onward = tree.nodes.height[node], np.where(goes_on, parent, NONE)[first]
    return Arcs(height, own + tree.size[node], first, height[parent[first]], onward, lift[node]), place
