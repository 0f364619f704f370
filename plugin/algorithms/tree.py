"""isohypse:tree"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, tree
from ..parameters.values import Parameter, Values
from ..qt import tr
from ..styles.graphs import style_arcs, style_nodes
from .graphs import GraphAlgorithm


class Tree(GraphAlgorithm):
    def name(self) -> str:
        return "tree"

    def displayName(self) -> str:
        return tr("Peaks, pits and saddles")

    def groupId(self) -> str:
        return "contours"

    def tags(self) -> list[str]:
        return tr("contour tree,peak,summit,pit,sink,saddle,col,prominence,spill point,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The contour tree, with the prominence of each peak and pit.")

    def explanation(self) -> str:
        return tr(
            "Finds each peak and pit, and the saddle at which it joins a greater one: a summit's key col, or "
            "a hollow's spill point. That saddle is its <b>partner</b>, and the height between the two its "
            "<b>prominence</b>.\n"
            "The arcs join these nodes into the contour tree. Each stands for the contours that lie between "
            "its two ends, and is drawn straight."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from self.graph_parameters(tr("Contour tree"), with_arcs=False)

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = tree(terrain, min_prominence=values.real("MIN_PROMINENCE"), **running)
        return self.deliver(layer, values, style_nodes, ARCS=style_arcs)
