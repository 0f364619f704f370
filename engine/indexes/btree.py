"""A persistent B-tree of triangles, keyed by rank in the level ordering, with height as time.

This is the structure of Agarwal et al. (2008, section 4.4): its version at a height lists the triangles which
that height crosses, in level order. The paper builds it by insertions and deletions. Here it is built from
the leaves up, one tier at a time (see `sweep`). The nodes of each tier are the items of the tier above, keyed
by their lowest ranks, until at most one node is left.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, sorting
from ..runtime.job import Job
from ..runtime.limits import LIMITS
from .items import Items
from .leaves import Crossed, Layout
from .pages import PageReader, PageWriter
from .sweep import BIRTH, DEATH, KEY, Node, sweep
from .times import lifted, times


class Entry(NamedTuple):
    """A parent's record of a child. The first three fields are its birth, death and key as a sweep's item."""

    born: int  # the first time that it covers
    closed: int  # the first time after those
    low: int  # the lowest rank that it covers
    high: int  # the first rank after those
    address: int
    size: int  # in bytes


def write_tree(
    runs: Sequence[sorting.Run], items: Items, layout: Layout, pages: PageWriter, job: Job
) -> dict[str, Any]:
    """Write a tree from runs of records whose keys are their births. Return its entry in the catalog."""

    def records(portion: sorting.Portion) -> tuple[Ints, Ints]:
        rest = portion.rows(job.scratch).view(np.int64).reshape(len(portion.keys), -1)
        return portion.keys, np.column_stack([portion.keys, rest])

    def encoded(leaves: list[Node]) -> list[tuple[Node, bytes]]:
        return [_encoded(leaf, items, layout) for leaf in leaves]

    size = 2 * LIMITS.leaf_batch_triangles
    portions = job.executor.map(records, sorting.merge(runs, size, job.scratch))
    batches = sorting.regrouped(job.progress.each(portions, -(-sorting.total_rows(runs) // size)))

    capacity = LIMITS.leaf_triangles if layout.has_ranks else LIMITS.level_leaf_triangles
    leaves = job.executor.map(encoded, _in_groups(sweep(batches, capacity)))
    entries, tiers = _written(leaves, pages), 0
    while len(entries) > 1:
        nodes = sweep([entries[np.argsort(entries[:, BIRTH], kind="stable")]], LIMITS.node_children)
        entries, tiers = _written(([(node, _in_order(node))] for node in nodes), pages), tiers + 1
    return {"root": entries.tolist(), "tiers": tiers}


def _encoded(leaf: Node, items: Items, layout: Layout) -> tuple[Node, bytes]:
    """Return a leaf with its range in ranks and without its items, and its bytes."""
    rows = leaf.items.take(sorting.stable_order(items.rank_of(leaf.items[:, KEY])), axis=0)
    triangles = items.unpacked(rows.reshape(-1).view(items.dtype))
    data = layout.encode(triangles, rows[:, : DEATH + 1], (leaf.born, leaf.closed))
    return leaf._replace(
        low=items.rank_of(leaf.low), high=items.rank_of(leaf.high), items=rows[:0].copy()
    ), data


def _in_groups(leaves: Iterable[Node]) -> Iterator[list[Node]]:
    group, size = [], 0
    for leaf in leaves:
        group.append(leaf)
        if (size := size + len(leaf.items)) >= LIMITS.leaf_batch_triangles:
            yield group
            group, size = [], 0
    if group:
        yield group


def _in_order(node: Node) -> bytes:
    """Encode a node above the leaves, as the entries of its children in order of key."""
    return node.items[np.argsort(node.items[:, KEY], kind="stable")].astype("<i8").tobytes()


def _written(groups: Iterable[list[tuple[Node, bytes]]], pages: PageWriter) -> Ints:
    """Write some encoded nodes, and return a row of the fields of `Entry` for each."""
    entries = [np.empty((0, len(Entry._fields)), np.int64)]
    for group in groups:
        sizes = np.array([len(data) for _, data in group], np.int64)
        spans = np.array([(node.born, node.closed, node.low, node.high) for node, _ in group], np.int64)
        entries.append(np.column_stack([spans, pages.address + np.cumsum(sizes) - sizes, sizes]))
        pages.write(b"".join(data for _, data in group))
    return np.concatenate(entries)


class Tree(NamedTuple):
    """A persistent B-tree in an open index."""

    pages: PageReader
    layout: Layout
    root: Ints  # [0 or 1, field of `Entry`]; it has no row if the tree is empty
    tiers: int  # how many there are above the leaves


class Version:
    """A tree at the time of one level and lift: an ordinary B-tree, whose nodes are read when needed."""

    def __init__(self, tree: Tree, level: float, lift: int = 0) -> None:
        self._tree, self.level, self._lift = tree, level, lift
        self._time = int(lifted(times(np.array([level])), lift)[0])
        self._root = self._alive(tree.root)
        self._children: dict[int, list[Entry]] = {}  # by address

    def leaves(self) -> list[Entry]:
        """Return all leaves that are alive, in order of rank."""
        nodes = self._root
        for _ in range(self._tree.tiers):
            nodes = [child for node in nodes for child in self._children_of(node)]
        return nodes

    def leaf_with(self, rank: int) -> Entry | None:
        """Return the live leaf whose range holds a rank, if there is one."""
        leaf = self._last_from(rank, self._root, self._tree.tiers)
        return leaf if leaf and rank < leaf.high else None

    def crossed(self, leaf: Entry) -> Crossed:
        """Read a leaf, and return those of its triangles that the level crosses at this lift."""
        data = self._tree.pages.read(leaf.address, leaf.size)
        crossed = self._tree.layout.crossed(data, (leaf.born, leaf.closed), self.level, self._lift)
        if crossed is None:
            raise self._tree.pages.damaged("a leaf of its tree is garbled")
        return crossed

    def _last_from(self, rank: int, nodes: list[Entry], tiers: int) -> Entry | None:
        """Return the last leaf under some nodes that begins at or before a rank.

        A child's range may reach beyond its parent's, so the leaf may be under an earlier node than the one
        whose range holds the rank.
        """
        for node in reversed(nodes[: bisect_right([node.low for node in nodes], rank)]):
            if found := self._last_from(rank, self._children_of(node), tiers - 1) if tiers else node:
                return found
        return None

    def _children_of(self, node: Entry) -> list[Entry]:
        if node.address not in self._children:
            data = self._tree.pages.read(node.address, node.size).tobytes()
            self._tree.pages.require(
                len(data) % (8 * len(Entry._fields)) == 0, "a node of its tree is garbled"
            )
            self._children[node.address] = self._alive(
                np.frombuffer(data, "<i8").reshape(-1, len(Entry._fields))
            )
        return self._children[node.address]

    def _alive(self, entries: Ints) -> list[Entry]:
        is_alive = (entries[:, BIRTH] <= self._time) & (self._time < entries[:, DEATH])
        return [Entry(*row) for row in entries[is_alive].tolist()]
