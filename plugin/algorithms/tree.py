"""The Processing algorithm isohypse:tree."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...engine import Cancelled, Info, Terrain, info
from ..algorithm import TerrainAlgorithm
from ..feedback import Quiet
from ..parameters.values import Values
from ..qt import tr
from ..styles.graphs import style_arcs, style_nodes
from ..styles.styler import Style

_MARGIN_CELLS = 3.5


class Tree(TerrainAlgorithm):
    _inside: Sequence[float] | None = None  # the extent in which nodes are labelled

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
        return {"OUTPUT": lambda layer: style_nodes(layer, self._inside), "ARCS": style_arcs}

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        results = super().run_job(terrain, values, **running)
        with suppress(Cancelled):  # the job has given the warnings that this would repeat
            about = info(terrain, resources=running["resources"], feedback=Quiet(running["feedback"]))
            self._inside = _without_margin(about)
        return results


def _without_margin(about: Info) -> Sequence[float]:
    """Where a slope rises off a DEM, noise often puts its highest sample a cell or two inside the edge."""
    west, south, east, north = about.extent
    margin = min(_MARGIN_CELLS * max(about.cell_size or [0]), min(east - west, north - south) / 10)
    return west + margin, south + margin, east - margin, north - margin
