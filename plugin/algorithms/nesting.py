"""isohypse:nesting"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, nesting
from ..parameters.values import Parameter, Values, explained, flag, sink
from ..qt import tr
from ..styles.areas import style_rings
from .base import TerrainAlgorithm
from .maps import detail_of, detail_parameters, level_parameters, levels_of


class Nesting(TerrainAlgorithm):
    def name(self) -> str:
        return "nesting"

    def displayName(self) -> str:
        return tr("Hills and depressions")

    def groupId(self) -> str:
        return "contours"

    def tags(self) -> list[str]:
        return tr("nesting,ring,tree,hill,depression,sink,volume,storage,contour,polygon,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("Each contour ring as a polygon, with its parent and its volume.")

    def explanation(self) -> str:
        return tr(
            "Outlines each hill and depression at each level. <b>parent</b> is the <b>id</b> of the "
            "smallest ring round it, <b>nesting</b> counts all rings round it, and <b>children</b> those "
            "directly inside. The ids are those that Contours gives its rings.\n"
            "<b>volume</b> is a hill's earth above its level, or what a depression holds below it, and "
            "<b>relief</b> is the height from the level to the summit or the bottom. Measures are in the "
            "units of the CRS, or in metres if it is geographic."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from level_parameters()
        yield explained(flag("TABLE", tr("Table only")), tr("Leaves the geometry out, which is faster."))
        yield from detail_parameters()
        yield sink("OUTPUT", tr("Rings"), "Polygon")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = nesting(
            terrain, **levels_of(values), table=values.flag("TABLE"), **detail_of(values), **running
        )
        return self.deliver(layer, values, style_rings)
