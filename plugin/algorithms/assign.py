"""The Processing algorithm isohypse:assign."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.graphs import style_minima
from ..styles.styler import Style
from ..styles.water import style_assigned


class Assign(TerrainAlgorithm):
    def name(self) -> str:
        return "assign"

    def displayName(self) -> str:
        return tr("Watershed of each triangle")

    def tags(self) -> list[str]:
        return tr("watershed,basin,triangle,assign,divide,hydrology,mesh,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Gives each triangle the id of the watershed that wholly contains it, as <b>basin</b>. One "
            "that a divide cuts has <b>border</b> set instead. No polygons of watersheds are built.\n"
            "The optional points are the pits and outlets, with the same ids."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_assigned, "MINIMA": style_minima}
