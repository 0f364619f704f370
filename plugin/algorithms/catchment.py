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
        return tr("Catchments of points")

    def tags(self) -> list[str]:
        return tr("catchment,upslope area,pour point,outlet,basin,stream,hydrology,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Only a point exactly on a stream has a catchment with any area, so give a snap distance of a "
            "few cells. Each point then moves to where the catchment is largest within that distance, and "
            "<b>x</b> and <b>y</b> say where that is.\n"
            "The optional lines are the valleys of each catchment."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_catchments, "LINES": style_valleys}
