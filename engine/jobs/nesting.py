"""The `nesting` job: each hill and depression at each level, with its parent and its volume."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from ..contour.generalise.options import Generalising
from ..contour.mapping import MapRequest
from ..contour.ring_features import ring_batches
from ..features.layer import Layer
from ..runtime.feedback import Feedback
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
    MAX_LEVEL,
    MAX_VERTICES,
    MIN_AREA,
    MIN_LENGTH,
    MIN_LEVEL,
    MIN_PROMINENCE,
    OFFSET,
    SIMPLIFY,
    SMOOTH,
    TABLE,
)

_FIELDS = {
    "id": int,
    "elev": float,
    "kind": str,
    "parent": int,
    "nesting": int,
    "children": int,
    "area": float,
    "relief": float,
    "volume": float,
}


@declared(
    topic="contours",
    summary="Each contour ring as a polygon, with its parent and its volume.",
    examples=["dem.tif -i 10 -o rings.gpkg", "lidar.laz -i 0.25 --table -o volumes.csv"],
    options=[*LEVEL_OPTIONS, TABLE, *GENERALISING_OPTIONS, DIAGONALS, MAX_VERTICES],
    outputs=[Output("output", "Rings", "polygon")],
    runs_on_cluster=True,
)
def nesting(
    terrain: Terrain,
    *,
    interval: float | None = INTERVAL.default,
    offset: float = OFFSET.default,
    levels: Iterable[float] = LEVELS.default,
    min_level: float | None = MIN_LEVEL.default,
    max_level: float | None = MAX_LEVEL.default,
    table: bool = TABLE.default,
    diagonals: bool = DIAGONALS.default,
    min_prominence: float = MIN_PROMINENCE.default,
    min_area: float = MIN_AREA.default,
    min_length: float = MIN_LENGTH.default,
    smooth: float = SMOOTH.default,
    simplify: float = SIMPLIFY.default,
    max_vertices: int = MAX_VERTICES.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return each ring as a valid multipolygon, with its parent, and the relief and volume inside it.

    The levels, `diagonals` and the options that generalise are as for `contours`, whose `ring` and `parent`
    are these ids. `table` leaves the geometry out. A feature of more than `max_vertices` is cut into several
    that keep its id.

    >>> from isohypse.engine import terrain_from_array
    >>> pit = terrain_from_array([[6, 6, 6], [6, 0, 6], [6, 6, 6]])
    >>> [row for batch in nesting(pit, levels=[3], diagonals=True) for row in batch.rows()]
    [(1, 3.0, 'depression', None, 0, 0, 1.0, 3.0, 1.0)]
    """

    terrain = opened(terrain)
    request = MapRequest(
        terrain,
        LevelOptions.of(interval, offset, levels, min_level, max_level),
        diagonals,
        Generalising(min_prominence, min_area, min_length, smooth, simplify),
    )
    return JobLayer(
        name="nesting",
        geometry=None if table else "multipolygon",
        fields=_FIELDS,
        height_field="elev",
        produce=partial(ring_batches, request, max_vertices, is_table=table),
        terrain=terrain,
        resources=resources,
        feedback=feedback,
    )
