"""The `info` job."""

from __future__ import annotations

from dataclasses import dataclass

from .contour.levels import round_interval
from .running import Feedback, Job, Resources
from .terrain.space import Extent
from .terrain.survey import survey
from .terrain.terrain import Terrain


@dataclass(frozen=True)
class Info:
    """A terrain, described. The heights are measured, and None if every sample is void."""

    kind: str  # "grid"
    columns: int
    rows: int
    cell_size: tuple[float, float]
    extent: Extent  # of the surface, which spans the centres of the cells
    crs: str | None  # its name
    unit: str | None  # of the coordinates
    samples: int  # that have a height
    voids: int
    min: float | None
    max: float | None
    interval: float | None  # what `contours` chooses if given no levels


def info(terrain: Terrain, *, resources: Resources | None = None, feedback: Feedback | None = None) -> Info:
    """Describe a terrain. This reads every sample, since stored statistics may be stale.

    >>> from isohypse.engine import terrain_from_array
    >>> found = info(terrain_from_array([[0, 75], [120, float("nan")]]))
    >>> found.max, found.voids, found.interval
    (120.0, 1, 5.0)
    """
    grid = terrain._grid
    with Job(resources, feedback) as job:
        heights, _ = survey(grid, job, for_blocks=False)
    return Info(
        kind="grid",
        columns=grid.shape[1],
        rows=grid.shape[0],
        cell_size=grid.affine.cell_size,
        extent=grid.extent,
        crs=grid.crs.name if grid.crs else None,
        unit=grid.crs.unit if grid.crs else None,
        samples=heights.samples,
        voids=grid.window.size - heights.samples,
        min=heights.lowest if heights.samples else None,
        max=heights.highest if heights.samples else None,
        interval=round_interval(heights.lowest, heights.highest),
    )
