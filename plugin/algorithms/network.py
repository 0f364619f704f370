"""The Processing algorithm isohypse:network."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.graphs import style_nodes, style_ridges
from ..styles.styler import Style


class Network(TerrainAlgorithm):
    def name(self) -> str:
        return "network"

    def displayName(self) -> str:
        return tr("Ridges and valleys")

    def tags(self) -> list[str]:
        return tr("surface network,ridge,valley,thalweg,saddle,peak,pit,morse,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "From each saddle, a <b>ridge</b> climbs by the steepest way to a peak on each higher side, "
            "and a <b>valley</b> falls to a pit or the terrain's edge on each lower side. An arc has the "
            "ids of its <b>saddle</b> and its <b>extremum</b>."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_nodes, "ARCS": style_ridges}
