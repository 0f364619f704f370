"""Dams and culverts, as changes to the heights of a few vertices.

Both ends of each edge that a line crosses are changed, so no path along edges or across triangles can slip
past it. A vertex that is exactly on a line counts as being on its left.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..arrays import Array, Floats, Ints, ragged, tables
from ..arrays.groups import Groups, best_rows
from ..features import wkb
from ..runtime.job import Job
from .overlay import Segments, meetings, segments_by_block, segments_of
from .space import rounding
from .surface import Blocks, Surface

AnySurface = TypeVar("AnySurface", bound=Surface)

_SLACK = 1e-9  # of a segment's length: an edge so near to its end is crossed
_LEAST_GAP = 1e-6  # of a segment's length: a shorter stretch off the terrain is only rounding


class Edits(NamedTuple):
    """A table of vertices and their new heights, in order of location."""

    location: Array
    height: Floats


class _Crossings(NamedTuple):
    """A table with a row for each end of each edge that a line crosses."""

    segment: Ints
    share: Floats  # of the way along the segment
    location: Array
    ground: Floats


class _Ground(NamedTuple):
    """A table of places where lines are on the terrain."""

    segment: Ints
    share: Floats
    height: Floats


class Earthworks(NamedTuple):
    """Lines in the terrain's CRS. Their heights are NaN where none is given."""

    dams: wkb.Paths | None
    culverts: wkb.Paths | None

    def applied(
        self, surface: AnySurface, edited: Callable[[AnySurface, Edits], AnySurface], job: Job
    ) -> AnySurface:
        """Return the surface with its dams, and then its culverts. Warn of lines that do not do their job."""
        for noun, paths in (("dam", self.dams), ("culvert", self.culverts)):
            if paths is not None:
                with job.progress.stage(0, 0):
                    lines = _Lines(paths, surface, job)
                edits, idle = lines.edits(is_dam=noun == "dam")
                if idle:
                    job.progress.warn(_idle_warning(noun, idle, lines.features, surface.name))
                if broken := lines.over_voids():
                    job.progress.warn(_void_warning(noun, broken, surface.name))
                surface = edited(surface, edits) if len(edits.height) else surface
        return surface


