"""The Processing algorithm isohypse:watersheds."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.styler import Style
from ..styles.water import style_labels, style_watersheds


class Watersheds(TerrainAlgorithm):
    def name(self) -> str:
        return "watersheds"

    def displayName(self) -> str:
        return tr("Watersheds")

    def tags(self) -> list[str]:
        return tr("watershed,fill sinks,basin,drainage,divide,hydrology,sink,pit,outlet,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Follows steepest descent across the triangles, and makes one valid feature of all the ground "
            "that drains to each <b>pit</b>, or to each <b>outlet</b> at the terrain's edge. Together they "
            "cover the terrain with no gap or overlap.\n"
            "A pit overflows at the height <b>spill</b>, into the watershed <b>spills_to</b>."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_watersheds, "RASTER": style_labels}
