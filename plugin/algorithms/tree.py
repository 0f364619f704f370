"""The Processing algorithm isohypse:tree."""

from __future__ import annotations

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.graphs import style_arcs, style_nodes
from ..styles.styler import Style


class Tree(TerrainAlgorithm):
    def name(self) -> str:
        return "tree"

    def displayName(self) -> str:
        return tr("Peaks, pits and saddles")

    def tags(self) -> list[str]:
        return tr("contour tree,peak,summit,pit,sink,saddle,col,prominence,spill point,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Finds each peak and pit, and the saddle at which it joins a greater one: a summit's key col, or "
            "a hollow's spill point. That saddle is its <b>partner</b>, and the height between the two its "
            "<b>prominence</b>.\n"
            "The arcs join these nodes into the contour tree. Each stands for the contours that lie between "
            "its two ends, and is drawn straight."
        )

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_nodes, "ARCS": style_arcs}
