"""The `window` job: the triangles that meet a rectangle (Agarwal et al., 1998, Theorem 2.2)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from ..features.layer import Layer
from ..runtime.checks import rectangle
from ..runtime.feedback import Feedback
from ..runtime.options import Kind, Option
from ..runtime.resources import Resources
from ..terrain.space import Extent
from ..terrain.terrain import Terrain, opened
from .common.declaration import Output, declared
from .common.triangles import SLOPES, triangle_layer

WINDOW = Option(
    "extent",
    Kind.EXTENT,
    "Extent",
    "The rectangle that the triangles meet.",
    is_required=True,
    check=lambda _, extent: rectangle(extent, may_be_flat=True),
)


@declared(
    topic="tins",
    summary="The triangles that meet an extent.",
    examples=[
        "site.ply --extent 1000 2000 1100 2050 -o plot.gpkg",
        "dem.tif --extent 385000 3795000 386000 3796000 -o part.ply",
    ],
    options=[WINDOW, SLOPES],
    outputs=[
        Output(
            "output",
            "Triangles",
            "polygon",
            "A .ply, .2dm, .xml or .dxf file, or a vector file such as a .gpkg.",
        )
    ],
)
def window(
    terrain: Terrain,
    *,
    extent: Sequence[float],
    slopes: bool = SLOPES.default,
    resources: Resources | None = None,
    feedback: Feedback | None = None,
) -> Layer:
    """Return the triangles that meet an extent, if only at a point. It is xmin, ymin, xmax and ymax.

    Of a DEM, or of a TIN that has an index or that an earlier job has divided into blocks, only the part
    round the extent is read.
    """

    return triangle_layer("window", opened(terrain), cast(Extent, extent), resources, feedback, slopes=slopes)
