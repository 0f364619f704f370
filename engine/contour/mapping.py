"""What lines, bands and rings all begin with: choosing the levels, tracing and stitching."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, Union

import numpy as np

from ..errors import InputError, option
from ..features.batch import Batch
from ..runtime.job import Job
from ..runtime.progress import Progress
from ..terrain.grid.grid import Grid
from ..terrain.heights import Heights
from ..terrain.terrain import Surface, Terrain
from .assemble.round_table import Ledger
from .assemble.stitch import Round, stitch
from .assemble.volumes import Contents, contents, grounds
from .generalise.options import Generalising
from .generalise.prominence import prominent_extrema
from .generalise.reshaping import Reshaper
from .generalise.ring_filter import Sieve
from .trace.levels import MOST_LEVELS, LevelOptions, Levels, TooManyLevels
from .trace.partial_map import Fragment
from .trace.squares.tracer import GridTracer
from .trace.tracing import trace
from .trace.triangles.tracer import TinTracer

AnyTracer = Union[GridTracer, TinTracer]


class ContourMap(NamedTuple):
    """The rings of a terrain, in a job's scratch store."""

    surface: Surface
    heights: Heights
    options: LevelOptions  # with the interval, if one was chosen
    levels: Levels
    rounds: list[Round]
    contents: Iterable[Contents] = ()  # by round, if they were asked for
    is_sifted: bool = False  # whether rings have been left out

    @property
    def vertices(self) -> int:
        return sum(finished.vertices for finished in self.rounds)

    def why_empty(self, lacking: str, otherwise: str | None = None) -> str:
        return f"{self.surface.name} has no {lacking}: {self._reason(otherwise)}. The layer is empty."

    def _reason(self, otherwise: str | None) -> str:
        surface, (lowest, highest, samples) = self.surface, self.heights
        if not samples:
            return "every sample is void" if isinstance(surface, Grid) else "it has no triangle with heights"
        if isinstance(surface, Grid) and min(surface.shape) < 2:
            return "a single row or column of samples makes no surface"
        if otherwise:
            return otherwise
        if self.is_sifted:
            return "every ring is below the least prominence, area or length"
        if lowest == highest:
            return f"it is flat, at {lowest:.9g}"
        return f"no level makes a line between its heights of {lowest:.9g} and {highest:.9g}"


