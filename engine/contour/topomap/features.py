"""The three layers of a topographic map. Its contours and its bands come from one tracing, and so agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Bools, Floats, Ints, ragged
from ...features.batch import Batch, with_progress
from ...polygons.outlines import BYTES_A_VERTEX, polygon_batches
from ...polygons.shaper import Shaper
from ...runtime.job import Job
from ...runtime.limits import LIMITS
from ...terrain.levels import chosen_levels
from ...terrain.terrain import OpenTerrain
from ..assemble.patches import Patches, path_table
from ..assemble.round_table import RoundTable
from ..band_features import Ranges
from ..line_features import line_batches
from ..mapping import ContourMap, MapRequest
from .design import Design, design_for
from .spots import spot_heights
from .supplementary import OpenGround
from .ticks import Ticks

_CLASSES = np.array(["intermediate", "index", "supplementary"], object)


class _Drawn(NamedTuple):
    """What the layers share."""

    design: Design
    spots: Batch | None
    mapped: ContourMap
    paths: RoundTable


@dataclass(frozen=True, eq=False)
class TopographicMap:
    terrain: OpenTerrain
    scale: float | None
    interval: float | None
    supplementary: bool

    def contours(self, job: Job) -> Iterator[Batch]:
        design, _, mapped, _ = job.once(self._drawn)
        if not mapped.vertices:
            job.progress.warn(mapped.why_empty("contours"))
            return
        job.takes_blobs = False  # since the lines are measured and cut here
        lines = partial(line_batches, mapped, "elev", LIMITS.feature_vertices, job)
        ticks, ground = Ticks(mapped, design, job), None
        if design.has_supplementary:
            ground = OpenGround(mapped.surface, design.millimetre, job)
        with job.progress.stage_until(0.95 if ground else 1):
            for batch in with_progress(lines(), mapped.vertices, job):
                is_standard = ~design.is_supplementary(batch.columns["elev"])
                is_coast = batch.columns["elev"] == design.coast
                if ground:
                    ground.mark(batch, is_standard)
                columns = {
                    "class": _CLASSES.take(batch.columns["major"]),
                    "elev": np.where(is_coast, 0, batch.columns["elev"]),
                    "ticks": (ticks.of(batch) & ~is_coast).astype(np.int64),
                }
                if len(standard := _selected(batch, is_standard, columns)):
                    yield standard
        if ground:
            yield from filter(
                len, (_stretches(batch, design, ground) for batch in job.progress.checking(lines()))
            )

    def spots(self, job: Job) -> Iterator[Batch]:
        if spots := job.once(self._drawn).spots:
            yield spots
        else:
            job.progress.inform(
                "No summit, pit or pass stands out at this interval, so there are no spot heights."
            )

    def bands(self, job: Job) -> Iterator[Batch]:
        """Yield the bands between standard contours. The two halves beside a supplementary one are merged."""
        design, _, mapped, paths = job.once(self._drawn)
        lows, highs, group = _ranges(mapped, design)
        patches = Patches(mapped.rounds, paths, np.ones(len(lows), bool), job, group)
        outlines, is_merged = patches.outlines(lows, highs), group is not None
        shaper, count = Shaper.on(mapped.surface, LIMITS.feature_vertices, is_multi=False), 0
        for batch in with_progress(
            polygon_batches(outlines, shaper, job, is_final=True), patches.vertices, job
        ):
            ids = np.arange(count, count := count + len(batch), dtype=np.int64) + 1
            yield replace(batch, columns={**batch.columns, "id": ids}) if is_merged else batch

    def _drawn(self, job: Job) -> _Drawn:
        terrain = self.terrain
        with job.progress.stage(0, terrain.share_to_survey / 2):
            heights, surface = terrain.surveyed(job, for_blocks=False)
        design = design_for(
            surface, heights, self.scale, self.interval, job, supplementary=self.supplementary
        )
        chosen_levels(design.levels, surface, heights, job.progress)  # to refuse too many before any work
        with job.progress.stage_until(0.5), job.with_own_scratch() as own:
            spots = spot_heights(terrain, design, own)
        job.memory.make_room(LIMITS.feature_vertices * BYTES_A_VERTEX)
        with job.progress.stage_until(1):
            request = MapRequest(terrain, design.levels, False, design.generalising)
            paths = path_table(job.scratch)
            return _Drawn(design, spots, request.map(job, 0.9, paths), paths)


def _ranges(mapped: ContourMap, design: Design) -> tuple[Floats, Floats, Ints | None]:
    """Return the two ends of each traced range's band, and which ranges are merged if any are."""
    bounds = Ranges.of(mapped).bounds
    bounds[0] = 0 if design.coast else bounds[0]  # a DEM's sea has a few samples below it
    if not (design.has_supplementary and mapped.heights.samples):
        return bounds[:-1], bounds[1:], None
    is_half = design.is_supplementary(bounds)
    bounds[[0, -1]] += is_half[[0, -1]] * np.array([-0.5, 0.5]) * design.interval
    is_half[[0, -1]] = False
    standard, group = bounds[~is_half].round(12), np.cumsum(~is_half[:-1]) - 1
    return standard[group], standard[group + 1], group


def _selected(lines: Batch, is_kept: Bools, more: dict[str, Array]) -> Batch:
    sizes = np.diff(lines.offsets)[is_kept]
    columns = {name: own[is_kept] for name, own in {"elev": lines.columns["elev"], **more}.items()}
    return Batch(
        lines.coordinates[ragged.ranges(lines.offsets[:-1][is_kept], sizes)],
        ragged.offsets_of(sizes),
        columns,
    )


def _stretches(lines: Batch, design: Design, ground: OpenGround) -> Batch:
    """Return the parts of a batch's supplementary contours that cross open ground."""
    if not len(lines := _selected(lines, design.is_supplementary(lines.columns["elev"]), {})):
        return lines
    points, offsets, line = ground.stretches(lines.coordinates, lines.offsets)
    columns = {
        "elev": lines.columns["elev"][line],
        "class": _CLASSES[2:].repeat(len(line)),
        "ticks": line * 0,
    }
    return Batch(points, offsets, columns)
