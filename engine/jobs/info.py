"""The `info` job: a description of a terrain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

from ..indexes.finding import Finder
from ..runtime.feedback import Feedback
from ..runtime.job import Job
from ..runtime.resources import Resources
from ..terrain.grid.grid import Grid
from ..terrain.levels import round_interval
from ..terrain.space import Extent
from ..terrain.terrain import Terrain, opened
from ..terrain.tin.seams import count_vertices
from ..terrain.tin.tin import Tin
from .common.declaration import declared


@dataclass(frozen=True)
class Info:
    """A description of a terrain. Its heights are measured, and are None if all of it is void."""

    kind: str  # "grid" or "tin"
    extent: Extent  # of the surface, which in a grid spans the centres of the cells
    crs: str | None  # its name
    unit: str | None  # of the coordinates
    min: float | None
    max: float | None
    interval: float | None  # what `contours` chooses if given no levels
    # Of a grid:
    columns: int | None = None
    rows: int | None = None
    cell_size: tuple[float, float] | None = None
    samples: int | None = None  # the number of cells that have a height
    voids: int | None = None  # the number that have none
    # Of a TIN, after equal vertices are merged. A grid with an index has `triangles` too:
    vertices: int | None = None
    triangles: int | None = None
    # Of an index, if the terrain is one or has one beside it that is up to date:
    index: str | None = None  # its path
    index_format: int | None = None
    index_bytes: int | None = None
    index_compact: bool | None = None


@declared(
    topic="tins",
    summary="A description of a terrain, with its heights measured.",
    examples=["dem.tif", "tiles/*.tif --nodata -9999 --json"],
)
def info(terrain: Terrain, *, resources: Resources | None = None, feedback: Feedback | None = None) -> Info:
    """Describe a terrain. This reads all of it, since stored statistics may be stale.

    If the terrain is an index file, every page of it is checked.

    >>> from isohypse.engine import terrain_from_array
    >>> found = info(terrain_from_array([[0, 75], [120, float("nan")]]))
    >>> found.max, found.voids, found.interval
    (120.0, 1, 5.0)
    """
    terrain = opened(terrain)
    with Job(resources, feedback) as job:
        finder = Finder.of(terrain)
        if finder.own:
            finder.own.pages.verify(job)
        heights, surface = terrain.surveyed(job, for_blocks=False)
        found = Info(
            kind="grid" if terrain.grid else "tin",
            extent=surface.extent,
            crs=surface.crs.name if surface.crs else None,
            unit=surface.crs.unit if surface.crs else None,
            min=heights.lowest if heights.samples else None,
            max=heights.highest if heights.samples else None,
            interval=round_interval(heights.lowest, heights.highest),
        )
        if index := finder.own or finder.current(terrain, job, may_be_wider=True):
            pages = index.pages
            found = replace(
                found,
                index=pages.path,
                index_format=pages.version,
                index_bytes=pages.size,
                index_compact=not index.arcs,
                triangles=index.triangles,
            )
        if isinstance(surface, Tin):
            return replace(found, vertices=count_vertices(surface, job), triangles=surface.most_triangles)
    grid = cast(Grid, surface)
    return replace(
        found,
        columns=grid.shape[1],
        rows=grid.shape[0],
        cell_size=grid.affine.cell_size,
        samples=heights.samples,
        voids=grid.size - heights.samples,
    )
