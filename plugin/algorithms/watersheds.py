"""isohypse:watersheds"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsProcessingParameterRasterDestination,
)

from ...engine import Terrain, watersheds
from ..parameters.values import Parameter, Values, sink
from ..qt import tr
from ..styles.water import style_labels, style_watersheds
from .base import TerrainAlgorithm
from .water import depth_parameter


class Watersheds(TerrainAlgorithm):
    def name(self) -> str:
        return "watersheds"

    def displayName(self) -> str:
        return tr("Watersheds")

    def groupId(self) -> str:
        return "water"

    def tags(self) -> list[str]:
        return tr("watershed,basin,drainage,divide,hydrology,sink,pit,outlet,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The ground that drains to each pit and outlet, cut exactly.")

    def explanation(self) -> str:
        return tr(
            "Follows steepest descent across the triangles, and makes one valid feature of all the ground "
            "that drains to each <b>pit</b>, or to each <b>outlet</b> at the terrain's edge. Together they "
            "cover the terrain with no gap or overlap.\n"
            "A pit overflows at the height <b>spill</b>, into the watershed <b>spills_to</b>. The terrain "
            "is held in memory."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield depth_parameter()
        yield sink("OUTPUT", tr("Watersheds"), "Polygon")
        yield QgsProcessingParameterRasterDestination(
            "RASTER", tr("Watershed ids on the DEM's grid"), optional=True, createByDefault=False
        )

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = watersheds(
            terrain, min_depth=values.real("MIN_DEPTH"), raster=values.is_set("RASTER"), **running
        )
        return self.deliver(layer, values, style_watersheds, RASTER=style_labels)
