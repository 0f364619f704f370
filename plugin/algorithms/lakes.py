"""The Processing algorithm isohypse:lakes."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lakes import style_depths, style_lakes
from ..styles.styler import Style


class Lakes(TerrainAlgorithm):
    prominent_options = ("culverts",)

    def name(self) -> str:
        return "lakes"

    def displayName(self) -> str:
        return tr("Lakes")

    def tags(self) -> list[str]:
        return tr("lake,pond,sink,depression,bluespot,storage,volume,hierarchy,hydrology,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Outlines the water that each depression holds when it is full. <b>elev</b> is its level, and it "
            "spills at <b>x</b> and <b>y</b>. <b>depth</b> is the greatest, and <b>area</b> and "
            "<b>volume</b> are exact. Islands are holes.\nWith lakes within lakes, <b>parent</b> is the "
            "<b>id</b> of the lake that one becomes part of as the water rises. On lidar, a minimum depth of "
            "0.1 to 0.3 m leaves out the puddles.\nWith rain, each lake fills from its <b>catchment</b>, and "
            "is drawn at the level that it reaches. Its <b>overflow</b> runs on to the lake <b>spills_to</b>."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_lakes, "DEPTH": style_depths}
