"""The `bands` job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Bools, Floats
from ..contour.assemble.lines import Lines
from ..contour.assemble.outlines import BYTES_A_VERTEX, Bundle, polygon_batches
from ..contour.assemble.patches import NO_BAND, Patches, borders
from ..contour.generalise.options import Generalising
from ..contour.mapping import ContourMap, Request, with_progress
from ..contour.trace.levels import LevelOptions
from ..features.batch import Batch, Layer
from ..polygons.shaper import LEAST_MAX_VERTICES, Shaper
from ..runtime.checks import whole_number
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.terrain import Terrain
from .contours import MAJOR, line_batches, line_fields

_FIELDS = {"id": int, "elev_min": float, "elev_max": float, "area": float}


def bands(
    terrain: Terrain,
    *,
    interval: float | None = None,
    offset: float = 0,
    levels: Iterable[float] = (),
    min_level: float | None = None,
    max_level: float | None = None,
    open_ends: bool = True,
    dissolve: bool = False,
    diagonals: bool = False,
    min_prominence: float = 0,
    min_area: float = 0,
    min_length: float = 0,
    smooth: float = 0,
    simplify: float = 0,
    max_vertices: int = 1_000_000,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """A valid polygon for each connected region with `elev_min <= z < elev_max`. They cover the terrain.

    The levels, `diagonals` and the options that generalise are as for `contours`. Ground below the lowest
    level or above the highest is left out unless `open_ends`. `dissolve` gives one multipolygon for each
    range of heights. A feature of more than `max_vertices` is cut into several that keep its id.

    The layer's `companions["lines"]` are the lines, each with the ids of the bands `below` and `above` it.

    >>> from isohypse.engine import terrain_from_array
    >>> layer = bands(terrain_from_array([[1, 2, 3], [1, 2, 3]]), levels=[1.5])
    >>> sorted(row[1:] for batch in layer for row in batch.rows())
    [(1.0, 1.5, 0.5), (1.5, 3.0, 1.5)]
    """
    task = _Task(
        Request(
            terrain,
            LevelOptions.checked(interval, offset, levels, min_level, max_level, MAJOR),
            diagonals,
            Generalising.checked(min_prominence, min_area, min_length, smooth, simplify),
        ),
        open_ends,
        dissolve,
        whole_number("The most vertices in a feature", max_vertices, LEAST_MAX_VERTICES),
    )
    fields = {**line_fields("elev"), "below": int, "above": int}
    lines = Layer("lines", "line", fields, False, "elev", terrain, task.lines, resources, feedback)
    geometry = "multipolygon" if dissolve else "polygon"
    return Layer(
        "bands",
        geometry,
        _FIELDS,
        False,
        "elev_min",
        terrain,
        task.bands,
        resources,
        feedback,
        {"lines": lines},
    )


class _Ranges(NamedTuple):
    """Band `b` is above `b` levels, and has the heights from `bounds[b]` to the next."""

    bounds: Floats
    is_open: Bools

    @classmethod
    def of(cls, mapped: ContourMap) -> _Ranges:
        lowest, highest, _ = mapped.heights
        below, above = mapped.options.next_beyond(lowest, highest)
        ends = lowest if below is None else below, highest if above is None else above
        is_open = np.zeros(len(mapped.levels.values) + 1, bool)
        is_open[0] |= below is None
        is_open[-1] |= above is None
        return cls(np.concatenate([ends[:1], mapped.levels.values, ends[1:]]), is_open)


class _Prepared(NamedTuple):
    mapped: ContourMap
    ranges: _Ranges
    patches: Patches


@dataclass(frozen=True, eq=False)
class _Task:
    request: Request
    open_ends: bool
    dissolve: bool
    max_vertices: int

    def bands(self, job: Job) -> Iterator[Batch]:
        mapped, ranges, patches = job.once(self._prepare)
        if not patches.vertices:
            job.progress.warn(_why_empty(mapped))
        shaper = Shaper.on(mapped.surface, self.max_vertices, is_multi=self.dissolve)
        batches = polygon_batches(_bundles(patches, ranges, job), shaper, job)
        yield from with_progress(batches, patches.vertices, job)

    def lines(self, job: Job) -> Iterator[Batch]:
        mapped, _, patches = job.once(self._prepare)

        def sides(lines: Lines) -> dict[str, Array]:
            below, above = np.ma.masked_equal(patches.beside(lines.plot), NO_BAND).T
            return {"below": below, "above": above}

        batches = line_batches(mapped, "elev", self.max_vertices, job, sides)
        yield from with_progress(batches, mapped.vertices, job)

    def _prepare(self, job: Job) -> _Prepared:
        job.memory.make_room(self.max_vertices * BYTES_A_VERTEX)
        ledger = borders(job.scratch)
        mapped = self.request.map(job, 0.4, ledger)
        ranges = _Ranges.of(mapped)
        is_wanted = ~ranges.is_open | self.open_ends
        return _Prepared(
            mapped, ranges, Patches(mapped.rounds, ledger, is_wanted, job, dissolve=self.dissolve)
        )


def _bundles(patches: Patches, ranges: _Ranges, job: Job) -> Iterator[Bundle]:
    for _, group in groupby(patches.portions(), lambda portion: portion.id[0]):
        portions = iter(group)
        paths, ids, band = next(portions)
        columns = {"id": ids, "elev_min": ranges.bounds[band], "elev_max": ranges.bounds[band + 1]}
        yield Bundle.of(chain([paths], (portion.paths for portion in portions)), columns, job.scratch)


def _why_empty(mapped: ContourMap) -> str:
    lowest, highest, _ = mapped.heights
    reason = "no three neighbouring samples have heights"
    if mapped.rounds:
        reason = (
            f"open ends are left out, and no height from {lowest:.9g} to {highest:.9g} is between two levels"
        )
    return mapped.why_empty("bands", reason)
