"""List ranking: from each node's successor to the nodes in order.

Pointer jumping alone touches every node log n times. So walkers start from a sample of the nodes and move
in lockstep until each meets the next one's start, and only the legs that they walked are ranked by jumping.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import NONE, Bools, Ints, ragged
from .graphs import climb
from .sorting import stable_order
from .tables import flags

_SPACING = 16  # nodes for each walker
_STRIDE = 16  # steps between two sweeps for walkers that have arrived
_STRIDES = 6  # then the stragglers stop, so that one long leg cannot hold up the rest
_FEW = 4096  # below this, jumping alone is quicker


class Chains(NamedTuple):
    """Disjoint paths and cycles, laid end to end."""

    order: Ints  # the node at each position
    position: Ints  # the position of each node
    offsets: Ints  # where each chain begins
    closed: Bools  # whether each chain is a cycle

    @property
    def first(self) -> Ints:
        return self.order.take(self.offsets[:-1])

    @property
    def last(self) -> Ints:
        ends: Ints = self.offsets[1:] - 1
        return self.order.take(ends)

    def chain_of(self, nodes: Ints) -> Ints:
        return ragged.row_at(self.offsets, self.position[nodes])


class _Stride(NamedTuple):
    leg: Ints  # the legs that are still being walked
    nodes: Ints  # (step, leg): where each was; one past the last node once it has arrived


def rank_lists(successor: Ints) -> Chains:
    """Order the nodes along their chains. A path's last node has the successor NONE."""
    size = len(successor)
    rank = _rank_by_walking if size >= _FEW else _rank_by_jumping
    position, offsets, closed = rank(successor)
    order = np.empty(size, np.int64)
    order[position] = np.arange(size)
    return Chains(order, position, offsets, closed)


def predecessors(successor: Ints) -> Ints:
    """The successors of the same chains, run backward."""
    predecessor = np.full(len(successor) + 1, NONE, np.int64)
    predecessor[successor] = np.arange(len(successor))
    return predecessor[:-1]


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Each node's place in a depth-first walk of a forest, and the size of its subtree.

    Siblings are visited in the order of their numbers. The walk is a list, in which node `v` is entered at
    element `v` and left at `size + v`.
    """
    size, by_parent = len(parent), stable_order(parent)
    family = parent[by_parent]
    is_eldest = np.diff(family, prepend=NONE - 1) != 0
    successor = np.concatenate([np.arange(size) + size, np.where(parent == NONE, NONE, parent + size)])
    successor[family[is_eldest & (family != NONE)]] = by_parent[is_eldest & (family != NONE)]
    younger = np.flatnonzero(~is_eldest)
    successor[by_parent[younger - 1] + size] = by_parent[younger]

    walk = rank_lists(successor)
    entered, left = walk.position.reshape(2, size)
    return np.cumsum(walk.order < size, dtype=np.int64)[entered] - 1, (left - entered + 1) // 2


def root_forest(size: int, one: Ints, other: Ints, roots: Ints) -> Ints:
    """Each node's parent in the forest with the edges `one[i]` - `other[i]`, which has one root in each tree.

    A tour round a tree, begun at its root, goes down each edge before it comes up.
    """
    tail, edges = np.append(one, other), len(one)
    by_tail = stable_order(tail)
    offsets = np.flatnonzero(np.diff(tail[by_tail], prepend=NONE, append=NONE))
    turned, is_root = np.roll(by_tail, -1), flags(size, roots)
    turned[offsets[1:] - 1] = np.where(is_root[tail[by_tail[offsets[:-1]]]], NONE, by_tail[offsets[:-1]])
    successor = np.empty_like(turned)
    successor[(by_tail + edges) % max(1, 2 * edges)] = turned

    there, back = rank_lists(successor).position.reshape(2, edges)
    parent = np.full(size, NONE, np.int64)
    parent[np.where(there < back, other, one)] = np.where(there < back, one, other)
    return parent


def _rank_by_walking(successor: Ints) -> tuple[Ints, Ints, Bools]:
    size = len(successor)
    starts: Ints = np.arange(0, size, _SPACING, dtype=np.int64)
    strides, lengths, ends = _walk(successor, starts)

    # The heads of paths, short cycles and what the stragglers left: each such node is a leg by itself.
    missed = np.flatnonzero(~flags(size + 1, *(stride.nodes for stride in strides))[:size])
    starts, ends = np.concatenate([starts, missed]), np.concatenate([ends, missed])
    lengths = np.concatenate([lengths, np.ones(len(missed), np.int64)])

    leg_from = np.empty(size + 1, np.int64)
    leg_from[starts] = np.arange(len(starts))
    leg_from[NONE] = NONE
    position_of_leg, offsets, closed = _rank_by_jumping(leg_from[successor[ends]], lengths)

    position = leg_from
    position[starts] = position_of_leg
    for number, stride in enumerate(strides):
        steps = np.arange(number * _STRIDE, (number + 1) * _STRIDE)
        position[stride.nodes] = position_of_leg[stride.leg] + steps[:, None]
    return position[:size], offsets, closed


def _walk(successor: Ints, starts: Ints) -> tuple[list[_Stride], Ints, Ints]:
    """Walk from each start to just before the next. Returns the way, and each leg's length and last node."""
    arrived = len(successor)
    onward = np.append(successor, arrived)
    onward[np.flatnonzero((successor & (_SPACING - 1) == 0) | (successor == NONE))] = arrived

    strides: list[_Stride] = []
    lengths, ends = np.zeros(len(starts), np.int64), starts.copy()
    leg: Ints = np.arange(len(starts))
    here = starts
    while len(leg) and len(strides) < _STRIDES:
        nodes = np.empty((_STRIDE + 1, len(leg)), np.int64)
        nodes[0] = here
        for step in range(_STRIDE):
            onward.take(nodes[step], out=nodes[step + 1], mode="wrap")  # "raise" would copy `out`
        strides.append(_Stride(leg, nodes[:-1]))
        steps = (nodes[:-1] != arrived).sum(axis=0, dtype=np.int8)
        lengths[leg] += steps
        ends[leg] = nodes[steps - 1, np.arange(len(leg))]
        walking = np.flatnonzero(nodes[-1] != arrived)
        leg, here = leg[walking], nodes[-1, walking]
    return strides, lengths, ends


def _rank_by_jumping(successor: Ints, lengths: Ints | None = None) -> tuple[Ints, Ints, Bools]:
    """As `rank_lists`, for nodes that each take `lengths` positions."""
    size = len(successor)
    if lengths is None:
        lengths = np.ones(size, np.int64)
    predecessor = predecessors(successor)
    opens_cycle = _least_of_cycles(predecessor)
    predecessor[opens_cycle] = NONE

    head, before = climb(predecessor, lengths)
    is_head = predecessor == NONE
    chain = np.cumsum(is_head)[head] - 1
    offsets = ragged.offsets_of(np.bincount(chain, lengths).astype(np.int64))
    return offsets[chain] + before, offsets, opens_cycle[is_head]


def _least_of_cycles(predecessor: Ints) -> Bools:
    """Flag the least node of each cycle."""
    nodes = np.arange(len(predecessor), dtype=np.int64)
    # NONE indexes one more node, which is less than all others and leads to itself.
    least, behind = np.append(nodes, NONE), np.append(predecessor, NONE)
    while not np.array_equal(lesser := np.minimum(least, least.take(behind)), least):
        least, behind = lesser, behind.take(behind)
    is_least: Bools = least[:-1] == nodes
    return is_least
