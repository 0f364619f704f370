"""Packing SQLite's R-tree from the leaves up, in sort-tile-recursive order.

The nodes are written straight into the tree's three ordinary tables, as GDAL does from version 3.8.
A node is a blob of fixed size: the tree's depth (in the root only), a count, and that many cells.
"""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ....arrays import Array, Floats, Ints, ragged
from ....runtime.limits import LIMITS
from .sql import insert, quoted

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # xmin, xmax, ymin, ymax
_ROOT = 1


class PackedTree:
    """A bulk loader for an empty R-tree. It holds a bounded buffer of features, and each leaf's box."""

    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self._database, self._name = database, name
        nodes = quoted(f"{name}_node")
        (size,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608
        database.execute(f"DELETE FROM {nodes}")  # nosec B608
        self._capacity = (size - 4) // _CELL.itemsize
        self._node = np.dtype(
            {
                "names": ["depth", "count", "cells"],
                "formats": [">u2", ">u2", (_CELL, self._capacity)],
                "itemsize": size,
            }
        )
        self._next_node = _ROOT + 1
        self._waiting: list[Array] = []
        self._leaves: list[Array] = []

    def add(self, ids: Ints, boxes: Floats) -> None:
        """Add features, whose `boxes` are rows of xmin, xmax, ymin and ymax."""
        cells = np.empty(len(ids), _CELL)
        cells["id"], cells["box"] = ids, _rounded_outward(boxes)
        self._waiting.append(cells)
        if sum(map(len, self._waiting)) >= LIMITS.rtree_sorted_features:
            self._leaves.append(self._pack(_joined(self._waiting), 0))
            self._waiting = []

    def finish(self) -> None:
        cells, depth = _joined(self._waiting), 0
        if self._leaves:
            cells, depth = _joined([*self._leaves, self._pack(cells, 0)]), 1
        while len(cells) > self._capacity:
            cells, depth = self._pack(cells, depth), depth + 1
        self._write(np.array([_ROOT]), cells, np.array([0, len(cells)]), depth)

    def _pack(self, cells: Array, depth: int) -> Array:
        """Write the cells into nodes, and return a cell for each node."""
        count = math.ceil(len(cells) / self._capacity)
        parents = np.empty(count, _CELL)
        if not count:
            return parents
        parents["id"] = np.arange(self._next_node, self._next_node + count)
        self._next_node += count
        offsets = np.arange(count + 1, dtype=np.int64) * len(cells) // count
        cells = cells[_tile_order(cells["box"], offsets)]
        self._write(parents["id"], cells, offsets, depth)
        parents["box"][:, 0::2] = ragged.minima(cells["box"][:, 0::2], offsets)
        parents["box"][:, 1::2] = ragged.maxima(cells["box"][:, 1::2], offsets)
        return parents

    def _write(self, numbers: Ints, cells: Array, offsets: Ints, depth: int) -> None:
        nodes = np.zeros(len(numbers), self._node)
        node = ragged.row_of_value(offsets)
        nodes["depth"], nodes["count"] = np.where(numbers == _ROOT, depth, 0), np.diff(offsets)
        nodes["cells"][node, np.arange(len(cells)) - offsets[node]] = cells
        insert(
            self._database,
            f"{self._name}_node",
            [numbers.tolist(), nodes.view(f"V{nodes.itemsize}").tolist()],
        )
        by_id = np.argsort(cells["id"])
        holders = [cells["id"][by_id].tolist(), numbers[node[by_id]].tolist()]
        insert(self._database, f"{self._name}_parent" if depth else f"{self._name}_rowid", holders)


def _joined(cells: list[Array]) -> Array:
    joined: Array = np.concatenate([np.empty(0, _CELL), *cells])
    return joined.astype(_CELL)  # numpy joins in the machine's byte order


def _tile_order(boxes: Array, offsets: Ints) -> Ints:
    """Order boxes from west to east in slices of whole nodes, and from south to north within each slice."""
    strip = np.empty(len(boxes), np.int64)
    by_x = np.argsort(boxes[:, 0] + boxes[:, 1], kind="stable")
    strip[by_x] = ragged.row_of_value(offsets) // math.ceil(math.sqrt(len(offsets) - 1))
    order: Ints = np.lexsort([boxes[:, 2] + boxes[:, 3], strip])
    return order


def _rounded_outward(boxes: Floats) -> Array:
    """Round boxes to float32 so that they still contain their features."""
    outward = np.array([-np.inf, np.inf, -np.inf, np.inf], np.float32)
    near = boxes.astype(np.float32)
    return np.where((boxes - near) * np.sign(outward) > 0, np.nextafter(near, outward), near)
