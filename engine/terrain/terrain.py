"""A terrain as users hold it, and as the engine does."""

from __future__ import annotations

from abc import ABCMeta, abstractmethod
from typing import Any, NamedTuple, Protocol

from ..errors import InputError
from ..features.raster import RasterLayout
from ..runtime.job import Job
from .cache import BlockCache
from .grid.grid import Grid
from .heights import Heights, sentinel_warnings
from .space import Extent
from .surface import Surface, SurfaceSource


class Terrain(metaclass=ABCMeta):
    """A DEM or a TIN, made by `open_terrain` or from arrays. Close it, or use `with`, to release its files.

    The first job on a TIN reads it and divides it into blocks, which are kept until it is closed. Any terrain
    keeps the blocks that queries have read last, and its drainage once a job has routed water on it.
    """

    @property
    @abstractmethod
    def crs(self) -> str | None:
        """The CRS as WKT, if there is one."""

    @abstractmethod
    def close(self) -> None:
        """Release the terrain's files, and the memory that it keeps."""

    def __enter__(self) -> Terrain:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class InputFile(NamedTuple):
    """A file that a terrain reads, and that no output may replace."""

    path: str
    layer: str | None = None  # if it is a vector file


class IndexFinder(Protocol):
    """Finds the index file that a terrain should use. It is implemented in `indexes.finding`."""

    @property
    def surface(self) -> Surface | None: ...

    def new_bytes_read(self) -> int: ...

    def close(self) -> None: ...


class OpenTerrain(Terrain):
    """The engine's implementation of `Terrain`. The members that it adds are not part of the public API."""

    def __init__(self, source: SurfaceSource, files: tuple[InputFile, ...] = ()) -> None:
        self.files = files
        self.heights = Heights()  # as the last survey found them
        self.cache = BlockCache()
        self._resident_before: int | None = None  # the size of the process before the cache was first used
        self.kept: dict[str, Any] = {}  # results that serve later jobs too, by the name of their kind
        self.index_finder: IndexFinder | None = None
        self.source = source
        # Set if an extent has kept just those triangles of the whole terrain that have all corners in this.
        self.crop: Extent | None = None

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def crs(self) -> str | None:
        return self.source.crs.wkt if self.source.crs else None

    @property
    def grid(self) -> Grid | None:
        """The DEM, if the terrain is one."""
        return self.source.ready if isinstance(self.source.ready, Grid) else None

    @property
    def surface(self) -> Surface:
        """The surface that a running job uses. A writer may ask once it has the job's first batch."""
        surface = self.source.ready
        if surface is None and self.index_finder:  # a TIN is not read if its index answers
            surface = self.index_finder.surface
        if surface is None:
            raise InputError(f"{self.name} was closed while a job was using it.")
        return surface

    @property
    def share_to_survey(self) -> float:
        """The rough share of a job's time that `surveyed` takes. It is large if a TIN must first be read."""
        return 0.05 if self.source.ready else 0.6

    def surveyed(self, job: Job, *, for_blocks: bool = True) -> tuple[Heights, Surface]:
        """Begin a job on the whole terrain. See `SurfaceSource.surveyed`."""
        job.memory.set_aside(self.cache.nbytes)
        self.heights, surface = self.source.surveyed(job, for_blocks=for_blocks)
        return self.heights, surface

    def unsurveyed(self, job: Job) -> Surface:
        """Begin a job on part of the terrain. A TIN is divided into blocks, but a DEM is not read."""
        for warning in self.source.header_warnings():
            job.progress.warn(warning)
        with job.progress.stage(0, 0 if self.source.ready else 0.9):
            return self.source.surface(job)

    def resurveyed(self, job: Job) -> tuple[Heights, Surface]:
        """Begin a job that needs the range of heights, but reads few blocks. An earlier survey serves."""
        if not (self.grid and self.heights.samples):
            return self.surveyed(job)
        surface = self.unsurveyed(job)
        for warning in sentinel_warnings(self.name, self.heights, surface.decoding):
            job.progress.warn(warning)
        return self.heights, surface

    def is_solid(self) -> bool:
        """Return whether the last survey showed a DEM with no void."""
        return self.grid is not None and self.heights.samples == self.grid.size

    def raster_layout(self, dtype: str, *, nodata: float, wanted_by: str) -> RasterLayout:
        """Lay out a raster on the DEM's grid. `wanted_by` names the option or job in the error for a TIN."""
        if (grid := self.grid) is None:
            raise InputError(
                f"{self.name} is no DEM, so it has no grid for {wanted_by}. Give a DEM, such as the job dem "
                "makes from it."
            )
        return RasterLayout(grid.shape, grid.affine, dtype, nodata)

    def cache_for(self, job: Job, share: float = 0.25) -> BlockCache:
        """Return the cache of blocks. The first call in a job gives it a share of the budget."""
        if not job.memory.cache_bytes:
            self.cache.limit = job.memory.for_cache(share)
            if self._resident_before is None:
                self._resident_before = job.memory.resident_before
            job.memory.count_from(self._resident_before)
        return self.cache

    def close(self) -> None:
        for kept in self.kept.values():
            getattr(kept, "close", lambda: None)()
        self.cache, self.kept = BlockCache(), {}
        if self.index_finder:
            self.index_finder.close()
        self.source.close()

    def __del__(self) -> None:
        if hasattr(self, "source"):  # it has none if `__init__` was interrupted
            self.close()


def opened(given: object) -> OpenTerrain:
    """Return the engine's view of what a user has given as a terrain, or refuse it."""
    if not isinstance(given, OpenTerrain):
        raise InputError(
            f"A job takes a Terrain, not {given!r:.60}. Make one with open_terrain or terrain_from_array."
        )
    return given
