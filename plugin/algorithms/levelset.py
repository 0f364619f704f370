"""isohypse:levelset"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterString

from ...engine import Terrain, levelset
from ..parameters.values import Parameter, Values, explained, sink
from ..qt import tr
from ..styles.lines import style_answers
from .base import TerrainAlgorithm
from .maps import listed_levels


class LevelSet(TerrainAlgorithm):
    def name(self) -> str:
        return "levelset"

    def displayName(self) -> str:
        return tr("Contours at given heights")

    def groupId(self) -> str:
        return "queries"

    def tags(self) -> list[str]:
        return tr("level set,contour,height,shoreline,flood,index,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("Every contour at some heights, from an index if there is one.")

    def explanation(self) -> str:
        return tr(
            "Gives every contour at the listed heights, exact for the surface. If the terrain has an index, "
            "or is one, little more than the lines themselves is read. Otherwise the terrain is traced."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield explained(QgsProcessingParameterString("LEVELS", tr("Levels")), tr("Such as: 0 2.5 100"))
        yield sink("OUTPUT", tr("Level set"), "Line")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        return self.deliver(levelset(terrain, levels=listed_levels(values), **running), values, style_answers)
