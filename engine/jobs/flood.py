"""The `flood` job: the water that is connected to a source, at each of some levels."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from ..errors import InputError, option
from ..features.layer import Layer
from ..io.read.options import AT
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.levels import LevelOptions
from ..terrain.terrain import Terrain, opened
from ..water.lakes.flood_features import FloodFeatures
from ..water.rasters import layout_of
from .common.declaration import Output, declared
from .common.kept_fields import KEEP_FIELDS, with_fields_of
from .common.options import DEPTH, INTERVAL, LEVEL_OPTIONS, LEVELS, MAX_LEVEL, MIN_LEVEL, OFFSET, TABLE

_FIELDS = {"source": int, **dict.fromkeys(["elev", "depth", "area", "volume"], float), "open": int}

SEA = Option(
    "sea",
    Kind.SWITCH,
    "Flood from the sea",
    "Takes the terrain's whole outer edge as the source.",
    default=False,
    group=AT.group,
)
FULL = Option(
    "full",
    Kind.SWITCH,
    "Stop where it spills",
    "Ends each source's levels with the one at which its water spills. With no levels, that is the only one.",
    default=False,
)

RELATIVE = Option(
    "relative",
    Kind.SWITCH,
    "Levels are heights above the source",
    "Counts the levels from the lowest ground of each source, as a gauge does.",
    default=False,
)
_LEVELS = replace(LEVELS, help="The heights of the water, such as: 1 2.5 4")


@declared(
    topic="water",
    summary="The water that is connected to a point, a line, a polygon or the sea, at each level.",
    examples=[
        "dem.tif --sea --levels 1 2 5 -o flood.gpkg --depth depth.tif",
        "dem.tif --dams dam.shp --at 502100 4998400 -i 1 --full --table -o curve.csv --preview curve.png",
    ],
    options=[
        SEA,
        _LEVELS,
        *(own for own in LEVEL_OPTIONS if own is not LEVELS),
        RELATIVE,
        FULL,
        TABLE,
        KEEP_FIELDS,
    ],
    outputs=[
        Output("output", "Floods", "any"),
        DEPTH._replace(help="Also writes the depth at each sample of a DEM, for the highest level."),
        Output(
            "onset",
            "Level of flooding",
            "raster",
            "Also writes the level at which each sample of a DEM floods.",
        ),
    ],
    runs_on_cluster=True,
    takes_shapes=True,
)
def flood(
    terrain: Terrain,
    points: Any = None,
    *,
    sea: bool = SEA.default,
    interval: float | None = INTERVAL.default,
    offset: float = OFFSET.default,
    levels: Iterable[float] = LEVELS.default,
    min_level: float | None = MIN_LEVEL.default,
    max_level: float | None = MAX_LEVEL.default,
    relative: bool = RELATIVE.default,
    full: bool = FULL.default,
    table: bool = TABLE.default,
    depth: bool = False,
    onset: bool = False,
    keep_fields: bool = KEEP_FIELDS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return, for each source and level, the ground below the level that is connected to the source.

    points:   the sources, as for `query`; a file or shapes may also have lines and polygons
    sea:      takes the terrain's outer edge as the source instead
    relative: counts the levels from the lowest ground of each source
    full:     ends each source's levels with the one at which its water spills
    table:    leaves the geometry out, which gives a stage-area-volume curve
    depth:    adds `companions["depth"]`, a raster of the depths at the highest level
    onset:    adds `companions["onset"]`, a raster of the level at which each sample floods
    keep_fields: adds the fields of the file or the GeoDataFrame that has the points

    >>> from isohypse.engine import terrain_from_array
    >>> bowls = terrain_from_array([[9, 9, 9, 9, 9], [7, 3, 5, 1, 9], [9, 9, 9, 9, 9]])
    >>> [row[1:3] for batch in flood(bowls, [(1.5, 1.5)], levels=[2, 4, 6]) for row in batch.rows()]
    [(4.0, 1.0), (6.0, 5.0)]
    """
    terrain = opened(terrain)
    if sea == (points is not None):
        raise InputError(f"Give one of {option('at')}, {option('points')} and {option('sea')} as the source.")
    if sea and full:
        raise InputError(f"The sea does not spill. Leave out {option('full')}.")
    options = LevelOptions.of(interval, offset, levels, min_level, max_level)
    features = FloodFeatures(
        terrain,
        points and points.paths,
        options,
        relative,
        full,
        is_drawn=not table,
        has_rasters=depth or onset,
    )
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    companions = {
        name: layer(
            name=name,
            geometry="raster",
            fields={name: float},
            raster=layout_of(terrain, option(name), is_exact=name == "onset"),
            produce=produce,
        )
        for name, is_wanted, produce in (("depth", depth, features.depths), ("onset", onset, features.onsets))
        if is_wanted
    }
    found = layer(
        name="flood",
        geometry=None if table else "multipolygon",
        fields=_FIELDS,
        height_field="elev",
        produce=features.floods,
        companions=companions,
    )
    return with_fields_of(points, found, "source") if keep_fields and points else found
