"""Finding where long flow paths end without tracing them, by composing the linear maps between edges.

Flow across a triangle maps an interval of one edge linearly onto an interval of another, and such maps
compose (de Berg et al., 2011, Lemma 2.2). Each half-edge that water passes is a node of a graph. It has a
sorted list of intervals, each with its map onto a target; the names in this file call those `pieces`.

The graph is contracted in rounds. Each round removes an independent set of nodes, and a map that led to a
removed node is composed with that node's own maps. Flow paths do not cross, so the images that arrive at a
node do not overlap, and removing it does not add to the number of intervals. The sets are chosen by hashing,
so O(log n) rounds are expected. This replaces the paper's cycle trees (section 2) and bundle trees (section
3), which do not suit array code.
"""

from __future__ import annotations

from itertools import count

import numpy as np

from ...arrays import Bools, Floats, Ints, hashing, ragged, tables
from .field import HAIR, Field, LinearMaps


def through(linear_maps: LinearMaps, first: Ints, stop: Ints, lows: Floats) -> tuple[Ints, Ints, Floats]:
    """Split each map wherever its image passes from one interval of its target to the next.

    The intervals of map `i`'s target begin at `lows[first[i]:stop[i]]`. Return, for each part, its row in
    `linear_maps`, the row in `lows` of the interval that it lands in, and where it begins on the source.
    """
    images = np.concatenate([linear_maps.low_image, np.nextafter(linear_maps.high_image, -1)])
    first, last = ragged.search(
        lows, np.concatenate([first, first]), np.concatenate([stop, stop]), images
    ).reshape(2, -1)
    counts = last - first + 1
    piece = np.arange(len(first)).repeat(counts)
    step = np.arange(len(piece)) - (counts.cumsum() - counts).take(piece)
    row, low = first.take(piece) + step, linear_maps.low.take(piece)
    if len(later := step.nonzero()[0]):
        low[later] = tables.select(linear_maps, piece.take(later)).origin(lows.take(row.take(later)))
    return piece, row, low


def move_in_bundles(field: Field, side: Ints, along: Floats) -> tuple[Ints, Floats]:
    """Return the `side` and `along` at which each drop lands, as `drops.landings` does."""
    track = _Track(field, side, along)
    for salt in count():
        if not len(track.sides):
            break
        track.cut_loops()
        track.take_out(track.independent(salt))
    return ~track.at - len(field.mesh.height), track.along


