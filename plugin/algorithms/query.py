"""The Processing algorithm isohypse:query."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.areas import style_enclosed
from ..styles.lines import style_query_contours
from ..styles.styler import Style


class Query(TerrainAlgorithm):
    def name(self) -> str:
        return "query"

    def displayName(self) -> str:
        return tr("Contour through points")

    def tags(self) -> list[str]:
        return tr("contour,point,query,pond,reservoir,shoreline,volume,flood,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Follows the one contour through each point, reading only the part of the terrain that it "
            "crosses. The field <b>point</b> counts the points from 1. Those outside the terrain, on a "
            "summit or in a pit have no contour, and are counted in a warning.\n"
            "The optional polygons are what each contour encloses. Their <b>volume</b> is the water that a "
            "depression holds at that height, or the earth of a hill above it."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_query_contours, "ENCLOSED": style_enclosed}
