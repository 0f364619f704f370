"""Well-known binary, little-endian, in the ISO dialect."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, Floats, Ints, listed, ragged

POINT, LINE_STRING, POLYGON, _MULTIPOLYGON, _TRIANGLE = 1, 2, 3, 6, 17
HOLE = 0  # not a WKB type: it stands for any ring of a polygon after the first
_WITH_Z = 1000  # ISO WKB adds this to the type of a geometry with Z
_OLD_Z = 1 << 31  # the flag that GDAL sets for Z outside the ISO dialect
_TYPE_AND_SIZE, _SIZE = struct.Struct("<xII"), struct.Struct("<I")


def encode(coordinates: Floats, nesting: Sequence[Ints]) -> list[bytes]:
    """Return each feature's WKB.

    `nesting` has the offsets of lines; or those of rings, of polygons, and perhaps of multipolygons. For
    points it is empty.
    """
    data, offsets = packed(coordinates, nesting)
    whole, cuts = data.data, listed(offsets)
    return [whole[start:stop].tobytes() for start, stop in zip(cuts, cuts[1:])]


def packed(coordinates: Floats, nesting: Sequence[Ints], prefixes: Array | None = None) -> tuple[Array, Ints]:
    """Return the bytes of all features end to end, and their offsets, with one copy of each vertex.

    Each follows its element of `prefixes`, if a format has a header of its own.
    """
    offsets = nesting[0] if nesting else np.arange(len(coordinates) + 1)
    with_z = _WITH_Z * (coordinates.shape[1] == 3)
    body = np.ascontiguousarray(coordinates, "<f8").reshape(-1).view(np.uint8).data
    cuts = listed(offsets * 8 * coordinates.shape[1])
    if len(nesting) <= 1:
        heads = _headers((LINE_STRING if nesting else POINT) + with_z, offsets, prefixes)
        heads = heads if nesting else [head[: -_SIZE.size] for head in heads]
    else:
        heads = listed(np.diff(offsets).astype("<u4").view("V4"))
    # The header of a polygon or a multipolygon goes before the size of its first ring.
    first: Ints = np.arange(len(offsets))
    for kind, members in zip((POLYGON, _MULTIPOLYGON), nesting[1:]):
        first = first[members]
        outer = _headers(kind + with_z, members, prefixes if members is nesting[-1] else None)
        for path, head in zip(listed(first), outer):
            heads[path] = head + heads[path]

    items: list[Any] = [None] * (2 * len(heads))
    items[0::2], items[1::2] = heads, [body[start:stop] for start, stop in zip(cuts, cuts[1:])]
    starts = ragged.offsets_of(np.fromiter(map(len, heads), np.int64, len(heads))) + cuts
    return np.frombuffer(bytearray().join(items), np.uint8), starts[first]


def _headers(kind: int, offsets: Ints, prefixes: Array | None) -> list[bytes]:
    """Return each geometry's prefix, byte order, type and number of members, as bytes."""
    prefix = "V0" if prefixes is None else prefixes.dtype
    headers = np.zeros(
        len(offsets) - 1, [("prefix", prefix), ("order", "u1"), ("type", "<u4"), ("size", "<u4")]
    )
    if prefixes is not None:
        headers["prefix"] = prefixes
    headers["order"], headers["type"], headers["size"] = 1, kind, np.diff(offsets)
    return list(headers.view(f"V{headers.itemsize}").tolist())


class Paths(NamedTuple):
    """The points, line strings and polygon rings that make up some geometries. Each is one path."""

    points: Floats  # rows of x, y and z, of one path after another
    sizes: Ints  # by path: its number of points
    kind: Ints  # by path: POINT, LINE_STRING, POLYGON for a shell, or HOLE
    geometry: Ints  # by path: the index of the geometry that it is part of

    def where(self, wanted: Array) -> Paths:
        starts = ragged.offsets_of(self.sizes)[:-1]
        points = self.points[ragged.ranges(starts[wanted], self.sizes[wanted])]
        return Paths(points, self.sizes[wanted], self.kind[wanted], self.geometry[wanted])


def points_as_paths(points: Floats) -> Paths:
    """Make a geometry of each row of x and y."""
    ones = np.ones(len(points), np.int64)
    return Paths(np.column_stack([points, ones * np.nan]), ones, ones * POINT, np.cumsum(ones) - 1)


def has_no_parts(geometry: bytes) -> bool:
    return len(geometry) <= _TYPE_AND_SIZE.size


def decode(geometries: Iterable[bytes]) -> Paths:
    """Return the paths of some geometries, which must have neither M nor curves. A missing Z becomes NaN.

    Where a path begins depends on all before it, so they are parsed in a Python loop. That is no bottleneck:
    a TIN Z feature is read at 1.7 µs a triangle in all, and a layer of one triangle a feature at 6.7.
    """
    bodies, rows = bytearray(), []
    for number, data in enumerate(geometries):
        for kind, start, size, axes in _walk(data):
            bodies += data[start : start + 8 * size * axes]
            rows.append((axes, size, kind, number))
    axes_of_path, sizes, *others = np.array(rows, np.int64).reshape(-1, 4).T
    points = np.full((sizes.sum(), 3), np.nan)
    points[np.repeat(np.arange(3) < axes_of_path[:, None], sizes, axis=0)] = np.frombuffer(bodies, "<f8")
    return Paths(points, sizes, *others)


def _walk(data: bytes) -> Iterator[tuple[int, int, int, int]]:
    """Yield each path's kind, the offset of its coordinates, and its numbers of points and of axes.

    Collections need no recursion, since their members follow their header end to end.
    """
    at = 0
    while at < len(data):
        code, size = _TYPE_AND_SIZE.unpack_from(data, at)
        kind, axes, at = (code & ~_OLD_Z) % _WITH_Z, 2 + (code > _WITH_Z), at + _TYPE_AND_SIZE.size
        if kind == POINT:  # a point's header has no size field
            at, size = at - _SIZE.size, 1
        if kind in (POINT, LINE_STRING):
            yield kind, at, size, axes
            at += 8 * size * axes
        elif kind in (POLYGON, _TRIANGLE):
            for ring in range(size):
                (points,) = _SIZE.unpack_from(data, at)
                yield HOLE if ring else POLYGON, at + _SIZE.size, points, axes
                at += _SIZE.size + 8 * points * axes
