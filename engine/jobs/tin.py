"""The `tin` job: all of a terrain's triangles."""

from __future__ import annotations

from ..features.layer import Layer
from ..runtime.feedback import Feedback
from ..runtime.resources import Resources
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.triangles import SLOPES, triangle_layer


@declared(
    topic="tins",
    summary="The triangles of any terrain. For points, that is their triangulation, with breaklines.",
    examples=[
        "survey.csv --crs EPSG:25832 --breaklines kerbs.gpkg -o site.ply",
        "lidar.laz --max-edge 10 -o ground.gpkg",
        "pnezd.txt --columns 3 2 4 --boundary site.gpkg -o site.xml",
    ],
    options=[SLOPES],
    outputs=[
        Output(
            "output", "TIN", "polygon", "A .ply, .2dm, .xml or .dxf file, or a vector file such as a .gpkg."
        )
    ],
    runs_on_cluster=True,
)
def tin(
    terrain: Terrain,
    *,
    slopes: bool = SLOPES.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return all triangles of a terrain, with their heights. For points, that is their triangulation.

    >>> from isohypse.engine import terrain_from_points
    >>> (batch,) = tin(terrain_from_points([[0, 0, 5], [1, 0, 6], [0, 1, 7], [2, 2, 8]]))
    >>> list(batch.rows())
    [(1,), (2,)]
    """

    return triangle_layer("tin", opened(terrain), None, resources, feedback, slopes=slopes)