class _Lines:
    def __init__(self, paths: wkb.Paths, surface: Surface, job: Job) -> None:
        self._paths = paths = paths.where(paths.sizes > 1)
        self.features = len(np.unique(paths.geometry))
        self._segments = segments = segments_of(paths)
        self._lengths = np.abs(segments.tail - segments.head)
        self._starts = np.cumsum(self._lengths) - self._lengths  # along all the lines, end to end
        blocks = surface.query_blocks()
        near = segments_by_block(segments, blocks)
        found = list(blocks.run(partial(_overlay, segments), job, list(near), near.get))
        self._found: list[Any] = [tables.concatenate(own) for own in zip(*found)]

    def edits(self, *, is_dam: bool) -> tuple[Edits, int]:
        """Also return how many features change no vertex."""
        if not (self._found and len(self._found[0].segment)):
            return Edits(np.empty(0), np.empty(0)), self.features
        crossings, sign = self._found[0], -1.0 if is_dam else 1.0
        height = self._crests(crossings) if is_dam else self._grades(crossings)
        rows = np.flatnonzero(sign * height < sign * crossings.ground)
        location, vertex = np.unique(crossings.location[rows], return_inverse=True)
        changing = np.unique(self._paths.geometry[self._segments.owner[crossings.segment[rows]]])
        return Edits(
            location, sign * Groups(vertex, len(location)).minima(sign * height[rows])
        ), self.features - len(changing)

    def over_voids(self) -> int:
        """Return how many features leave the terrain and come back to it."""
        if not self._found:
            return 0
        ground = self._found[1]
        begin, end = self._along(ground).reshape(-1, 2).T
        order = np.argsort(begin)
        line, reached = self._segments.owner[ground.segment[::2][order]], np.maximum.accumulate(end[order])
        is_gap = (np.diff(line) == 0) & (
            begin[order][1:] - reached[:-1] > _LEAST_GAP * self._lengths[ground.segment[::2][order][1:]]
        )
        return len(np.unique(self._paths.geometry[line[1:][is_gap]]))

    def _crests(self, crossings: _Crossings) -> Floats:
        line, given = self._segments.owner[crossings.segment], self._given(crossings)
        return np.where(np.isnan(given), self._ends()[1].max(axis=0)[line], given)

    def _grades(self, crossings: _Crossings) -> Floats:
        """A culvert's own Z gives each of its ends, if it has one there."""
        (along, heights), offsets = self._ends(), ragged.offsets_of(self._paths.sizes)
        given = self._paths.points[np.stack([offsets[:-1], offsets[1:] - 1]), 2]
        is_given, line = np.isfinite(given), self._segments.owner[crossings.segment]
        whole = np.append(self._starts, self._starts[-1] + self._lengths[-1])[
            ragged.offsets_of(self._paths.sizes - 1)
        ]
        first, last = np.where(is_given, [whole[:-1], whole[1:]], along)[:, line]
        upper, lower = np.where(is_given, given, heights)[:, line]
        share = (self._along(crossings) - first) / np.where(last > first, last - first, 1)
        grades: Floats = upper + np.clip(share, 0, 1) * (lower - upper)
        return grades

    def _given(self, crossings: _Crossings) -> Floats:
        head = crossings.segment + self._segments.owner[crossings.segment]  # a line has one more point
        first, last = self._paths.points[head, 2], self._paths.points[head + 1, 2]
        heights: Floats = first + crossings.share * (last - first)
        return heights

    def _ends(self) -> tuple[Floats, Floats]:
        """Find where each line is first and last on the terrain.

        Return the distance along the lines and the height of the ground, each as [first or last, line].
        """
        ground, count = self._found[1], len(self._paths.sizes)
        along, line = self._along(ground), self._segments.owner[ground.segment]
        rows = np.stack([best_rows(line, count, along), best_rows(line, count, -along)])
        return along[rows], ground.height[rows]

    def _along(self, places: _Crossings | _Ground) -> Floats:
        along: Floats = self._starts[places.segment] + places.share * self._lengths[places.segment]
        return along


def _overlay(segments: Segments, blocks: Blocks, number: int, near: Ints) -> tuple[_Crossings, _Ground]:
    graph = blocks.graph(number)
    met = meetings(graph, tables.select(segments, near), rounding(blocks.surface.extent))
    segment = near[met.segment]
    head, vector = segments.head[segment, None], (segments.tail - segments.head)[segment, None]
    # In these coordinates the segment runs from 0 to the square of its length, along the real axis.
    start = (graph.points(met.corners) - head) * vector.conj()
    row, side = np.nonzero((start.imag >= 0) != (np.roll(start, -1, axis=1).imag >= 0))
    corner = np.stack([side, (side + 1) % 3])
    one, other = start[row, corner]
    share = (one + (other - one) * (one.imag / (one.imag - other.imag))).real / np.abs(vector[row, 0]) ** 2
    crossed = np.flatnonzero((share >= -_SLACK) & (share <= 1 + _SLACK))
    vertices, twice = met.corners[row, corner][:, crossed].ravel(), np.tile(crossed, 2)
    heights = graph.height[vertices].astype(np.float64)
    return (
        _Crossings(segment[row[twice]], np.clip(share[twice], 0, 1), graph.locations(vertices), heights),
        _Ground(np.repeat(segment, 2), met.shares.ravel(), met.heights.ravel()),
    )


def _idle_warning(noun: str, idle: int, total: int, name: str) -> str:
    subject = (
        f"The {noun} changes" if total == 1 else f"Of {total:,} {noun}s, {idle:,} change{'s' * (idle == 1)}"
    )
    fault = "its crest is not above the ground" if noun == "dam" else "the ground is nowhere above its grade"
    return f"{subject} nothing of {name}. Such a line is off the terrain, crosses no edge, or {fault}."


def _void_warning(noun: str, count: int, name: str) -> str:
    subject = f"A {noun} crosses" if count == 1 else f"{count:,} {noun}s cross"
    effect = "Water may get past it there" if noun == "dam" else "Water may leave by the void"
    return f"{subject} a void of {name}, which stays void. {effect}. Fill the void, or move the line."
