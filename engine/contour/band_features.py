"""The bands of a contour map as features, and the lines between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..features.batch import Batch, with_progress
from ..polygons.outlines import BYTES_A_VERTEX, polygon_batches
from ..polygons.shaper import Shaper
from ..runtime.job import Job
from .assemble.lines import Lines
from .assemble.patches import NO_BAND, Patches, path_table
from .line_features import line_batches
from .mapping import ContourMap, MapRequest

BAND_FIELDS = {"id": int, "elev_min": float, "elev_max": float, "area": float}


class Ranges(NamedTuple):
    """The range of heights of each band number. Band `b` is the one with `b` levels at or below it."""

    bounds: Floats  # band `b` runs from `bounds[b]` to `bounds[b + 1]`
    is_open: Bools  # by band: whether it lacks a level at one end, and so stops at the terrain's extreme

    @classmethod
    def of(cls, mapped: ContourMap) -> Ranges:
        lowest, highest, _ = mapped.heights
        below, above = mapped.options.next_beyond(lowest, highest)
        ends = lowest if below is None else below, highest if above is None else above
        is_open = np.zeros(len(mapped.levels.values) + 1, bool)
        is_open[0] |= below is None
        is_open[-1] |= above is None
        return cls(np.concatenate([ends[:1], mapped.levels.values, ends[1:]]), is_open)


class _Prepared(NamedTuple):
    """The results that the layer of bands and the layer of lines share."""

    mapped: ContourMap
    ranges: Ranges
    patches: Patches


@dataclass(frozen=True, eq=False)
class BandMap:
    """A request for bands and the lines between them. The terrain is traced once for both layers."""

    request: MapRequest
    open_ends: bool  # whether to keep the bands below the lowest level and above the highest
    dissolve: bool  # whether all patches with one range of heights make one feature
    max_vertices: int

    def bands(self, job: Job) -> Iterator[Batch]:
        mapped, ranges, patches = job.once(self._prepare)
        if not patches.vertices:
            job.progress.warn(_why_empty(mapped))
        shaper = Shaper.on(mapped.surface, self.max_vertices, is_multi=self.dissolve)
        batches = polygon_batches(
            patches.outlines(ranges.bounds[:-1], ranges.bounds[1:]), shaper, job, is_final=True
        )
        yield from with_progress(batches, patches.vertices, job)

    def lines(self, job: Job) -> Iterator[Batch]:
        """Yield the lines, each with the ids of the bands below and above it."""
        mapped, _, patches = job.once(self._prepare)

        def sides(lines: Lines) -> dict[str, Array]:
            below, above = np.ma.masked_equal(patches.beside(lines.label), NO_BAND).T
            return {"below": below, "above": above}

        batches = line_batches(mapped, "elev", self.max_vertices, job, sides)
        yield from with_progress(batches, mapped.vertices, job)

    def _prepare(self, job: Job) -> _Prepared:
        job.memory.make_room(self.max_vertices * BYTES_A_VERTEX)
        round_table = path_table(job.scratch)
        mapped = self.request.map(job, 0.4, round_table)
        ranges = Ranges.of(mapped)
        is_wanted = ~ranges.is_open | self.open_ends
        group = np.arange(len(is_wanted)) if self.dissolve else None
        return _Prepared(mapped, ranges, Patches(mapped.rounds, round_table, is_wanted, job, group))


def _why_empty(mapped: ContourMap) -> str:
    lowest, highest, _ = mapped.heights
    reason = "no three neighbouring samples have heights"
    if mapped.rounds:
        reason = (
            f"open ends are left out, and no height from {lowest:.9g} to {highest:.9g} is between two levels"
        )
    return mapped.why_empty("bands", reason)
