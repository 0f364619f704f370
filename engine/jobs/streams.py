"""The `streams` job: the river network, with the exact area that each reach drains."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

from ..errors import option
from ..features.layer import Layer
from ..runtime.checks import non_negative_number
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.rasters import layout_of
from ..water.routing.prepared import Routing
from ..water.streams.features import StreamFeatures
from .common.declaration import Output, declared
from .common.kept_fields import KEEP_FIELDS, with_fields_of
from .common.options import MIN_DEPTH, OUTLETS, amount

_NUMBERS = dict.fromkeys(["id", "next", "point"], int)
_FIELDS = {
    **_NUMBERS,
    "area": float,
    "strahler": int,
    "shreve": int,
    **dict.fromkeys(["length", "drop", "distance", "ponded"], float),
}
_BASIN_FIELDS = _NUMBERS | dict.fromkeys(
    ["area", "total_area", "elev_min", "elev_mean", "elev_max", "slope"], float
)

LEAST_AREA = Option(
    "min_area",
    Kind.NUMBER,
    "Minimum contributing area",
    "The minimum area that a stream drains, in square units of the terrain's CRS, or square metres if that "
    "is geographic. If not set, or 0, one is chosen.",
    check=non_negative_number,
    subject="The minimum area",
    metavar="A",
    unit=Unit.AREA,
)
SNAP = amount(
    "snap",
    label="Snap distance",
    help="The furthest that a point may move to the nearest stream. If not set, or 0, there is no limit.",
    default=None,
    metavar="R",
    unit=Unit.LENGTH,
)
_MIN_DEPTH = replace(MIN_DEPTH, default=math.inf, is_advanced=True)


@declared(
    topic="water",
    summary="The river network in 3D, with each reach's exact area, its orders and its sub-basin.",
    examples=[
        "dem.tif -o rivers.gpkg --preview rivers.png",
        "dem.tif --min-area 1000000 --points gauges.shp --keep-fields -o rivers.gpkg --basins rivers.gpkg",
    ],
    options=[LEAST_AREA, SNAP, KEEP_FIELDS, _MIN_DEPTH, OUTLETS],
    outputs=[
        Output("output", "Streams", "line"),
        Output(
            "basins", "Sub-basins", "polygon", "Also writes the ground that drains straight to each reach."
        ),
        Output(
            "accumulation",
            "Flow accumulation",
            "raster",
            "Also writes about how much ground drains to each sample of a DEM.",
        ),
    ],
)
def streams(
    terrain: Terrain,
    points: Any = None,
    *,
    min_area: float | None = LEAST_AREA.default,
    snap: float | None = SNAP.default,
    min_depth: float = _MIN_DEPTH.default,
    outlets: str = OUTLETS.default,
    keep_fields: bool = KEEP_FIELDS.default,
    basins: bool = False,
    accumulation: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the reaches of the streams, each running down to the one that is `next`.

    points:       as for `query`; each moves to the nearest stream, within any `snap`, and ends a reach there
    min_area:     about the minimum area that a stream drains; if not set, one is chosen
    min_depth:    as for `watersheds`, but every pit overflows unless this is given
    keep_fields:  as for `query`
    basins:       adds `companions["basins"]`, the ground that drains straight to each reach
    accumulation: adds `companions["accumulation"]`, a raster of approximate contributing area

    >>> from isohypse.engine import terrain_from_array
    >>> valley = terrain_from_array([[2 * abs(column - 3) - row for column in range(7)] for row in range(9)])
    >>> [row[:4] for batch in streams(valley, [(3.4, 3.5)], min_area=3) for row in batch.rows()]
    [(1, None, None, 43.5), (2, 1, 1, 25.5)]
    """
    terrain, points = opened(terrain), points and points.one_by_one()
    features = StreamFeatures(
        terrain, points and points.points, snap or 0, min_area, Routing(min_depth, outlets), basins
    )
    layer, companions = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback), {}
    if basins:
        companions["basins"] = layer(
            name="basins", geometry="multipolygon", fields=_BASIN_FIELDS, produce=features.basins
        )
    if accumulation:
        companions["accumulation"] = layer(
            name="accumulation",
            geometry="raster",
            fields={"accumulation": float},
            raster=layout_of(terrain, option("accumulation")),
            produce=features.accumulation,
        )
    found = layer(
        name="streams",
        geometry="line",
        fields=_FIELDS,
        has_z=True,
        produce=features.lines,
        companions=companions,
    )
    return with_fields_of(points, found) if keep_fields and points else found
