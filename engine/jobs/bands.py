"""The `bands` job: the ground between levels, as polygons."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from ..contour.band_features import BAND_FIELDS, BandMap
from ..contour.generalise.options import Generalising
from ..contour.line_features import line_fields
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

_LINE_FIELDS = {**line_fields("elev"), "below": int, "above": int}

OPEN_ENDS = Option(
    "open_ends",
    Kind.SWITCH,
    "Leave out open ends",
    "Leaves out the ground below the lowest level and above the highest.",
    default=True,
    command_flags=("--no-open-ends",),
    processing_name="NO_OPEN_ENDS",
)
DISSOLVE = Option(
    "dissolve",
    Kind.SWITCH,
    "One feature for each range",
    "Gathers the regions of each range of heights into one multipolygon.",
    default=False,
)


@declared(
    topic="contours",
    summary="The ground between levels, as valid polygons.",
    examples=[
        "dem.tif -i 50 -o bands.gpkg --preview bands.png",
        "dem.tif -i 50 -o map.gpkg --lines map.gpkg",
        "dem.tif --levels 0 2 5 --no-open-ends --dissolve -o flood.shp",
    ],
    options=[*LEVEL_OPTIONS, OPEN_ENDS, DISSOLVE, *GENERALISING_OPTIONS, DIAGONALS, TO_EDGE, MAX_VERTICES],
    outputs=[
        Output("output", "Bands", "polygon"),
        Output(
            "lines",
            "Lines between bands",
            "line",
            "Also writes the lines, with the bands below and above each.",
        ),
    ],
    runs_on_cluster=True,
)
def bands(
    terrain: Terrain,
    *,
    interval: float | None = INTERVAL.default,
    offset: float = OFFSET.default,
    levels: Iterable[float] = LEVELS.default,
    min_level: float | None = MIN_LEVEL.default,
    max_level: float | None = MAX_LEVEL.default,
    open_ends: bool = OPEN_ENDS.default,
    dissolve: bool = DISSOLVE.default,
    diagonals: bool = DIAGONALS.default,
    to_edge: bool = TO_EDGE.default,
    min_prominence: float = MIN_PROMINENCE.default,
    min_area: float = MIN_AREA.default,
    min_length: float = MIN_LENGTH.default,
    smooth: float = SMOOTH.default,
    simplify: float = SIMPLIFY.default,
    max_vertices: int = MAX_VERTICES.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return a valid polygon for each connected area with `elev_min <= z < elev_max`. They cover the terrain.

    The levels, `diagonals`, `to_edge` and the options that generalise are as for `contours`. Ground below the
    lowest level or above the highest is left out unless `open_ends`. `dissolve` gives one multipolygon for
    each range of heights. A feature of more than `max_vertices` is cut into several that keep its id.

    The layer's `companions["lines"]` are the lines, each with the ids of the bands `below` and `above` it.

    >>> from isohypse.engine import terrain_from_array
    >>> layer = bands(terrain_from_array([[1, 2, 3], [1, 2, 3]]), levels=[1.5])
    >>> sorted(row[1:] for batch in layer for row in batch.rows())
    [(1.0, 1.5, 0.5), (1.5, 3.0, 1.5)]
    """

    terrain = opened(terrain)
    request = MapRequest(
        terrain,
        LevelOptions.of(interval, offset, levels, min_level, max_level, MAJOR.default),
        diagonals,
        Generalising(min_prominence, min_area, min_length, smooth, simplify),
        to_edge,
    )
    band_map = BandMap(request, open_ends, dissolve, max_vertices)
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    lines = layer(
        name="lines", geometry="line", fields=_LINE_FIELDS, height_field="elev", produce=band_map.lines
    )
    return layer(
        name="bands",
        geometry="multipolygon" if dissolve else "polygon",
        fields=BAND_FIELDS,
        height_field="elev_min",
        produce=band_map.bands,
        companions={"lines": lines},
    )
