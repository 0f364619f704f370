"""The Processing algorithm isohypse:window."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.areas import style_triangles
from ..styles.styler import Style


class Window(TerrainAlgorithm):
    def name(self) -> str:
        return "window"

    def displayName(self) -> str:
        return tr("Triangles in a window")

    def tags(self) -> list[str]:
        return tr("tin,triangle,window,extent,extract,clip,mesh").split(",")

    def explanation(self) -> str:
        return tr(
            "Takes the triangles of a terrain that meet an extent, whole and with their heights. The field "
            "<b>id</b> is a triangle's place in the source: in the order of a mesh's faces, or two for each "
            "square of a DEM, row by row."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_triangles}
