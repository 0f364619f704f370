"""The `fill` job: a DEM whose depressions are filled level."""

from __future__ import annotations

from functools import partial

from ..features.layer import Layer
from ..runtime.checks import non_negative_number
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.lakes.filling import FilledRasters
from ..water.rasters import layout_of
from .common.declaration import Output, declared
from .common.options import DEPTH, OUTLETS

MAX_DEPTH = Option(
    "max_depth",
    Kind.NUMBER,
    "Fill only sinks shallower than",
    "Leaves the pits whose prominence is at least this. If not set, all are filled.",
    check=non_negative_number,
    subject="The greatest depth",
    metavar="H",
    unit=Unit.HEIGHT,
)


@declared(
    topic="water",
    summary="A DEM with each depression filled to the level at which it spills.",
    examples=["dem.tif -o filled.tif", "dem.tif --max-depth 0.5 -o filled.tif --depth depths.tif"],
    options=[MAX_DEPTH, OUTLETS],
    outputs=[Output("output", "Filled DEM", "raster"), DEPTH],
    runs_on_cluster=True,
)
def fill(
    terrain: Terrain,
    *,
    max_depth: float | None = MAX_DEPTH.default,
    outlets: str = OUTLETS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return a raster of the DEM with its depressions filled. `companions["depth"]` has what was added.

    max_depth: fills only the pits whose prominence is less
    outlets:   "edge" lets water leave at the outer edge, "all" at voids too, and "lowest" at one point

    >>> from isohypse.engine import terrain_from_array
    >>> bowl = terrain_from_array([[9, 9, 9], [9, 1, 5], [9, 9, 9]])
    >>> [window.columns["elev"].tolist() for window in fill(bowl)]
    [[9.0, 9.0, 9.0, 9.0, 5.0, 5.0, 9.0, 9.0, 9.0]]
    """
    terrain = opened(terrain)
    layout = layout_of(terrain, "fill", is_exact=True)
    rasters = FilledRasters(terrain, max_depth, outlets, layout.dtype)
    layer = partial(JobLayer, geometry="raster", terrain=terrain, resources=resources, feedback=feedback)
    depths = layer(
        name="depth", fields={"depth": float}, raster=layout_of(terrain, "fill"), produce=rasters.depths
    )
    return layer(
        name="fill",
        fields={"elev": float},
        raster=layout,
        produce=rasters.heights,
        companions={"depth": depths},
    )