class _Track:
    """The graph under contraction, and the drops that move through it.

    `sides` has each node's half-edge. Each drop is on the target `at`, at the fraction `along`. A target that
    is not negative is a node. A negative one is a landing place, `~(side + number of vertices)`, where `side`
    is as in `Drops`.
    """

    def __init__(self, field: Field, side: Ints, along: Floats) -> None:
        self._vertices = len(field.mesh.height)
        self.sides = np.flatnonzero((field.flux[:-1] > 0) & (field.flux.take(field.mesh.twin) < 0))
        target = ~np.arange(self._vertices + len(field.flux), dtype=np.int32)
        target[self.sides + self._vertices] = np.arange(len(self.sides))
        linear_maps = _first_pieces(field, self.sides)
        self._pieces = linear_maps._replace(target=target.take(linear_maps.target + self._vertices))
        self.at, self.along = target.take(side + self._vertices).astype(np.int64), along

    def independent(self, salt: int) -> Bools:
        """Choose an independent set: in three passes, the nodes that hash below their free neighbours."""
        source, target = self._pieces.source, self._pieces.target
        joining = np.flatnonzero(
            (target >= 0) & (np.diff(target, prepend=-1) | np.diff(source, prepend=-1) != 0)
        )
        one, other = source.take(joining), target.take(joining)
        draw = hashing.hashes([np.arange(len(self.sides)), np.full(len(self.sides), salt)])
        loser = np.where(draw.take(one) > draw.take(other), one, other)
        is_chosen, is_free = np.zeros(len(draw), bool), np.ones(len(draw), bool)
        is_free[one[one == other]] = False
        for _ in range(3):
            is_chosen |= is_free & ~tables.flags(len(draw), loser)
            is_free &= ~(is_chosen | tables.flags(len(draw), one[is_chosen[other]], other[is_chosen[one]]))
            left = np.flatnonzero(is_free.take(one) & is_free.take(other))
            one, other, loser = one.take(left), other.take(left), loser.take(left)
        return is_chosen

    def take_out(self, is_chosen: Bools) -> None:
        """Remove an independent set of nodes, moving the drops and the maps that lead to them one step on."""
        old, is_chosen = self._pieces, np.append(is_chosen, False)
        offsets = ragged.offsets_of(np.bincount(old.source, minlength=len(self.sides)))
        moving = np.flatnonzero(is_chosen.take(np.maximum(self.at, -1)))
        node, along = self.at.take(moving), self.along.take(moving)
        own = tables.select(old, ragged.search(old.low, offsets.take(node), offsets.take(node + 1), along))
        self.at[moving], self.along[moving] = own.target, own.image(along)

        leading = np.flatnonzero(is_chosen.take(np.maximum(old.target, -1)))
        which, parts = _composed(tables.select(old, leading), old, offsets)
        counts = (~is_chosen.take(old.source)).astype(np.int64)
        counts[leading] = np.bincount(which, minlength=len(leading))
        places = ragged.offsets_of(counts)
        origin, own_rows = ragged.row_of_value(places), ragged.ranges(places[leading], counts[leading])
        new = LinearMaps(*(column.take(origin) for column in old))
        for column, part in zip(new, parts):
            column[own_rows] = part

        number = (np.cumsum(~is_chosen) - 1).astype(np.int32)
        target, self.at = (np.where(to < 0, to, number.take(to, mode="clip")) for to in (new.target, self.at))
        self._pieces = new._replace(source=number.take(new.source), target=target)
        self.sides = self.sides[~is_chosen[:-1]]

    def cut_loops(self) -> None:
        """Replace each node that leads to itself by two new nodes, which take half of its intervals each.

        A spiral path crosses one edge many times, and a node with such a loop is in no independent set.
        """
        old, count = self._pieces, len(self.sides)
        node = np.unique(old.source[old.source == old.target])
        if not len(node):
            return
        first, stop = np.searchsorted(old.source, [node, node + 1])
        # A path never repeats a cycle of edges at once, so only rounding maps a lone interval onto itself.
        stuck, middle = stop - first == 1, (first + stop) // 2
        old.target[first[stuck]] = ~(self.sides[node[stuck]] + self._vertices)
        node, first, middle, stop = (column[~stuck] for column in (node, first, middle, stop))
        halves = np.arange(count, count + 2 * len(node), dtype=np.int32)
        low = old.low[np.column_stack([first, middle]).ravel()]
        high = old.high[np.column_stack([middle, stop]).ravel() - 1]
        sizes = np.column_stack([middle - first, stop - middle]).ravel()
        old.source[ragged.ranges(first, stop - first)] = np.repeat(halves, sizes)
        new = tables.concatenate([old, LinearMaps(np.repeat(node, 2), low, high, halves, low, high)])
        self._pieces = tables.select(new, np.argsort(new.source, kind="stable"))
        self.sides = np.append(self.sides, np.repeat(self.sides[node], 2))
        self.take_out(tables.flags(len(self.sides), node))


def _first_pieces(field: Field, sides: Ints) -> LinearMaps:
    """Return the maps from each half-edge across the one triangle beyond it.

    Where flow splits round the far corner, an interval within `HAIR` of the split maps onto that vertex.
    """
    fork = field.fork(sides)
    linear_maps = LinearMaps(*(column.take([0, 0, 1], axis=1) for column in fork.linear_maps()))
    before, after = np.clip(fork.apex - HAIR, 0, 1), np.clip(fork.apex + HAIR, 0, 1)
    linear_maps.high_image[:, 0] = np.minimum(before * fork.left_scale, 1)
    linear_maps.low_image[:, 2] = np.maximum(1 - (1 - after) * fork.right_scale, 0)
    linear_maps.high[:, 0], linear_maps.low[:, 1] = before, before
    linear_maps.high[:, 1], linear_maps.low[:, 2] = after, after
    linear_maps.target[:, 1] = ~field.mesh.start.take(fork.right)
    linear_maps = linear_maps._replace(source=linear_maps.source.astype(np.int32))
    return tables.select(linear_maps, linear_maps.high > linear_maps.low)


def _composed(linear_maps: LinearMaps, onward: LinearMaps, offsets: Ints) -> tuple[Ints, LinearMaps]:
    """Compose each of `linear_maps` with the maps that leave its target node.

    The maps that leave node `n` are the rows `offsets[n]:offsets[n + 1]` of `onward`. An image may overlap
    several of them, so one map may split into several parts. Return each part's row in `linear_maps`, and the
    parts as maps that lead from the original source straight to the target's target.
    """
    which, row, low = through(
        linear_maps, offsets.take(linear_maps.target), offsets.take(linear_maps.target + 1), onward.low
    )
    before, after = tables.select(linear_maps, which), tables.select(onward, row)
    high = np.where(np.diff(which, append=-1) == 0, np.roll(low, -1), before.high)
    images = after.image(before.low_image), after.image(before.high_image)
    return which, LinearMaps(before.source, low, high, after.target, *images)
