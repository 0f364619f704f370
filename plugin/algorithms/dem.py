"""The Processing algorithm isohypse:dem."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lakes import style_heights
from ..styles.styler import Style


class Dem(TerrainAlgorithm):
    makes_terrain = True
    prominent_options = ("spot_heights", "breaklines", "max_edge", "boundary")

    def name(self) -> str:
        return "dem"

    def displayName(self) -> str:
        return tr("DEM from points, contours or a TIN")

    def tags(self) -> list[str]:
        return tr("dem,dtm,grid,raster,rasterize,interpolate,resample,lidar,contour,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Samples any terrain on a grid. Each cell has the exact height of the triangle under its centre, "
            "or is nodata if there is none.\nContour lines need their height field, unless they have Z. "
            "Their ridges, valleys and summits get relief, so the DEM has no terraces."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_heights}
