"""The steps that lines, bands and rings share: choosing the levels, tracing and stitching."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..errors import option
from ..runtime.job import Job
from ..terrain.grid.grid import Grid
from ..terrain.heights import Heights
from ..terrain.levels import LevelOptions, Levels, chosen_levels
from ..terrain.surface import Surface
from ..terrain.terrain import OpenTerrain
from .assemble.round_table import RoundTable, stitch_with_table
from .assemble.stitch import Round, stitch
from .assemble.volumes import Contents, rings_with_contents
from .generalise.options import Generalising
from .generalise.prominence import prominent_extrema
from .generalise.reshaping import Reshaper, weight_of
from .generalise.ring_filter import RingFilter
from .trace.choice import AnyTracer, tracer_for
from .trace.tracing import trace


class ContourMap(NamedTuple):
    """A terrain that has been traced and stitched. Its rings are in the job's scratch store."""

    surface: Surface
    heights: Heights
    options: LevelOptions  # with the interval, if one was chosen
    levels: Levels
    rounds: list[Round]
    contents: Iterable[Contents] = ()  # by round: each ring's children, relief and volume, if asked for
    is_filtered: bool = False  # whether there were rings before a `RingFilter` was applied

    @property
    def vertices(self) -> int:
        return sum(finished.vertices for finished in self.rounds)

    def why_empty(self, lacking: str, otherwise: str | None = None) -> str:
        """Return the warning that a layer has no `lacking`, such as "bands".

        `otherwise` is the reason to give, in place of the usual ones, if the terrain does have a surface.
        """
        return f"{self.surface.name} has no {lacking}: {self._reason(otherwise)}. The layer is empty."

    def _reason(self, otherwise: str | None) -> str:
        lowest, highest, _ = self.heights
        if reason := self.surface.why_no_surface(self.heights) or otherwise:
            return reason
        if self.is_filtered:
            return "every ring is below the minimum prominence, area or length"
        if lowest == highest:
            return f"it is flat, at {lowest:.9g}"
        return f"no level makes a line between its heights of {lowest:.9g} and {highest:.9g}"


class MapRequest(NamedTuple):
    """A terrain, and the options that decide its contour map."""

    terrain: OpenTerrain
    levels: LevelOptions
    diagonals: bool  # whether a grid's lines also have vertices on the diagonals of its squares
    generalising: Generalising = Generalising()
    to_edge: bool = False  # whether a grid's map runs on to the outer edge of its outer cells

    def map(
        self, job: Job, share: float, round_table: RoundTable | None = None, *, with_contents: bool = False
    ) -> ContourMap:
        """Survey, trace and stitch the terrain.

        `share` is about how much of the job's time this takes, once the terrain is surveyed. A `round_table`
        is filled in as the blocks are stitched. `with_contents` asks for `ContourMap.contents`, and is not
        for use together with a `round_table`.
        """
        with job.executor.on_cluster():
            return self._map(job, share, round_table, with_contents)

    def _map(self, job: Job, share: float, round_table: RoundTable | None, with_contents: bool) -> ContourMap:
        prepared = self.terrain.share_to_survey
        with job.progress.stage(0, prepared):
            heights, surface = self.terrain.surveyed(job)
        surface = _to_edge(surface, job) if self.to_edge else surface
        mapped = ContourMap(surface, heights, *chosen_levels(self.levels, surface, heights, job.progress), [])
        if not (len(mapped.levels.values) or round_table):
            return mapped
        with job.progress.stage(
            prepared, prepared + (1 - prepared) * (0.9 if any(self.generalising) else share)
        ):
            tracer = tracer_for(
                surface,
                mapped.levels,
                diagonals=self.diagonals or self.generalising.smooth > 0,
                weight=weight_of(self.generalising, surface),
            )
            if self.generalising.drops_rings and len(mapped.levels.values):
                return self._filtered(mapped, tracer, job, round_table, with_contents)
            tracer = tracer._replace(reshaper=self._reshaper(mapped, job))
            if with_contents:
                rounds, inside = rings_with_contents(tracer, job)
                return mapped._replace(rounds=rounds, contents=inside)
            return mapped._replace(rounds=stitch_with_table(trace(tracer, job), round_table, job.scratch))

    def _filtered(
        self,
        mapped: ContourMap,
        tracer: AnyTracer,
        job: Job,
        round_table: RoundTable | None,
        with_contents: bool,
    ) -> ContourMap:
        """Trace twice: once to choose which rings to drop, and again without their sections."""
        least, surface = self.generalising.min_prominence, mapped.surface
        ring_filter = RingFilter(self.generalising, surface.measure)
        with job.progress.stage(0, 0.35 * (least > 0)):
            first = tracer._replace(extrema=prominent_extrema(surface, least, job) if least else None)
        with job.progress.stage_until(0.5), job.with_own_scratch() as own:
            if with_contents:
                rounds, inside = rings_with_contents(first, own, ring_filter.recording)
            else:
                rounds, inside = stitch(ring_filter.recording(trace(first, own)), own.scratch), iter(())
            if not rounds:
                return mapped
            ring_filter.choose(rounds, inside, own)
        with job.progress.stage(0.5, 1):
            tracer = tracer._replace(reshaper=self._reshaper(mapped, job))
            partial_maps = trace(tracer, job, list(ring_filter.labels), ring_filter.bands)
            is_filtered = any(finished.vertices for finished in rounds)
            rounds = stitch_with_table(partial_maps, round_table, job.scratch)
        return mapped._replace(
            rounds=rounds, contents=ring_filter.contents(rounds, job.scratch), is_filtered=is_filtered
        )

    def _reshaper(self, mapped: ContourMap, job: Job) -> Reshaper | None:
        below, above = mapped.options.next_beyond(*mapped.heights[:2])
        ends = -np.inf if below is None else below, np.inf if above is None else above
        levels = np.concatenate([ends[:1], mapped.levels.values, ends[1:]])
        return Reshaper.of(self.generalising, levels, mapped.surface)


def _to_edge(surface: Surface, job: Job) -> Surface:
    if isinstance(surface, Grid):
        return surface.to_edge()
    job.progress.warn(
        f"{surface.name} is no DEM, so its map reaches its edge already. {option('to_edge')} changes nothing."
    )
    return surface
