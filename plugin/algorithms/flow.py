"""isohypse:flow"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, flow
from ..parameters.points import place_parameters, places_of
from ..parameters.values import Parameter, Values, explained, flag, sink
from ..qt import tr
from ..styles.water import style_paths
from .base import TerrainAlgorithm
from .water import depth_parameter


class Flow(TerrainAlgorithm):
    def name(self) -> str:
        return "flow"

    def displayName(self) -> str:
        return tr("Flow paths from points")

    def groupId(self) -> str:
        return "water"

    def tags(self) -> list[str]:
        return tr("flow,path,drop,trickle,steepest descent,runoff,spill,hydrology,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The path of a drop of water from each point, in 3D.")

    def explanation(self) -> str:
        return tr(
            "Follows steepest descent from each point, across triangles and down valley edges, to a pit or "
            "the terrain's edge. The field <b>end</b> is the id of its watershed, and <b>drop</b> the "
            "height that it loses.\n"
            "The terrain is held in memory."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from place_parameters()
        yield depth_parameter()
        yield explained(
            flag("UP", tr("Go uphill")), tr("Follows all ways of locally steepest ascent instead.")
        )
        yield explained(flag("ENDS_ONLY", tr("Ends only")), tr("Gives just the point where each path ends."))
        yield sink("OUTPUT", tr("Flow paths"), "AnyGeometry")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = flow(
            terrain,
            places_of(values, terrain, running["feedback"]),
            up=values.flag("UP"),
            ends_only=values.flag("ENDS_ONLY"),
            min_depth=values.real("MIN_DEPTH"),
            **running,
        )
        return self.deliver(layer, values, style_paths)
