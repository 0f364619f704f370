"""isohypse:network"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, network
from ..parameters.values import Parameter, Values, explained, flag
from ..qt import tr
from ..styles.graphs import style_nodes, style_ridges
from .graphs import GraphAlgorithm


class Network(GraphAlgorithm):
    def name(self) -> str:
        return "network"

    def displayName(self) -> str:
        return tr("Ridges and valleys")

    def groupId(self) -> str:
        return "water"

    def tags(self) -> list[str]:
        return tr("surface network,ridge,valley,thalweg,saddle,peak,pit,morse,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The surface network: peaks, pits and saddles, and the paths between them.")

    def explanation(self) -> str:
        return tr(
            "From each saddle, a <b>ridge</b> climbs by the steepest way to a peak on each higher side, "
            "and a <b>valley</b> falls to a pit or the terrain's edge on each lower side. An arc has the "
            "ids of its <b>saddle</b> and its <b>extremum</b>.\n"
            "The terrain is held in memory."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield explained(
            flag("STRAIGHT", tr("Straight arcs")), tr("Gives just the graph, without tracing each path.")
        )
        yield from self.graph_parameters(tr("Ridges and valleys"), with_arcs=True)

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = network(
            terrain, min_prominence=values.real("MIN_PROMINENCE"), straight=values.flag("STRAIGHT"), **running
        )
        return self.deliver(layer, values, style_nodes, ARCS=style_ridges)
