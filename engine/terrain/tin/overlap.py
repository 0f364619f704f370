"""Detecting parts of a TIN that lie over one another without sharing an edge, such as an overpass.

A scanline from west to east enters or leaves the terrain wherever it intersects the boundary. A winding
number above 1 is an overlap. Only some scanlines are tested, so a small overlap can go unseen.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged, tables
from ..space import Extent

_SCANLINES = 1024
_MOST_INTERSECTIONS = 1 << 19  # beyond this, every other scanline is dropped
# Overlaps narrower than this share of the extent come from rounding, where a vertex lies on an edge.
_LEAST_WIDTH = 1e-6


class _Intersections(NamedTuple):
    """The points at which scanlines intersect the boundary."""

    line: Ints  # the number of the scanline
    x: Floats
    winding: Ints  # the change in winding number: 1 on entering the terrain, and -1 on leaving it


def find_overlap(boundary: Iterable[Array], extent: Extent) -> tuple[float, float] | None:
    """Return a point that two triangles cover, or None. `boundary` has batches of RIM_EDGE records."""
    west, south, east, north = extent
    lines = south + (np.arange(_SCANLINES) + 0.382) * ((north - south) / _SCANLINES)
    found: list[_Intersections] = []
    for edges in boundary:
        while (
            len(lines) > 1
            and sum(len(s.x) for s in found) + _spans(edges, lines)[1].sum() > _MOST_INTERSECTIONS
        ):
            lines = lines[::2]
            found = [tables.select(s._replace(line=s.line // 2), s.line % 2 == 0) for s in found]
        found.append(_intersections(edges, lines))
    if not found:
        return None
    hits = tables.concatenate(found)
    hits = tables.select(hits, np.lexsort([hits.x, hits.line]))
    widths = np.diff(hits.x, append=0) * (np.cumsum(hits.winding) > 1)
    if widths.max(initial=0) <= _LEAST_WIDTH * (east - west):
        return None
    widest = widths.argmax()
    return float(hits.x[widest] + widths[widest] / 2), float(lines[hits.line[widest]])


def _spans(edges: Array, lines: Floats) -> tuple[Ints, Ints]:
    """Return the first scanline that each edge crosses, and how many it crosses. `lines` has their y."""
    start, end = np.searchsorted(lines, edges["ends"][:, :, 1]).T
    return np.minimum(start, end), np.abs(end - start)


def _intersections(edges: Array, lines: Floats) -> _Intersections:
    first, counts = _spans(edges, lines)
    line = ragged.ranges(first, counts)
    (x0, x1), (y0, y1), _ = np.repeat(edges["ends"], counts, axis=0).T
    return _Intersections(line, x0 + (lines[line] - y0) / (y1 - y0) * (x1 - x0), np.where(y1 > y0, 1, -1))
