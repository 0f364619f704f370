"""The nesting tree in memory, for programs to walk."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from ..arrays import NONE, Array, Ints
from ..arrays.lists import preorder
from ..errors import InputError
from ..runtime.optional import require
from .layer import Layer


class NestingTree:
    """The rings of a `nesting` layer, which is computed once and held whole. Rings are named by their ids.

    >>> from isohypse.engine import nesting, terrain_from_array
    >>> hill = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
    >>> tree = NestingTree(nesting(hill, levels=[1, 2, 3]))
    >>> [tree.row(ring)["elev"] for ring in tree.descendants(*tree.roots())]
    [2.0, 3.0]
    """

    def __init__(self, layer: Layer) -> None:
        if not isinstance(layer, Layer) or layer.name != "nesting":
            raise InputError("A NestingTree is made from the layer that nesting() returns.")
        self._batches, self._has_geometry = list(layer), layer.geometry is not None
        self._columns: dict[str, Array] = {
            name: np.ma.concatenate([batch.columns[name] for batch in self._batches] or [np.empty(0, int)])
            for name in layer.fields
        }
        # A ring whose polygon was cut into several features has a row for each.
        self._row_offsets = np.flatnonzero(np.diff(self._columns["id"], prepend=0, append=0))
        self._parent: Ints = np.ma.filled(self._columns["parent"][self._row_offsets[:-1]], 0) - 1
        self._position, self._size = preorder(self._parent)
        self._in_preorder = np.argsort(self._position)
        self._shapes: Array | None = None

    def __len__(self) -> int:
        """Return the number of rings. Their ids run from 1 to this number."""
        return len(self._parent)

    def row(self, ring: int) -> dict[str, Any]:
        """Return the ring's fields. If its polygon was cut into parts, the area is their total."""
        rows = self._rows(ring)
        values = {name: column[rows].tolist()[0] for name, column in self._columns.items()}
        return {**values, "area": float(self._columns["area"][rows].sum())}

    def roots(self) -> list[int]:
        """Return the rings that have no parent."""
        return self._siblings(0, len(self))

    def parent(self, ring: int) -> int | None:
        return int(self._parent[self._node(ring)]) + 1 or None

    def children(self, ring: int) -> list[int]:
        return self._siblings(*self._inside(ring))

    def ancestors(self, ring: int) -> list[int]:
        """Return the rings that contain this one, from its parent outward."""
        found, node = [], self._node(ring)
        while (node := int(self._parent[node])) != NONE:
            found.append(node + 1)
        return found

    def descendants(self, ring: int) -> list[int]:
        """Return the rings inside this one, in preorder: each is followed by its own descendants."""
        return list(map(int, self._in_preorder[slice(*self._inside(ring))] + 1))

    def to_shapely(self, ring: int) -> Any:
        """Return the ring as one multipolygon, even if it was cut into several features."""
        shapely = require("shapely", "to_shapely()", version=2)
        rows = self._rows(ring)
        if not self._has_geometry:
            raise InputError("This tree was made from a table, and has no geometry. Leave out table=True.")
        if self._shapes is None:
            self._shapes = np.concatenate([batch.to_shapely() for batch in self._batches])
        parts = self._shapes[rows]
        return (
            parts[0]
            if len(parts) == 1
            else shapely.multipolygons(shapely.get_parts(shapely.union_all(parts)))
        )

    def _node(self, ring: int) -> int:
        if not 1 <= operator.index(ring) <= len(self):
            raise InputError(f"There is no ring {ring}. The tree has {len(self):,}, numbered from 1.")
        return operator.index(ring) - 1

    def _rows(self, ring: int) -> slice:
        node = self._node(ring)
        return slice(*self._row_offsets[node : node + 2])

    def _inside(self, ring: int) -> tuple[int, int]:
        """Return the range of preorder positions that the ring's descendants have."""
        node = self._node(ring)
        return int(self._position[node]) + 1, int(self._position[node] + self._size[node])

    def _siblings(self, position: int, stop: int) -> list[int]:
        """Return the roots of the subtrees that fill a range of preorder positions."""
        found = []
        while position < stop:
            node = int(self._in_preorder[position])
            found.append(node + 1)
            position += int(self._size[node])
        return found
