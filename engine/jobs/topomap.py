"""The `topomap` job: a finished topographic map for a scale."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ..contour.band_features import BAND_FIELDS
from ..contour.topomap.features import TopographicMap
from ..features.layer import Layer
from ..runtime.checks import positive_number
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.options import INTERVAL

_CONTOUR_FIELDS = {"elev": float, "class": str, "ticks": int}
_SPOT_FIELDS = {"kind": str, "elev": float, "prominence": float}

SCALE = Option(
    "scale",
    Kind.SCALE,
    "Scale",
    "The scale at which the map will be printed, such as 25000 for 1:25,000. If not set, one that fits on A3 "
    "paper.",
    check=positive_number,
    metavar="N",
)
MAP_INTERVAL = replace(
    INTERVAL,
    help="The height between contours. If not set, it is chosen from the scale and the slopes.",
    group=None,
)
SUPPLEMENTARY = Option(
    "supplementary",
    Kind.SWITCH,
    "Supplementary contours on gentle ground",
    "Adds contours at half the interval, where the others are far apart.",
    default=False,
    dialog_default=True,
)


@declared(
    topic="contours",
    summary="A finished map for a scale: contours, spot heights and tints.",
    examples=[
        "dem.tif --scale 25000 -o map.gpkg",
        "lidar.laz --scale 1000 -i 0.5 --supplementary -o site.gpkg",
    ],
    options=[SCALE, MAP_INTERVAL, SUPPLEMENTARY],
    outputs=[
        Output(
            "output",
            "Contours",
            "line",
            "The map's contours. One GeoPackage can hold its spot heights and its tints too.",
        ),
        Output(
            "spots",
            "Spot heights",
            "point",
            "Summits, pits and passes.",
            has_flag=False,
            is_on_by_default=True,
        ),
        Output(
            "bands",
            "Height tints",
            "polygon",
            "The ground between the contours.",
            has_flag=False,
            is_on_by_default=True,
        ),
    ],
    runs_on_cluster=True,
)
def topomap(
    terrain: Terrain,
    *,
    scale: float | None = SCALE.default,
    interval: float | None = MAP_INTERVAL.default,
    supplementary: bool = SUPPLEMENTARY.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return contours that are cleaned, smoothed and simplified for printing at 1:`scale`. None cross.

    A line's `class` is `index`, `intermediate` or `supplementary`, and `ticks` is 1 where it is to be marked
    as a depression. The layer's `companions` are the `spots` at summits, pits and passes, and the `bands`.

    >>> from isohypse.engine import terrain_from_array
    >>> layer = topomap(terrain_from_array([[0, 0, 0], [0, 9, 0], [0, 0, 0]]), scale=50, interval=1)
    >>> [row for batch in layer.companions["spots"] for row in batch.rows()]
    [('peak', 9.0, 9.0)]
    """
    terrain = opened(terrain)
    drawn = TopographicMap(terrain, scale, interval, supplementary)
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    spots = layer(
        name="spots", geometry="point", fields=_SPOT_FIELDS, height_field="elev", produce=drawn.spots
    )
    bands = layer(
        name="bands", geometry="polygon", fields=BAND_FIELDS, height_field="elev_min", produce=drawn.bands
    )
    return layer(
        name="contours",
        geometry="line",
        fields=_CONTOUR_FIELDS,
        height_field="elev",
        produce=drawn.contours,
        companions={"spots": spots, "bands": bands},
        keeps_companions=True,
    )
