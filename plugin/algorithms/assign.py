"""isohypse:assign"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, assign
from ..parameters.values import Parameter, Values, explained, flag, further_sink, sink
from ..qt import tr
from ..styles.graphs import style_minima
from ..styles.water import style_assigned
from .base import TerrainAlgorithm
from .water import depth_parameter


class Assign(TerrainAlgorithm):
    def name(self) -> str:
        return "assign"

    def displayName(self) -> str:
        return tr("Watershed of each triangle")

    def groupId(self) -> str:
        return "water"

    def tags(self) -> list[str]:
        return tr("watershed,basin,triangle,assign,divide,hydrology,mesh,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("Each triangle with the watershed that holds all of it.")

    def explanation(self) -> str:
        return tr(
            "Gives each triangle the id of the watershed that wholly contains it, as <b>basin</b>. One "
            "that a divide cuts has <b>border</b> set instead. No polygons of watersheds are built.\n"
            "The optional points are the pits and outlets, with the same ids. The terrain is held in "
            "memory."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield depth_parameter()
        yield explained(flag("TABLE", tr("Table only")), tr("Leaves the triangles' geometry out."))
        yield sink("OUTPUT", tr("Triangles by watershed"), "AnyGeometry")
        yield further_sink("MINIMA", tr("Pits and outlets"), "Point")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = assign(terrain, min_depth=values.real("MIN_DEPTH"), table=values.flag("TABLE"), **running)
        return self.deliver(layer, values, style_assigned, MINIMA=style_minima)
