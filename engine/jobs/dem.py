"""The `dem` job: any terrain, sampled on a grid."""

from __future__ import annotations

from ..errors import InputError, option
from ..features.layer import Layer
from ..io.files.paths import AnyPath
from ..io.read.grids_like import layout_like
from ..runtime.checks import positive_number
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.resampling import Resampling
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared

CELL_SIZE = Option(
    "cell_size",
    Kind.NUMBER,
    "Cell size",
    "The side of a cell, in the units of the coordinates. If not set, a DEM keeps its grid, and a TIN gets "
    "about the spacing of its points.",
    check=positive_number,
    metavar="S",
    unit=Unit.LENGTH,
)
LIKE = Option(
    "like",
    Kind.RASTER_LAYER,
    "Grid to match",
    "A raster whose extent and cells the result has, in place of a cell size.",
    metavar="RASTER",
)


@declared(
    topic="tins",
    summary="A DEM of any terrain, with the exact height of its triangles at the centre of each cell.",
    examples=[
        "lidar.laz --cell-size 1 -o ground.tif",
        "contours.gpkg --z-field elev --cell-size 5 -o rebuilt.tif",
        "design.xml --like survey.tif -o design.tif",
    ],
    options=[CELL_SIZE, LIKE],
    outputs=[Output("output", "DEM", "raster")],
)
def dem(
    terrain: Terrain,
    *,
    cell_size: float | None = CELL_SIZE.default,
    like: AnyPath | None = LIKE.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return a raster of the terrain's heights. A cell whose centre is on no triangle is nodata.

    cell_size: in the units of the coordinates; by default a DEM's own, or about the spacing of a TIN's points
    like:      the path of a raster, whose grid the result has

    >>> from isohypse.engine import terrain_from_points
    >>> plane = terrain_from_points([[0, 0, 0], [4, 0, 4], [0, 2, 0], [4, 2, 4]])
    >>> [window.columns["elev"].tolist() for window in dem(plane, cell_size=2)]
    [[1.0, 3.0]]
    """
    terrain = opened(terrain)
    if cell_size and like is not None:
        raise InputError(
            f"The grid is given twice. Give {option('cell_size')} or {option('like')} but not both."
        )
    resampling = Resampling(terrain, cell_size, None if like is None else layout_like(like, terrain))
    return JobLayer(
        name="dem",
        geometry="raster",
        fields={"elev": float},
        raster=resampling.layout() if terrain.grid or like is not None else resampling.layout,
        produce=resampling.windows,
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )
