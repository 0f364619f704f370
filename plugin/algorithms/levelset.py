"""The Processing algorithm isohypse:levelset."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lines import style_query_contours
from ..styles.styler import Style


class LevelSet(TerrainAlgorithm):
    def name(self) -> str:
        return "levelset"

    def displayName(self) -> str:
        return tr("Contours at given heights")

    def tags(self) -> list[str]:
        return tr("level set,contour,height,shoreline,flood,index,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Gives every contour at the listed heights, exact for the surface. If the terrain has an index, "
            "or is one, little more than the lines themselves is read. Otherwise the terrain is traced."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_query_contours}
