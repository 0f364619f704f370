"""List ranking, which puts the nodes of linked lists in order, and the Euler tours that are built on it.

Pointer jumping alone touches every node log n times. So every 16th node starts a sublist, all sublists are
walked in lockstep until each reaches the start of another, and only the sublists are ranked by pointer
jumping.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import NONE, Bools, Ints, ragged
from .graphs import roots_and_depths
from .sorting import stable_order
from .tables import flags

_SPACING = 16  # one node in so many starts a sublist; it must be a power of two, up to 256
_GROUP_STEPS = 16  # steps that are taken before the finished sublists are removed
_MOST_STEP_GROUPS = 6  # the walk then stops, so that one long sublist cannot hold up the rest
_FEW = 4096  # with fewer nodes than this, pointer jumping alone is quicker


class Chains(NamedTuple):
    """Disjoint paths and cycles, laid end to end. A chain is one path or one cycle."""

    order: Ints  # the node at each position
    position: Ints  # the position of each node
    offsets: Ints  # the position at which each chain begins, and then the number of nodes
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


class _StepGroup(NamedTuple):
    """The nodes that were visited in `_GROUP_STEPS` successive steps along the unfinished sublists."""

    sublist: Ints  # the sublists that were unfinished before the first of these steps
    nodes: Ints  # [step, sublist]: the node visited, or the number of nodes once the sublist has ended


def rank_lists(successor: Ints) -> Chains:
    """Order the nodes along their chains. A path's last node has the successor NONE."""
    size = len(successor)
    rank = _rank_by_walking if size >= _FEW else _rank_by_jumping
    position, offsets, closed = rank(successor)
    order = np.empty(size, np.int64)
    order[position] = np.arange(size)
    return Chains(order, position, offsets, closed)


def predecessors(successor: Ints) -> Ints:
    """Return each node's predecessor, or NONE for the first node of a path."""
    predecessor = np.full(len(successor) + 1, NONE, np.int64)
    predecessor[successor] = np.arange(len(successor))
    return predecessor[:-1]


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Return each node's position in a preorder traversal of a forest, and the size of its subtree.

    Siblings are visited in the order of their numbers. The Euler tour is ranked as a list, in which node `v`
    is entered at element `v` and left at element `size + v`.
    """
    size, by_parent = len(parent), stable_order(parent)
    parents = parent[by_parent]
    is_first_child = np.diff(parents, prepend=NONE - 1) != 0
    successor = np.concatenate([np.arange(size) + size, np.where(parent == NONE, NONE, parent + size)])
    successor[parents[is_first_child & (parents != NONE)]] = by_parent[is_first_child & (parents != NONE)]
    later_children = np.flatnonzero(~is_first_child)
    successor[by_parent[later_children - 1] + size] = by_parent[later_children]

    walk = rank_lists(successor)
    entered, left = walk.position.reshape(2, size)
    return np.cumsum(walk.order < size, dtype=np.int64)[entered] - 1, (left - entered + 1) // 2


def root_forest(size: int, one: Ints, other: Ints, roots: Ints) -> Ints:
    """Return each node's parent in the forest with the edges `one[i]` - `other[i]`, or NONE for a root.

    `roots` has one node of each tree. An Euler tour that begins at a root goes down each edge before it comes
    back up, so the direction that is ranked first leads from parent to child.
    """
    tail, edges = np.append(one, other), len(one)
    by_tail = stable_order(tail)
    offsets = np.flatnonzero(np.diff(tail[by_tail], prepend=NONE, append=NONE))
    next_out, is_root = np.roll(by_tail, -1), flags(size, roots)
    next_out[offsets[1:] - 1] = np.where(is_root[tail[by_tail[offsets[:-1]]]], NONE, by_tail[offsets[:-1]])
    successor = np.empty_like(next_out)
    successor[(by_tail + edges) % max(1, 2 * edges)] = next_out
    del tail, by_tail, offsets, next_out  # which are as large as all that ranking needs

    there, back = rank_lists(successor).position.reshape(2, edges)
    parent = np.full(size, NONE, np.int64)
    parent[np.where(there < back, other, one)] = np.where(there < back, one, other)
    return parent


def _rank_by_walking(successor: Ints) -> tuple[Ints, Ints, Bools]:
    """Return the `position`, `offsets` and `closed` of `Chains`, by walking sublists and ranking those."""
    size = len(successor)
    starts: Ints = np.arange(0, size, _SPACING, dtype=np.int64)
    step_groups, lengths, ends = _walk(successor, starts)

    # The walk misses the beginnings of paths, cycles that hold no start, and the ends of very long sublists.
    # Each such node becomes a sublist by itself.
    missed = np.flatnonzero(~flags(size + 1, *(group.nodes for group in step_groups))[:size])
    starts, ends = np.concatenate([starts, missed]), np.concatenate([ends, missed])
    lengths = np.concatenate([lengths, np.ones(len(missed), np.int64)])

    sublist_from = np.empty(size + 1, np.int64)
    sublist_from[starts] = np.arange(len(starts))
    sublist_from[NONE] = NONE
    position_of_sublist, offsets, closed = _rank_by_jumping(sublist_from[successor[ends]], lengths)

    position = sublist_from
    position[starts] = position_of_sublist
    for number, group in enumerate(step_groups):
        steps = np.arange(number * _GROUP_STEPS, (number + 1) * _GROUP_STEPS)
        position[group.nodes] = position_of_sublist[group.sublist] + steps[:, None]
    return position[:size], offsets, closed


def _walk(successor: Ints, starts: Ints) -> tuple[list[_StepGroup], Ints, Ints]:
    """Walk from each start to just before the next.

    Return the nodes visited, and each sublist's length and last node.
    """
    finished = len(successor)
    onward = np.append(successor, finished).astype(np.int64, copy=False)  # as `take` wants for its `out`
    ends_sublist = successor.astype(np.uint8) & np.uint8(_SPACING - 1) == 0
    onward[np.flatnonzero(ends_sublist | (successor == NONE))] = finished

    step_groups: list[_StepGroup] = []
    lengths, ends = np.zeros(len(starts), np.int64), starts.copy()
    sublist: Ints = np.arange(len(starts))
    here = starts
    while len(sublist) and len(step_groups) < _MOST_STEP_GROUPS:
        nodes = np.empty((_GROUP_STEPS + 1, len(sublist)), np.int64)
        nodes[0] = here
        for step in range(_GROUP_STEPS):
            onward.take(nodes[step], out=nodes[step + 1], mode="wrap")  # "raise" would copy `out`
        step_groups.append(_StepGroup(sublist, nodes[:-1]))
        steps = (nodes[:-1] != finished).sum(axis=0, dtype=np.int8)
        lengths[sublist] += steps
        ends[sublist] = nodes[steps - 1, np.arange(len(sublist))]
        walking = np.flatnonzero(nodes[-1] != finished)
        sublist, here = sublist[walking], nodes[-1, walking]
    return step_groups, lengths, ends


def _rank_by_jumping(successor: Ints, lengths: Ints | None = None) -> tuple[Ints, Ints, Bools]:
    """Return the `position`, `offsets` and `closed` of `Chains`. Node `i` takes `lengths[i]` positions."""
    size = len(successor)
    if lengths is None:
        lengths = np.ones(size, np.int64)
    predecessor = predecessors(successor)
    opens_cycle = _least_of_cycles(predecessor)
    predecessor[opens_cycle] = NONE

    head, before = roots_and_depths(predecessor, lengths)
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
