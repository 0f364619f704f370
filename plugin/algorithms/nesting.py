"""The Processing algorithm isohypse:nesting."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.areas import style_rings
from ..styles.styler import Style


class Nesting(TerrainAlgorithm):
    def name(self) -> str:
        return "nesting"

    def displayName(self) -> str:
        return tr("Hills and depressions")

    def tags(self) -> list[str]:
        return tr("nesting,ring,tree,hill,depression,sink,volume,storage,contour,polygon,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Outlines each hill and depression at each level. <b>parent</b> is the <b>id</b> of the "
            "smallest ring round it, <b>nesting</b> counts all rings round it, and <b>children</b> those "
            "directly inside. The ids are those that Contours gives its rings.\n"
            "<b>volume</b> is a hill's earth above its level, or what a depression holds below it, and "
            "<b>relief</b> is the height from the level to the summit or the bottom. Measures are in the "
            "units of the CRS, or in metres if it is geographic."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_rings}
