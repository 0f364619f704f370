"""The `watersheds` job: the ground that drains to each pit and outlet (de Berg et al., 2011, Theorem 3.3)."""

from __future__ import annotations

from functools import partial

from ..errors import option
from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.routing.prepared import Routing
from ..water.watersheds import MINIMUM_FIELDS, WatershedFeatures
from .common.declaration import Output, declared
from .common.options import FLOW_OUTLETS, MIN_DEPTH

_FIELDS = {**MINIMUM_FIELDS, "area": float, "surface": float, "spill": float, "spills_to": int}


@declared(
    topic="water",
    summary="The ground that drains to each pit and outlet, cut exactly.",
    examples=[
        "dem.tif --min-depth all -o basins.gpkg --preview basins.png",
        "dem.tif --min-depth 5 -o basins.gpkg --raster basins.tif",
    ],
    options=[MIN_DEPTH, FLOW_OUTLETS],
    outputs=[
        Output("output", "Watersheds", "polygon"),
        Output(
            "raster", "Watershed ids on the DEM's grid", "raster", "Also writes the ids on a DEM's own grid."
        ),
    ],
    runs_on_cluster=True,
)
def watersheds(
    terrain: Terrain,
    *,
    min_depth: float = MIN_DEPTH.default,
    outlets: str | None = FLOW_OUTLETS.default,
    raster: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the ground that drains to each pit, and to each outlet on the terrain's boundary.

    The divides are exact, and so may cut through triangles.

    min_depth: merges each pit that is less prominent into the watershed that it spills to. With
               `math.inf` or "all", every pit overflows
    outlets:   as for `fill`; if not set, "all", or "edge" when every pit overflows
    raster:    adds `companions["raster"]`, the `id` at each sample of a DEM, row by row, or 0 at a void

    >>> from isohypse.engine import terrain_from_array
    >>> bowls = terrain_from_array([[9, 9, 9, 9, 9], [9, 1, 5, 3, 9], [9, 9, 9, 9, 9]])
    >>> [(row[0], row[4], *row[7:]) for batch in watersheds(bowls) for row in batch.rows()]
    [(1, 1.0, 5.0, 2), (2, 3.0, 5.0, 1)]
    """

    terrain = opened(terrain)
    features = WatershedFeatures(terrain, Routing(min_depth, outlets))
    layer, companions = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback), {}
    if raster:
        layout = terrain.raster_layout("int32", nodata=0, wanted_by=option("raster"))
        companions["raster"] = layer(
            name="raster", geometry="raster", fields={"id": int}, raster=layout, produce=features.cells
        )
    return layer(
        name="watersheds",
        geometry="multipolygon",
        fields=_FIELDS,
        produce=features.polygons,
        companions=companions,
    )
