"""The Processing algorithm isohypse:bands."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.areas import style_bands
from ..styles.lines import style_contours
from ..styles.stacking import put_under_lines
from ..styles.styler import Style


class Bands(TerrainAlgorithm):
    def name(self) -> str:
        return "bands"

    def displayName(self) -> str:
        return tr("Filled bands")

    def tags(self) -> list[str]:
        return tr("contour,polygon,band,filled,isoband,hypsometric,elevation,zone,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Makes a polygon for each connected region between two levels, from <b>elev_min</b> up to but "
            "not including <b>elev_max</b>. Every polygon is valid, and together they cover the terrain "
            "with no gap or overlap.\n"
            "The optional lines are the contours between them. Each has the ids of the bands <b>below</b> "
            "and <b>above</b> it."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_bands, "LINES": style_contours}

    def arrangements(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": put_under_lines}
