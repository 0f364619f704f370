"""The Processing algorithm isohypse:fill."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.lakes import style_depths, style_heights
from ..styles.styler import Style


class Fill(TerrainAlgorithm):
    makes_terrain = True

    def name(self) -> str:
        return "fill"

    def displayName(self) -> str:
        return tr("Fill sinks")

    def tags(self) -> list[str]:
        return tr("fill sinks,fill,sink,pit,depression,depth,hydrology,condition,dem").split(",")

    def explanation(self) -> str:
        return tr(
            "Raises each depression of a DEM to the level at which it spills, and leaves all else exactly as "
            "it is. The filled ground is level.\nA void inside the DEM stays void, and water passes through "
            "it. To let it swallow the water, set the outlets to <b>all</b>."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_heights, "DEPTH": style_depths}
