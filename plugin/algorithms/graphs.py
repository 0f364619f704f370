"""What the algorithms that give nodes and arcs share."""

from __future__ import annotations

from collections.abc import Iterator

from ..parameters.values import Parameter, explained, further_sink, real, sink
from ..qt import tr
from .base import TerrainAlgorithm


class GraphAlgorithm(TerrainAlgorithm):
    def layer_name(self) -> str:
        return "nodes"

    def graph_parameters(self, arcs: str, *, with_arcs: bool) -> Iterator[Parameter]:
        yield explained(
            real("MIN_PROMINENCE", tr("Least prominence"), 0),
            tr("Leaves out the peaks and pits that are less prominent."),
        )
        yield sink("OUTPUT", tr("Peaks, pits and saddles"), "Point")
        yield further_sink("ARCS", arcs, "Line", by_default=with_arcs)
