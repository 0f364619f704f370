"""The Processing algorithm isohypse:catchment."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.styler import Style
from ..styles.water import style_catchments, style_valleys


class Catchment(TerrainAlgorithm):
    def name(self) -> str:
        return "catchment"

    def displayName(self) -> str:
        return tr("Catchments")

    def tags(self) -> list[str]:
        return tr("catchment,upslope area,pour point,outlet,basin,stream,hydrology,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Outlines all the ground that drains through each point, across each line or into each polygon. "
            "A point moves to the nearest stream, and <b>x</b> and <b>y</b> say where that is. For a gauge "
            "on a large river, snap to an area of about half of what you expect.\n"
            "On a wide river bed, draw a line across it, or give a buffer. The optional lines are the "
            "valleys of each catchment."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_catchments, "LINES": style_valleys}
