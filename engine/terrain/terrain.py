"""A terrain as users hold it."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol, Union

from ..errors import InputError
from ..runtime.job import Job
from .grid.grid import Grid
from .grid.survey import header_warnings, survey
from .heights import Heights
from .locate.cache import Recent
from .tin.blocking import TinSource
from .tin.tin import Tin

Surface = Union[Grid, Tin]
NONSENSE = (LookupError, TypeError, ValueError, ArithmeticError, RecursionError, struct.error)


class Source(NamedTuple):
    """A file that a terrain reads, and that no output may replace."""

    path: str
    layer: str | None = None  # if it is a vector file


class IndexFinder(Protocol):
    """See `indexes.finding`."""

    @property
    def surface(self) -> Surface | None: ...

    def new_bytes_read(self) -> int: ...

    def blame(self, error: Exception) -> None: ...

    def close(self) -> None: ...


class Terrain:
    """Made by `open_terrain`, or from arrays. Close it, or use `with`, to release its files.

    A TIN is read and blocked by the first job on it, and keeps its blocks until it is closed. Any terrain
    keeps the blocks that queries have read last, and its drainage once a job has followed water on it.
    """

    def __init__(
        self,
        ground: Grid | TinSource,
        sources: tuple[Source, ...] = (),
        close: Callable[[], None] | None = None,
    ) -> None:
        self._ground = ground
        self._sources = sources
        self._heights = Heights()  # as the last job found them
        self._recent = Recent()
        self._held: dict[str, Any] = {}  # what jobs that hold all of it have worked out
        self._finder: IndexFinder | None = None
        self._close = ground.close if isinstance(ground, TinSource) else close

    @property
    def crs(self) -> str | None:
        """The CRS as WKT, if there is one."""
        return self._ground.crs.wkt if self._ground.crs else None

    def close(self) -> None:
        self._recent, self._held = Recent(), {}
        if self._finder:
            self._finder.close()
        if self._close:
            self._close()

    def __enter__(self) -> Terrain:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __del__(self) -> None:
        if hasattr(self, "_close"):  # unless it was interrupted as it was made
            self.close()

    @property
    def _surface(self) -> Surface:
        """For a writer, once the job has made its first batch or has ended."""
        surface = self._ground if isinstance(self._ground, Grid) else self._ground.tin
        if surface is None and self._finder:  # a TIN is not read if its index answers
            surface = self._finder.surface
        if surface is None:
            raise InputError(f"{self._ground.name} was closed while a job was using it.")
        return surface

    @property
    def _share_to_prepare(self) -> float:
        """About how much of a job's time `_prepared` takes."""
        return 0.6 if isinstance(self._ground, TinSource) and not self._ground.tin else 0.05

    def _prepared(self, job: Job, *, for_blocks: bool = True) -> tuple[Heights, Surface]:
        """The measured heights, and the surface to read from now on. This warns of what looks wrong."""
        job.memory.set_aside(self._recent.nbytes)
        surface: Surface
        if isinstance(self._ground, Grid):
            self._heights, surface = survey(self._ground, job, for_blocks=for_blocks)
        else:
            surface = self._ground.blocked(job)
            self._heights = surface.heights
        return self._heights, surface

    def _unsurveyed(self, job: Job) -> Surface:
        """The surface, with a TIN blocked but a DEM not read."""
        if isinstance(self._ground, Grid):
            for warning in header_warnings(self._ground):
                job.progress.warn(warning)
            return self._ground
        with job.progress.stage(0, 0 if self._ground.tin else 0.9):
            return self._ground.blocked(job)

    @contextmanager
    def _suspecting_index(self) -> Iterator[None]:
        """Checksums find accidents. An index that passes them and is nonsense trips whatever uses it."""
        try:
            yield
        except NONSENSE as error:
            if self._finder:
                self._finder.blame(error)
            raise

    def _recent_for(self, job: Job) -> Recent:
        """It gets a quarter of the budget."""
        self._recent.limit = job.memory.total // 4
        job.memory.set_aside(self._recent.limit)
        return self._recent


def check_terrain(given: object) -> None:
    if not isinstance(given, Terrain):
        raise InputError(
            f"A job takes a Terrain, not {given!r:.60}. Make one with open_terrain or terrain_from_array."
        )
