"""isohypse:catchment"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, catchment
from ..parameters.points import place_parameters, places_of
from ..parameters.values import Parameter, Values, explained, further_sink, real, sink
from ..qt import tr
from ..styles.water import style_catchments, style_valleys
from .base import TerrainAlgorithm
from .water import depth_parameter


class Catchment(TerrainAlgorithm):
    def name(self) -> str:
        return "catchment"

    def displayName(self) -> str:
        return tr("Catchments of points")

    def groupId(self) -> str:
        return "water"

    def tags(self) -> list[str]:
        return tr("catchment,upslope area,pour point,outlet,basin,stream,hydrology,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("All the ground that drains through each point.")

    def explanation(self) -> str:
        return tr(
            "Only a point exactly on a stream has a catchment with any area, so give a snap distance of a "
            "few cells. Each point then moves to where the catchment is largest within that distance, and "
            "<b>x</b> and <b>y</b> say where that is.\n"
            "The optional lines are the valleys of each catchment. The terrain is held in memory."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from place_parameters()
        yield explained(
            real("SNAP", tr("Snap distance"), 0),
            tr("In the units of the terrain's CRS, or in metres if that is geographic."),
        )
        yield depth_parameter()
        yield sink("OUTPUT", tr("Catchments"), "Polygon")
        yield further_sink("LINES", tr("Valley lines"), "Line")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = catchment(
            terrain,
            places_of(values, terrain, running["feedback"]),
            snap=values.real("SNAP"),
            min_depth=values.real("MIN_DEPTH"),
            **running,
        )
        return self.deliver(layer, values, style_catchments, LINES=style_valleys)
