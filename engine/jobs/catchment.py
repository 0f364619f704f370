"""The `catchment` job: the ground that drains through each of some points."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..features.layer import Layer
from ..runtime.checks import positions
from ..runtime.feedback import Feedback
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.catchments import CatchmentFeatures
from ..water.routing.held import Routing
from .common.declaration import Output, declared
from .common.options import FLOW_OUTLETS, MIN_DEPTH, amount

_FIELDS = {"point": int, "x": float, "y": float, "area": float}
_LINE_FIELDS = {"point": int, "length": float}

SNAP = amount(
    "snap",
    label="Snap distance",
    help="Moves each point to where the catchment is largest within this distance. It is in the units of "
    "the terrain's CRS, or in metres if that is geographic.",
    metavar="R",
)


@declared(
    topic="water",
    summary="All the ground that drains through each point.",
    examples=[
        "dem.tif --at 502100 4998400 --snap 60 --min-depth 5 -o catchment.gpkg",
        "dem.tif --points gauges.shp --snap 60 -o map.gpkg --lines map.gpkg",
    ],
    options=[SNAP, MIN_DEPTH, FLOW_OUTLETS],
    outputs=[
        Output("output", "Catchments", "polygon"),
        Output("lines", "Valley lines", "line", "Also writes the valley lines of each catchment."),
    ],
)
def catchment(
    terrain: Terrain,
    points: Any,
    *,
    snap: float = SNAP.default,
    min_depth: float = MIN_DEPTH.default,
    outlets: str | None = FLOW_OUTLETS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return all the ground that drains through each point. Its valley lines are `companions["lines"]`.

    points:    as for `query`; only a point on a stream has a catchment with any area
    snap:      moves each point to the place within this distance that has the largest catchment
    min_depth: as for `watersheds`

    >>> from isohypse.engine import terrain_from_array
    >>> bowl = terrain_from_array([[9, 9, 9], [9, 0, 9], [9, 9, 9]])
    >>> [row for batch in catchment(bowl, [(1.3, 1.6)], snap=0.5) for row in batch.rows()]
    [(1, 1.5, 1.5, 4.0)]
    """

    terrain = opened(terrain)
    features = CatchmentFeatures(terrain, positions(points), snap, Routing(min_depth, outlets))
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    valleys = layer(name="lines", geometry="line", fields=_LINE_FIELDS, has_z=True, produce=features.lines)
    return layer(
        name="catchment",
        geometry="multipolygon",
        fields=_FIELDS,
        produce=features.polygons,
        companions={"lines": valleys},
    )
