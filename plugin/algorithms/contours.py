"""The Processing algorithm isohypse:contours."""

from __future__ import annotations

from functools import partial

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lines import style_contours
from ..styles.styler import Style


class Contours(TerrainAlgorithm):
    def name(self) -> str:
        return "contours"

    def displayName(self) -> str:
        return tr("Contours")

    def tags(self) -> list[str]:
        return tr(
            "contour,index contour,smooth,vertical tolerance,simplify,"
            "isoline,isohypse,elevation,dem,tin,mesh,lidar,nesting,depression"
        ).split(",")

    def explanation(self) -> str:
        return tr(
            "Traces the contour lines of a DEM, a mesh, triangles or points. Each line runs with higher "
            "ground on its right, and stops at voids.\n"
            "Lines form rings, along the terrain's edge where they are open. The field <b>kind</b> says "
            "whether a ring bounds a hill or a depression, <b>parent</b> names the <b>ring</b> that "
            "encloses it, and <b>nesting</b> counts all that do. <b>length</b> and <b>area</b> are in the "
            "units of the CRS, or in metres if it is geographic."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": partial(style_contours, height_field=values.of(self.job.options)["field"])}
