"""What lines, bands and rings all begin with: choosing the levels, tracing and stitching."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ..arrays import Array
from ..arrays.scratch import Spool
from ..errors import InputError
from ..features import Batch
from ..running import Feedback, Job
from ..terrain.grid.grid import Grid
from ..terrain.heights import Heights
from ..terrain.terrain import Surface, Terrain
from .fragment import Fragment
from .grid.tracer import GridTracer
from .levels import MOST_LEVELS, LevelOptions, Levels, TooManyLevels
from .stitch import Round, stitch
from .tin.tracer import TinTracer
from .trace import trace


class Ledger:
    """Rows about each fragment, which stitching has no use for. They are read back round by round."""

    def __init__(self, spool: Spool, rows_of: Callable[[Fragment, int], Array]) -> None:
        """`rows_of` takes a fragment and the number of its first plot."""
        self._spool, self._rows_of = spool, rows_of
        self._row_at_plot = {0: 0}

    def noting(self, fragments: Iterable[Fragment]) -> Iterator[Fragment]:
        plots = 0
        for fragment in fragments:
            self._spool.append(self._rows_of(fragment, plots))
            plots += fragment.plots
            self._row_at_plot[plots] = len(self._spool)
            yield fragment

    def rows(self, finished: Round) -> Array:
        return self._spool.read(
            self._row_at_plot[finished.plots.start], self._row_at_plot[finished.plots.stop]
        )


class ContourMap(NamedTuple):
    """The rings of a terrain, in a job's scratch store."""

    surface: Surface
    heights: Heights
    options: LevelOptions  # with the interval, if one was chosen
    levels: Levels
    rounds: list[Round]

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
        if lowest == highest:
            return f"it is flat, at {lowest:.9g}"
        return f"no level makes a line between its heights of {lowest:.9g} and {highest:.9g}"


class Request(NamedTuple):
    terrain: Terrain
    levels: LevelOptions
    diagonals: bool

    def map(
        self, job: Job, share: float, ledger: Ledger | None = None, *, ground: bool = False
    ) -> ContourMap:
        """`ground` asks each fragment for its `ground`.

        `share` is about how much of the job's time this takes, once the terrain is prepared.
        """
        prepared = self.terrain._share_to_prepare
        with job.stage(0, prepared):
            heights, surface = self.terrain._prepared(job)
        options = self._with_interval(heights, job.feedback)
        levels = _levels(options, surface, heights)

        with job.stage(prepared, prepared + (1 - prepared) * share):
            is_idle = not len(levels.values) and (ground or not ledger)
            rounds = (
                []
                if is_idle
                else stitched(surface, levels, job, ledger, diagonals=self.diagonals, ground=ground)
            )
        return ContourMap(surface, heights, options, levels, rounds)

    def _with_interval(self, heights: Heights, feedback: Feedback) -> LevelOptions:
        if not self.levels.wants_interval:
            return self.levels
        options = self.levels.with_round_interval(heights.lowest, heights.highest)
        if options.interval:
            feedback.inform(f"Chose an interval of {options.interval:g}.")
        return options


def stitched(
    surface: Surface, levels: Levels, job: Job, ledger: Ledger | None, *, diagonals: bool, ground: bool
) -> list[Round]:
    if isinstance(surface, Grid):
        fragments = trace(GridTracer(surface, levels, diagonals, ground), job)
    else:
        fragments = trace(TinTracer(surface, levels, ground), job)
    return stitch(ledger.noting(fragments) if ledger else fragments, job.scratch)


def with_progress(batches: Iterable[Batch], vertices: int, job: Job) -> Iterator[Batch]:
    """The batches, taking the progress bar on to its end as about this many vertices pass."""
    done = 0
    with job.stage(job.done_of_stage, 1):
        for batch in batches:
            yield batch
            done += len(batch.coordinates)
            job.advance(done, vertices)
    job.advance(1, 1)


def _levels(options: LevelOptions, surface: Surface, heights: Heights) -> Levels:
    try:
        return options.levels(heights.lowest, heights.highest)
    except TooManyLevels as excess:
        extreme = surface.decoding.stored_value(max(heights.lowest, heights.highest, key=abs))
        raise InputError(
            f"{surface.name} has heights from {heights.lowest:.9g} to {heights.highest:.9g}, which "
            f"makes {Decimal(excess.levels):,.9g} levels; the limit is {MOST_LEVELS:,}. If {extreme:.9g} "
            f"marks missing data, give --nodata {extreme:.9g}. Otherwise use a larger interval, or "
            "--min-level and --max-level."
        ) from None
