"""The Processing algorithm isohypse:tree."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...engine import Cancelled, Terrain, info
from ..algorithm import TerrainAlgorithm
from ..feedback import Quiet
from ..parameters.values import Values
from ..qt import tr
from ..styles.graphs import style_arcs, style_nodes
from ..styles.styler import Style


class Tree(TerrainAlgorithm):
    _extent: Sequence[float] | None = None  # the terrain's, if no field says which nodes are on its edge

    def name(self) -> str:
        return "tree"

    def displayName(self) -> str:
        return tr("Peaks, pits and saddles")

    def tags(self) -> list[str]:
        return tr(
            "contour tree,spot height,maximum,minimum,peak,summit,pit,sink,saddle,col,prominence,"
            "spill point,dem,tin"
        ).split(",")

    def explanation(self) -> str:
        return tr(
            "Finds each peak and pit, and the saddle at which it joins a greater one: a summit's key col, or "
            "a hollow's spill point. That saddle is its <b>partner</b>, and the height between the two its "
            "<b>prominence</b>.\n"
            "The arcs join these nodes into the contour tree. Each stands for the contours that lie between "
            "its two ends, and is drawn straight."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": lambda layer: style_nodes(layer, self._extent), "ARCS": style_arcs}

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        results = super().run_job(terrain, values, **running)
        if not values.flag("MARK_EDGE"):  # the job has given the warnings that this would repeat
            with suppress(Cancelled):
                self._extent = info(
                    terrain, resources=running["resources"], feedback=Quiet(running["feedback"])
                ).extent
        return results