class Request(NamedTuple):
    terrain: Terrain
    levels: LevelOptions
    diagonals: bool
    generalising: Generalising = Generalising()

    def map(
        self, job: Job, share: float, ledger: Ledger | None = None, *, with_contents: bool = False
    ) -> ContourMap:
        """`share` is about how much of the job's time this takes, once the terrain is prepared."""
        with job.executor.on_cluster():
            return self._map(job, share, ledger, with_contents)

    def _map(self, job: Job, share: float, ledger: Ledger | None, with_contents: bool) -> ContourMap:
        prepared = self.terrain._share_to_prepare
        with job.progress.stage(0, prepared):
            heights, surface = self.terrain._prepared(job)
        options = self._with_interval(heights, job.progress)
        mapped = ContourMap(surface, heights, options, _levels(options, surface, heights), [])
        if not (len(mapped.levels.values) or ledger):
            return mapped
        with job.progress.stage(
            prepared, prepared + (1 - prepared) * (0.9 if any(self.generalising) else share)
        ):
            tracer = tracer_for(
                surface, mapped.levels, diagonals=self.diagonals or self.generalising.smooth > 0
            )
            if self.generalising.drops_rings and len(mapped.levels.values):
                return self._sifted(mapped, tracer, job, ledger, with_contents)
            tracer = tracer._replace(reshaper=self._reshaper(mapped, job))
            if with_contents:
                rounds, inside = with_ground(tracer, job)
                return mapped._replace(rounds=rounds, contents=inside)
            return mapped._replace(rounds=_stitched(trace(tracer, job), ledger, job))

    def _sifted(
        self, mapped: ContourMap, tracer: AnyTracer, job: Job, ledger: Ledger | None, with_contents: bool
    ) -> ContourMap:
        least, surface = self.generalising.min_prominence, mapped.surface
        sieve = Sieve(self.generalising, surface.measure)
        with job.progress.stage(0, 0.35 * (least > 0)):
            first = tracer._replace(extrema=prominent_extrema(surface, least, job) if least else None)
        with job.progress.stage_until(0.5), job.with_own_scratch() as own:
            if with_contents:
                rounds, inside = with_ground(first, own, sieve.noting)
            else:
                rounds, inside = stitch(sieve.noting(trace(first, own)), own.scratch), iter(())
            if not rounds:
                return mapped
            sieve.choose(rounds, inside, own)
        with job.progress.stage(0.5, 1):
            tracer = tracer._replace(reshaper=self._reshaper(mapped, job))
            fragments = trace(tracer, job, list(sieve.plots), sieve.bands)
            is_sifted = any(finished.vertices for finished in rounds)
            rounds = _stitched(fragments, ledger, job)
        return mapped._replace(
            rounds=rounds, contents=sieve.contents(rounds, job.scratch), is_sifted=is_sifted
        )

    def _reshaper(self, mapped: ContourMap, job: Job) -> Reshaper | None:
        below, above = mapped.options.next_beyond(*mapped.heights[:2])
        ends = -np.inf if below is None else below, np.inf if above is None else above
        levels = np.concatenate([ends[:1], mapped.levels.values, ends[1:]])
        return Reshaper.of(self.generalising, levels, mapped.surface)

    def _with_interval(self, heights: Heights, progress: Progress) -> LevelOptions:
        if not self.levels.wants_interval:
            return self.levels
        options = self.levels.with_round_interval(heights.lowest, heights.highest)
        if options.interval:
            progress.inform(f"Chose an interval of {options.interval:g}.")
        return options


def tracer_for(surface: Surface, levels: Levels, *, diagonals: bool) -> AnyTracer:
    return GridTracer(surface, levels, diagonals) if isinstance(surface, Grid) else TinTracer(surface, levels)


def with_ground(
    tracer: AnyTracer, job: Job, noting: Callable[[Iterable[Fragment]], Iterable[Fragment]] = iter
) -> tuple[list[Round], Iterator[Contents]]:
    """The rings, and what they hold."""
    ledger = grounds(job.scratch)
    rounds = _stitched(noting(trace(tracer._replace(with_ground=True), job)), ledger, job)
    return rounds, contents(rounds, ledger, tracer.levels, job.scratch)


def _stitched(fragments: Iterable[Fragment], ledger: Ledger | None, job: Job) -> list[Round]:
    return stitch(ledger.noting(fragments) if ledger else fragments, job.scratch)


def with_progress(batches: Iterable[Batch], vertices: int, job: Job) -> Iterator[Batch]:
    """The batches, taking the progress bar on to its end as about this many vertices pass."""
    done = 0
    with job.progress.stage_until(1):
        for batch in batches:
            yield batch
            done += len(batch.coordinates)
            job.progress.advance(done, vertices)
    job.progress.finish()


def _levels(options: LevelOptions, surface: Surface, heights: Heights) -> Levels:
    try:
        return options.levels(heights.lowest, heights.highest)
    except TooManyLevels as excess:
        extreme = surface.decoding.stored_value(max(heights.lowest, heights.highest, key=abs))
        raise InputError(
            f"{surface.name} has heights from {heights.lowest:.9g} to {heights.highest:.9g}, which "
            f"makes {Decimal(excess.levels):,.9g} levels; the limit is {MOST_LEVELS:,}. If {extreme:.9g} "
            f"marks missing data, give {option('nodata')} {extreme:.9g}. Otherwise use a larger interval, or "
            f"{option('min_level')} and {option('max_level')}."
        ) from None
