"""The `network` job: ridges and valleys from each saddle (de Berg et al., 2011, Theorem 3.2)."""

from __future__ import annotations

from functools import partial

from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..water.network import NetworkFeatures
from .common.declaration import Output, declared
from .common.options import MIN_NODE_PROMINENCE

_NODE_FIELDS = {"id": int, "kind": str, "elev": float}
_ARC_FIELDS = {"saddle": int, "extremum": int, "kind": str}


STRAIGHT = Option(
    "straight",
    Kind.SWITCH,
    "Straight arcs",
    "Draws the arcs straight, without tracing each path.",
    default=False,
)


@declared(
    topic="water",
    summary="The surface network: peaks, pits and saddles, and the ridges and valleys between them.",
    examples=[
        "dem.tif --min-prominence 30 -o network.gpkg",
        "site.ply --straight -o graph.shp   # writes graph_nodes.shp and graph_arcs.shp",
    ],
    options=[STRAIGHT, MIN_NODE_PROMINENCE],
    outputs=[
        Output("output", "Peaks, pits and saddles", "point"),
        Output(
            "arcs",
            "Ridges and valleys",
            "line",
            "The arcs between the nodes.",
            has_flag=False,
            is_on_by_default=True,
        ),
    ],
)
def network(
    terrain: Terrain,
    *,
    min_prominence: float = MIN_NODE_PROMINENCE.default,
    straight: bool = STRAIGHT.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the nodes of the surface network. `companions["arcs"]` are its ridges and valleys.

    min_prominence: leaves out the peaks and pits that are less prominent; arcs go on past them
    straight:       draws each arc as a straight line, in a time that does not depend on its length

    >>> from isohypse.engine import terrain_from_array
    >>> twins = terrain_from_array([[0, 0, 0, 0, 0], [0, 9, 2, 6, 0], [0, 0, 0, 0, 0]])
    >>> [row for batch in network(twins).companions["arcs"] for row in batch.rows()]
    [(2, 1, 'valley'), (2, 1, 'valley'), (2, 3, 'ridge'), (2, 4, 'ridge')]
    """

    terrain = opened(terrain)
    features = NetworkFeatures(terrain, min_prominence, straight)
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    arcs = layer(name="arcs", geometry="line", fields=_ARC_FIELDS, has_z=True, produce=features.arcs)
    return layer(
        name="nodes",
        geometry="point",
        fields=_NODE_FIELDS,
        height_field="elev",
        produce=features.nodes,
        companions={"arcs": arcs},
        keeps_companions=True,
    )
