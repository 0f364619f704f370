"""The `flow` job: the path of steepest descent from each of some points.

These are the trickle paths and up-networks of de Berg et al. (2011, Theorems 2.1 and 3.1). The package
`water` computes them, and says how its method differs.
"""

from __future__ import annotations

from functools import partial
from typing import Any

from ..errors import InputError, option
from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.paths import PathFeatures
from ..water.routing.prepared import Routing
from .common.declaration import Output, declared
from .common.kept_fields import KEEP_FIELDS, with_fields_of
from .common.options import FLOW_OUTLETS, MIN_DEPTH

_FIELDS = {"point": int, "end": int, "length": float, "drop": float}
_TRIANGLE_FIELDS = {"point": int, "id": int}

UP = Option(
    "up", Kind.SWITCH, "Go uphill", "Follows all ways of locally steepest ascent instead.", default=False
)
ENDS_ONLY = Option(
    "ends_only", Kind.SWITCH, "Ends only", "Gives just the point where each path ends.", default=False
)


@declared(
    topic="water",
    summary="The path of a drop of water from each point, in 3D.",
    examples=[
        "dem.tif --at 502100 4998400 --min-depth all -o path.gpkg",
        "lidar.laz --points spills.shp --min-depth 0.3 --ends-only -o ends.gpkg",
    ],
    options=[MIN_DEPTH, FLOW_OUTLETS, UP, ENDS_ONLY, KEEP_FIELDS],
    outputs=[Output("output", "Flow paths", "any")],
)
def flow(
    terrain: Terrain,
    points: Any,
    *,
    up: bool = UP.default,
    ends_only: bool = ENDS_ONLY.default,
    min_depth: float = MIN_DEPTH.default,
    outlets: str | None = FLOW_OUTLETS.default,
    keep_fields: bool = KEEP_FIELDS.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the path of steepest descent from each point, in 3D.

    `companions["triangles"]` lists the triangles that each path crosses.

    points:    as for `query`
    up:        gives the up-network: all paths of locally steepest ascent, as lines from fork to fork
    ends_only: gives just where each path ends, in a time that does not depend on its length
    min_depth: as for `watersheds`; from a merged pit, a path climbs to its spill point and goes on
    keep_fields: adds the fields of the file or the GeoDataFrame that has the points

    >>> from isohypse.engine import terrain_from_array
    >>> slope = terrain_from_array([[4, 2, 0], [4, 2, 0]])
    >>> [row for batch in flow(slope, [(1, 1.25)]) for row in batch.rows()]
    [(1, 1, 1.5, 3.0)]
    """

    if up and (min_depth or outlets):
        raise InputError(
            f"A path that climbs meets no pits. Leave out {option('min_depth' if min_depth else 'outlets')}, "
            f"or {option('up')}."
        )
    terrain, points = opened(terrain), points.one_by_one()
    paths = PathFeatures(terrain, points.points, up, ends_only, Routing(min_depth, outlets))
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    crossed = layer(name="triangles", geometry=None, fields=_TRIANGLE_FIELDS, produce=paths.triangles)
    found = layer(
        name="flow",
        geometry="point" if ends_only else "line",
        fields=_FIELDS,
        has_z=True,
        produce=paths.features,
        companions={"triangles": crossed},
    )
    return with_fields_of(points, found) if keep_fields else found
