"""The `tree` job: peaks, pits and saddles, and the contour tree that joins them."""

from __future__ import annotations

from functools import partial

from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.job_layer import JobLayer
from ..terrain.terrain import Terrain, opened
from ..topology.tree_features import TreeFeatures
from .common.declaration import Output, declared
from .common.options import MIN_NODE_PROMINENCE

_NODE_FIELDS = {"id": int, "kind": str, "elev": float, "prominence": float, "partner": int}
_ARC_FIELDS = {"parent": int, "child": int, "kind": str}

MARK_EDGE = Option(
    "mark_edge",
    Kind.SWITCH,
    "Mark nodes on the terrain's edge",
    "Adds the field on_edge, which is 1 on the terrain's edge or a void's. A peak there may be only a slope "
    "that is cut off.",
    default=False,
    is_advanced=True,
    dialog_default=True,
)


@declared(
    topic="contours",
    summary="The contour tree, with the prominence of each peak and pit.",
    examples=[
        "dem.tif --min-prominence 30 -o summits.gpkg",
        "lidar.laz --min-prominence 0.2 -o site.shp   # writes site_nodes.shp and site_arcs.shp",
    ],
    options=[MIN_NODE_PROMINENCE, MARK_EDGE],
    outputs=[
        Output("output", "Peaks, pits and saddles", "point"),
        Output("arcs", "Contour tree", "line", "The arcs between the nodes.", has_flag=False),
    ],
)
def tree(
    terrain: Terrain,
    *,
    min_prominence: float = MIN_NODE_PROMINENCE.default,
    mark_edge: bool = MARK_EDGE.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the nodes of the contour tree. Its arcs are `companions["arcs"]`.

    A node is a peak, a pit, a saddle, or an `edge`, which stands for the terrain's outline or for a void.

    Peaks and pits of less than `min_prominence` are left out, with the saddles that only they made.
    `mark_edge` adds the field `on_edge`.

    >>> from isohypse.engine import terrain_from_array
    >>> twins = terrain_from_array([[0, 0, 0, 0, 0], [0, 9, 2, 6, 0], [0, 0, 0, 0, 0]])
    >>> [row for batch in tree(twins) for row in batch.rows()][1:]
    [(2, 'saddle', 2.0, 4.0, 3), (3, 'peak', 6.0, 4.0, 2), (4, 'peak', 9.0, 9.0, None)]
    """

    terrain = opened(terrain)
    features = TreeFeatures(terrain, min_prominence, mark_edge)
    layer = partial(JobLayer, terrain=terrain, resources=resources, feedback=feedback)
    arcs = layer(name="arcs", geometry="line", fields=_ARC_FIELDS, produce=features.arcs)
    return layer(
        name="nodes",
        geometry="point",
        fields=_NODE_FIELDS | ({"on_edge": int} if mark_edge else {}),
        height_field="elev",
        produce=features.nodes,
        companions={"arcs": arcs},
        keeps_companions=True,
    )
