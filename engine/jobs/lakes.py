"""The `lakes` job: the water that each depression holds when it is full."""

from __future__ import annotations

from functools import partial

from ..errors import option
from ..features.layer import Layer
from ..runtime.checks import non_negative_number
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option, Unit
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.lakes.block_lakes import Choice
from ..water.lakes.lake_features import LakeFeatures
from ..water.rain.features import RainFeatures
from ..water.rasters import layout_of
from .common.declaration import Output, declared
from .common.options import DEPTH, OUTLETS, TABLE, amount

_FIELDS = {"id": int, "parent": int, **dict.fromkeys(["elev", "depth", "area", "volume", "x", "y"], float)}
_RAIN_FIELDS = {"catchment": float, "spills_to": int, "inflow": float, "overflow": float}

RAIN = Option(
    "rain",
    Kind.NUMBER,
    "Rain in millimetres",
    "Pours this much on all the ground, and draws each lake at the level that it reaches. If not set, all "
    "are full.",
    check=non_negative_number,
    subject="The rain",
    metavar="MM",
)
NESTED = Option(
    "nested",
    Kind.SWITCH,
    "Lakes within lakes",
    "Also writes each lake that spills into a neighbour before the two merge.",
    default=False,
)
LEAST_DEPTH = amount(
    "min_depth", label="Minimum depth", help="Leaves out shallower lakes.", metavar="H", unit=Unit.HEIGHT
)
LEAST_AREA = amount(
    "min_area", label="Minimum area", help="Leaves out smaller lakes.", metavar="A", unit=Unit.AREA
)
LEAST_VOLUME = amount(
    "min_volume",
    label="Minimum volume",
    help="Leaves out lakes that hold less.",
    metavar="V",
    unit=Unit.VOLUME,
)


@declared(
    topic="water",
    summary="Each depression full to its spill point, with its exact area and volume.",
    examples=[
        "dem.tif --min-depth 0.3 -o lakes.gpkg --preview lakes.png",
        "dem.tif --rain 50 --culverts culverts.shp --min-depth 0.1 -o flooding.gpkg --depth depth.tif",
        "dem.tif --nested --min-volume 100 --table -o lakes.csv",
    ],
    options=[RAIN, LEAST_DEPTH, LEAST_AREA, LEAST_VOLUME, NESTED, OUTLETS, TABLE],
    outputs=[Output("output", "Lakes", "any"), DEPTH],
    runs_on_cluster=True,
)
def lakes(
    terrain: Terrain,
    *,
    nested: bool = NESTED.default,
    min_depth: float = LEAST_DEPTH.default,
    min_area: float = LEAST_AREA.default,
    min_volume: float = LEAST_VOLUME.default,
    rain: float | None = RAIN.default,
    outlets: str = OUTLETS.default,
    table: bool = TABLE.default,
    depth: bool = False,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the water in each depression at the level `elev`, at which it spills at `x` and `y`.

    nested:  adds the lakes that merge as the water rises, each with the merged lake as its `parent`
    rain:    pours so many millimetres on all the ground, and gives each lake at the level that it reaches
    outlets: as for `fill`
    table:   leaves the geometry out
    depth:   adds `companions["depth"]`, a raster of the depth at each sample of a DEM

    >>> from isohypse.engine import terrain_from_array
    >>> bowls = terrain_from_array([[9, 9, 9, 9, 9], [7, 1, 5, 3, 9], [9, 9, 9, 9, 9]])
    >>> [row[:4] for batch in lakes(bowls, nested=True) for row in batch.rows()]
    [(1, None, 7.0, 6.0), (2, 1, 5.0, 2.0), (3, 1, 5.0, 4.0)]
    """
    terrain = opened(terrain)
    rules = Choice(nested, min_depth, min_area, min_volume), outlets, not table
    features = LakeFeatures(terrain, *rules) if rain is None else RainFeatures(terrain, rain, *rules)
    layer, companions = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback), {}
    if depth:
        layout = layout_of(terrain, option("depth"))
        companions["depth"] = layer(
            name="depth", geometry="raster", fields={"depth": float}, raster=layout, produce=features.depths
        )
    return layer(
        name="lakes",
        geometry=None if table else "multipolygon",
        fields=_FIELDS | ({} if rain is None else _RAIN_FIELDS),
        height_field="elev",
        produce=features.lakes,
        companions=companions,
    )
