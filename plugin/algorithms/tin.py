"""isohypse:tin"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, tin
from ..parameters.terrain import triangulating_parameters
from ..parameters.values import Parameter, Values, sink
from ..qt import tr
from ..styles.areas import style_triangles
from .base import TerrainAlgorithm


class Tin(TerrainAlgorithm):
    def name(self) -> str:
        return "tin"

    def displayName(self) -> str:
        return tr("TIN")

    def groupId(self) -> str:
        return "tins"

    def tags(self) -> list[str]:
        return tr("tin,triangulate,delaunay,breakline,survey,lidar,mesh").split(",")

    def shortDescription(self) -> str:
        return tr("Triangulates points, with breaklines.")

    def explanation(self) -> str:
        return tr(
            "Makes the Delaunay triangulation of points, in which breaklines are edges. A DEM or a mesh "
            "gives its own triangles.\n"
            "The result is a layer of triangles with Z, which every Isohypse algorithm takes as its terrain. "
            "Points with no height are left out, and points at one position get their mean height."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from triangulating_parameters()
        yield sink("OUTPUT", tr("TIN"), "Polygon")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        return self.deliver(tin(terrain, **running), values, style_triangles)
