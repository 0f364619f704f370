"""isohypse:bands"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, bands
from ..parameters.values import Parameter, Values, explained, flag, further_sink, sink
from ..qt import tr
from ..styles.areas import style_bands
from ..styles.lines import style_contours
from .base import TerrainAlgorithm
from .maps import detail_of, detail_parameters, level_parameters, levels_of


class Bands(TerrainAlgorithm):
    def name(self) -> str:
        return "bands"

    def displayName(self) -> str:
        return tr("Filled bands")

    def groupId(self) -> str:
        return "contours"

    def tags(self) -> list[str]:
        return tr("contour,polygon,band,filled,isoband,hypsometric,elevation,zone,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The ground between levels, as valid polygons.")

    def explanation(self) -> str:
        return tr(
            "Makes a polygon for each connected region between two levels, from <b>elev_min</b> up to but "
            "not including <b>elev_max</b>. Every polygon is valid, and together they cover the terrain "
            "with no gap or overlap.\n"
            "The optional lines are the contours between them. Each has the ids of the bands <b>below</b> "
            "and <b>above</b> it."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from level_parameters()
        yield explained(
            flag("NO_OPEN_ENDS", tr("Leave out open ends")),
            tr("Leaves out the ground below the lowest level and above the highest."),
        )
        yield explained(
            flag("DISSOLVE", tr("One feature for each range")),
            tr("Gathers the regions of each range of heights into one multipolygon."),
        )
        yield from detail_parameters()
        yield sink("OUTPUT", tr("Bands"), "Polygon")
        yield further_sink("LINES", tr("Lines between bands"), "Line")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = bands(
            terrain,
            **levels_of(values),
            open_ends=not values.flag("NO_OPEN_ENDS"),
            dissolve=values.flag("DISSOLVE"),
            **detail_of(values),
            **running,
        )
        return self.deliver(layer, values, style_bands, LINES=style_contours)
