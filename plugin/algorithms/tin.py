"""The Processing algorithm isohypse:tin."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.areas import style_triangles
from ..styles.styler import Style


class Tin(TerrainAlgorithm):
    makes_terrain = True
    prominent_options = ("spot_heights", "breaklines", "max_edge", "boundary")

    def name(self) -> str:
        return "tin"

    def displayName(self) -> str:
        return tr("TIN")

    def tags(self) -> list[str]:
        return tr("tin,triangulate,delaunay,breakline,survey,lidar,mesh,contour,slope,aspect").split(",")

    def explanation(self) -> str:
        return tr(
            "Makes the Delaunay triangulation of points or contour lines, in which breaklines are edges. A "
            "DEM or a mesh gives its own triangles.\n"
            "The result is a layer of triangles with Z, which every Isohypse algorithm takes as its terrain. "
            "Points with no height are left out, and points at one position get their mean height."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_triangles}
