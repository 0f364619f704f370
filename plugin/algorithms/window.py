"""isohypse:window"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterExtent

from ...engine import Terrain, window
from ..parameters.values import Parameter, Values, explained, sink
from ..qt import tr
from ..styles.areas import style_triangles
from .base import TerrainAlgorithm


class Window(TerrainAlgorithm):
    def name(self) -> str:
        return "window"

    def displayName(self) -> str:
        return tr("Triangles in a window")

    def groupId(self) -> str:
        return "tins"

    def tags(self) -> list[str]:
        return tr("tin,triangle,window,extent,extract,clip,mesh").split(",")

    def shortDescription(self) -> str:
        return tr("The triangles that meet an extent.")

    def explanation(self) -> str:
        return tr(
            "Takes the triangles of a terrain that meet an extent, whole and with their heights. The field "
            "<b>id</b> is a triangle's place in the source: in the order of a mesh's faces, or two for each "
            "square of a DEM, row by row."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield explained(
            QgsProcessingParameterExtent("EXTENT", tr("Extent")), tr("The rectangle that the triangles meet.")
        )
        yield sink("OUTPUT", tr("Triangles"), "Polygon")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = window(terrain, extent=values.extent("EXTENT", terrain.crs), **running)
        return self.deliver(layer, values, style_triangles)
