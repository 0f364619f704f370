"""The `catchment` job: the ground that drains through each of some points, or to each line or polygon."""

from __future__ import annotations

from functools import partial
from typing import Any

from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.catchments.features import STATISTICS_FIELDS, CatchmentFeatures
from ..water.catchments.of_points import Snapping
from ..water.routing.prepared import Routing
from .common.declaration import Output, declared
from .common.kept_fields import KEEP_FIELDS, with_fields_of
from .common.options import FLOW_OUTLETS, MIN_DEPTH, amount

_FIELDS = {"point": int, "x": float, "y": float, "area": float}
_LINE_FIELDS = {"point": int, "length": float}

SNAP_AREA = amount(
    "snap_area",
    label="Snap pour points to a stream that drains at least",
    help="Moves each point to the nearest stream that drains at least this area. With 0, an area is chosen.",
    default=None,
    subject="The area to snap to",
    metavar="A",
    unit=Unit.AREA,
    dialog_default=0,
)
SNAP = amount(
    "snap",
    label="Snap distance",
    help="Moves each point to where the catchment is largest within this distance, or with an area to "
    "snap to, no further than this.",
    metavar="R",
    unit=Unit.LENGTH,
)
BUFFER = amount(
    "buffer",
    label="Buffer",
    help="Takes all the ground whose water comes within this distance. Use it on a wide river bed or a "
    "smooth swale, where a point has almost no catchment.",
    metavar="R",
    unit=Unit.LENGTH,
)
STATS = Option(
    "stats",
    Kind.SWITCH,
    "Add statistics",
    "Adds how far the point moved, the area that pits hold back, the heights, the slope and the longest "
    "path.",
    default=False,
)


@declared(
    topic="water",
    summary="All the ground that drains through each point, across each line or into each polygon.",
    examples=[
        "dem.tif --at 502100 4998400 --min-depth all --snap-area 1000000 -o catchment.gpkg",
        "dem.tif --points gauges.shp --min-depth all --snap-area 0 --stats --keep-fields -o gauges.gpkg",
        "dem.tif --points road.shp --min-depth all -o above_road.gpkg",
    ],
    options=[SNAP_AREA, SNAP, BUFFER, MIN_DEPTH, FLOW_OUTLETS, STATS, KEEP_FIELDS],
    outputs=[
        Output("output", "Catchments", "polygon"),
        Output("lines", "Valley lines", "line", "Also writes the valley lines of each catchment."),
    ],
    takes_shapes=True,
)
def catchment(
    terrain: Terrain,
    points: Any,
    *,
    snap: float = SNAP.default,
    snap_area: float | None = SNAP_AREA.default,
    buffer: float = BUFFER.default,
    min_depth: float = MIN_DEPTH.default,
    outlets: str | None = FLOW_OUTLETS.default,
    stats: bool = STATS.default,
    keep_fields: bool = KEEP_FIELDS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return all the ground that drains through each point. Its valley lines are `companions["lines"]`.

    For a river, give `min_depth="all"` and a `snap_area`.

    points:      as for `query`, or lines and polygons; only a point on a stream has a catchment with any area
    snap:        moves each point to the place within this distance that has the largest catchment
    snap_area:   moves it instead to the nearest stream that drains this much, within any `snap`
    buffer:      takes the ground whose water comes within this distance, after any snapping
    min_depth:   as for `watersheds`
    stats:       adds the fields from `moved` to `longest`
    keep_fields: as for `query`

    >>> from isohypse.engine import terrain_from_array
    >>> bowl = terrain_from_array([[9, 9, 9], [9, 0, 9], [9, 9, 9]])
    >>> [row for batch in catchment(bowl, [(1.3, 1.6)], snap=0.5) for row in batch.rows()]
    [(1, 1.5, 1.5, 4.0)]
    """
    terrain, points = opened(terrain), points.one_by_one()
    features = CatchmentFeatures(
        terrain, points.paths, Snapping(snap, snap_area), buffer, Routing(min_depth, outlets), stats
    )
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    valleys = layer(name="lines", geometry="line", fields=_LINE_FIELDS, has_z=True, produce=features.lines)
    found = layer(
        name="catchment",
        geometry="multipolygon",
        fields=_FIELDS | (STATISTICS_FIELDS if stats else {}),
        produce=features.polygons,
        companions={"lines": valleys},
    )
    return with_fields_of(points, found) if keep_fields else found
