"""The `assign` job: the watershed of each triangle (de Berg et al., 2011, Theorem 3.2)."""

from __future__ import annotations

from functools import partial

from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.routing.prepared import Routing
from ..water.watersheds import MINIMUM_FIELDS, WatershedFeatures
from .common.declaration import Output, declared
from .common.options import FLOW_OUTLETS, MIN_DEPTH, TABLE

_FIELDS = {"id": int, "basin": int, "border": int}


@declared(
    topic="water",
    summary="Each triangle with the watershed that holds all of it.",
    examples=["site.ply -o faces.gpkg --minima faces.gpkg", "dem.tif --min-depth 5 --table -o triangles.csv"],
    options=[MIN_DEPTH, FLOW_OUTLETS, TABLE],
    outputs=[
        Output("output", "Triangles by watershed", "any"),
        Output("minima", "Pits and outlets", "point", "Also writes the pits and outlets."),
    ],
    runs_on_cluster=True,
)
def assign(
    terrain: Terrain,
    *,
    min_depth: float = MIN_DEPTH.default,
    outlets: str | None = FLOW_OUTLETS.default,
    table: bool = TABLE.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return each triangle with the watershed that holds all of it, as `basin`.

    A triangle that no one watershed holds has no `basin`, and its `border` is 1.
    The pits and outlets are `companions["minima"]`. `table` leaves the triangles' geometry out.

    >>> from isohypse.engine import terrain_from_array
    >>> [row for batch in assign(terrain_from_array([[2, 1], [1, 0]]), table=True) for row in batch.rows()]
    [(1, 1, 0), (2, 1, 0)]
    """

    terrain = opened(terrain)
    features = WatershedFeatures(terrain, Routing(min_depth, outlets), is_table=table)
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    minima = layer(
        name="minima", geometry="point", fields=MINIMUM_FIELDS, height_field="elev", produce=features.minima
    )
    return layer(
        name="assign",
        geometry=None if table else "triangle",
        fields=_FIELDS,
        has_z=not table,
        produce=features.triangles,
        companions={"minima": minima},
    )
