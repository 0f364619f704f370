"""The `query` job: the one contour through each of some points."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from ..errors import InputError
from ..features.layer import Layer
from ..indexes.queries import ContourQueries
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.levels import LevelOptions
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.kept_fields import KEEP_FIELDS, with_fields_of
from .common.options import INTERVAL

_FIELDS = {"point": int, "elev": float, "closed": int, "kind": str, "length": float, "area": float}
_ENCLOSED_FIELDS = {**_FIELDS, "relief": float, "volume": float}


LEVEL = Option(
    "level",
    Kind.NUMBER,
    "Level",
    "Takes the nearest contour at this height. If not set, each point's own height.",
    metavar="Z",
    unit=Unit.HEIGHT,
)
SNAP_INTERVAL = replace(
    INTERVAL,
    label="Snap to interval",
    help="Takes the nearest contour of a map with this interval.",
    subject="The interval",
    group=None,
)


@declared(
    topic="queries",
    summary="The one contour through each point, and what it encloses.",
    examples=[
        "dem.tif --at 502100 4998400 -o line.gpkg",
        "dem.tif --at 7.1 43.7 --points-crs EPSG:4326 --level 250 -o line.gpkg",
        "lidar.laz --points ponds.shp -o ponds.gpkg --enclosed ponds.gpkg",
    ],
    options=[LEVEL, SNAP_INTERVAL, KEEP_FIELDS],
    outputs=[
        Output("output", "Contours through points", "line"),
        Output(
            "enclosed",
            "Enclosed areas",
            "polygon",
            "Also writes each line's ring as a polygon, with its relief and volume.",
        ),
    ],
)
def query(
    terrain: Terrain,
    points: Any,
    *,
    level: float | None = LEVEL.default,
    interval: float | None = SNAP_INTERVAL.default,
    enclosed: bool = False,
    keep_fields: bool = KEEP_FIELDS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the one contour through each point, exact for the surface.

    Only the blocks that it enters are read, or with an index little more than the line itself.

    points:   rows of x and y in the terrain's CRS; `open_points` reads a file, or changes the CRS
    level:    gives the contour at this height through the point's triangle, or else the nearest one
    interval: gives the nearest contour of a map with this interval
    enclosed: adds `companions["enclosed"]`, each line's ring as a polygon with its relief and volume
    keep_fields: adds the fields of the file or the GeoDataFrame that has the points

    >>> from isohypse.engine import terrain_from_array
    >>> pit = terrain_from_array([[6, 6, 6], [6, 0, 6], [6, 6, 6]])
    >>> [row for batch in query(pit, [(2, 1.5)]) for row in batch.rows()]
    [(1, 3.0, 1, 'depression', 4.0, 1.0)]
    """

    if level is not None and interval is not None:
        raise InputError(
            "A line can have a given level, or snap to an interval, but not both. Leave one out."
        )
    terrain, level = opened(terrain), None if level is None else level + 0.0  # adding 0 turns -0 into 0
    points, snap = points.one_by_one(), None if interval is None else LevelOptions(interval)
    queries = ContourQueries(terrain, points.points, level, snap, enclosed)
    layer = partial(JobLayer, height_field="elev", terrain=terrain, resources=resources, feedback=feedback)
    rings = layer(name="enclosed", geometry="multipolygon", fields=_ENCLOSED_FIELDS, produce=queries.rings)
    companions = {"enclosed": rings} if enclosed else {}
    lines = layer(name="query", geometry="line", fields=_FIELDS, produce=queries.lines, companions=companions)
    return with_fields_of(points, lines) if keep_fields else lines
