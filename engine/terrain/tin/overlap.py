"""Noticing sheets that lie over one another without sharing an edge, such as a bridge over the ground.

Walking east along a line, one steps onto the terrain or off it at each crossing of its edge. Being on it
twice is an overlap. Only some lines are walked, so a small overlap can go unseen.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Ints, ragged, tables
from ..space import Extent

_LINES = 1024
_MOST_STEPS = 1 << 19  # beyond this, every other line is given up
_LEAST_WIDTH = 1e-6  # of the extent; narrower overlaps come from rounding, where a vertex lies on an edge


class _Steps(NamedTuple):
    line: Ints
    x: Floats
    onto: Ints  # 1 onto the terrain, and -1 off it


def find_overlap(boundary: Iterable[Array], extent: Extent) -> tuple[float, float] | None:
    """A point that is under two triangles, given the terrain's edge in batches of RIM_EDGE."""
    west, south, east, north = extent
    lines = south + (np.arange(_LINES) + 0.382) * ((north - south) / _LINES)
    found: list[_Steps] = []
    for edges in boundary:
        while len(lines) > 1 and sum(len(s.x) for s in found) + _spans(edges, lines)[1].sum() > _MOST_STEPS:
            lines = lines[::2]
            found = [tables.select(s._replace(line=s.line // 2), s.line % 2 == 0) for s in found]
        found.append(_steps(edges, lines))
    if not found:
        return None
    steps = tables.concatenate(found)
    steps = tables.select(steps, np.lexsort([steps.x, steps.line]))
    widths = np.diff(steps.x, append=0) * (np.cumsum(steps.onto) > 1)
    if widths.max(initial=0) <= _LEAST_WIDTH * (east - west):
        return None
    widest = widths.argmax()
    return float(steps.x[widest] + widths[widest] / 2), float(lines[steps.line[widest]])


def _spans(edges: Array, lines: Floats) -> tuple[Ints, Ints]:
    """The first line that each edge crosses, and how many it does."""
    start, end = np.searchsorted(lines, edges["ends"][:, :, 1]).T
    return np.minimum(start, end), np.abs(end - start)


def _steps(edges: Array, lines: Floats) -> _Steps:
    first, counts = _spans(edges, lines)
    line = ragged.ranges(first, counts)
    (x0, x1), (y0, y1), _ = np.repeat(edges["ends"], counts, axis=0).T
    return _Steps(line, x0 + (lines[line] - y0) / (y1 - y0) * (x1 - x0), np.where(y1 > y0, 1, -1))
