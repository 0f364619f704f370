"""The `contours` job: contour lines, each with its ring and that ring's place in the nesting tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from ..contour.generalise.options import Generalising
from ..contour.line_features import contour_batches, line_fields
from ..contour.mapping import MapRequest
from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.levels import LevelOptions
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.options import (
    DIAGONALS,
    GENERALISING_OPTIONS,
    INTERVAL,
    LEVEL_OPTIONS,
    LEVELS,
    MAJOR,
    MAX_LEVEL,
    MAX_VERTICES,
    MIN_AREA,
    MIN_LENGTH,
    MIN_LEVEL,
    MIN_PROMINENCE,
    OFFSET,
    SIMPLIFY,
    SMOOTH,
    TO_EDGE,
)

FIELD = Option(
    "field",
    Kind.TEXT,
    "Name of the output's height field",
    "The name of the field that holds each line's height.",
    default="elev",
    metavar="NAME",
    is_advanced=True,
    processing_name="FIELD_NAME",
    processing_default="ELEV",
)
THREE_D = Option(
    "three_d",
    Kind.SWITCH,
    "3D lines",
    "Gives each vertex its height.",
    default=False,
    is_advanced=True,
    command_flags=("--3d",),
    processing_name="CREATE_3D",
)
MAX_LINE_VERTICES = replace(MAX_VERTICES, least=2)


@declared(
    topic="contours",
    summary="Contour lines that know how they nest.",
    examples=[
        "dem.tif -i 10 -o contours.gpkg",
        "dem.tif --levels 0 2.5 100 -o coast.geojson --preview coast.png",
        "tiles/*.tif -i 0.5 --memory 256M -o county.fgb",
        "dem.tif --z-factor 3.28084 -i 40 -o feet.dxf",
        "lidar.laz --max-edge 10 -i 1 -o ground.gpkg",
    ],
    options=[
        *LEVEL_OPTIONS,
        MAJOR,
        FIELD,
        THREE_D,
        *GENERALISING_OPTIONS,
        DIAGONALS,
        TO_EDGE,
        MAX_LINE_VERTICES,
    ],
    outputs=[Output("output", "Contours", "line")],
    runs_on_cluster=True,
)
def contours(
    terrain: Terrain,
    *,
    interval: float | None = INTERVAL.default,
    offset: float = OFFSET.default,
    levels: Iterable[float] = LEVELS.default,
    min_level: float | None = MIN_LEVEL.default,
    max_level: float | None = MAX_LEVEL.default,
    major: int = MAJOR.default,
    diagonals: bool = DIAGONALS.default,
    to_edge: bool = TO_EDGE.default,
    three_d: bool = THREE_D.default,
    field: str = FIELD.default,
    min_prominence: float = MIN_PROMINENCE.default,
    min_area: float = MIN_AREA.default,
    min_length: float = MIN_LENGTH.default,
    smooth: float = SMOOTH.default,
    simplify: float = SIMPLIFY.default,
    max_vertices: int = MAX_LINE_VERTICES.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return contour lines with higher ground on their right, each with its ring and how that ring nests.

    The levels are `offset + k * interval`, and those listed in `levels`, from `min_level` to `max_level`.
    Given neither interval nor list, a round interval is chosen. A level is major (an index contour) if `k`
    is a multiple of `major`. `diagonals` adds the crossings of a DEM's diagonals, `three_d` gives each vertex
    its height, and `field` names the height's column. A line of more than `max_vertices` is cut into several
    features. With `to_edge`, a DEM's lines run on from the centres of its outer cells to its edge.

    The following options generalise the map, in this order. Whatever their values, no line touches another.

    min_prominence:       cuts down the hills, and fills the depressions, that are less prominent
    min_area, min_length: drop smaller rings, with all that they contain
    smooth:               smooths lines, keeping them on ground within this height of their level
    simplify:             removes vertices, keeping lines within this distance of where they were

    >>> from isohypse.engine import terrain_from_array
    >>> terrain = terrain_from_array([[0, 0, 0], [0, 4, 0], [0, 0, 0]])
    >>> for batch in contours(terrain, levels=[2]):
    ...     print(batch.columns["kind"], batch.columns["area"])
    ['hill'] [0.5]
    """

    terrain = opened(terrain)
    request = MapRequest(
        terrain,
        LevelOptions.of(interval, offset, levels, min_level, max_level, major),
        diagonals,
        Generalising(min_prominence, min_area, min_length, smooth, simplify),
        to_edge,
    )

    return JobLayer(
        name="contours",
        geometry="line",
        fields=line_fields(field),
        has_z=three_d,
        height_field=field,
        produce=partial(contour_batches, request, field, max_vertices, three_d=three_d),
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )
