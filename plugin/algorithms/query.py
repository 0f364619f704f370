"""isohypse:query"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...engine import Terrain, query
from ..parameters.points import place_parameters, places_of
from ..parameters.values import Parameter, Values, explained, further_sink, real, sink
from ..qt import tr
from ..styles.areas import style_enclosed
from ..styles.lines import style_answers
from .base import TerrainAlgorithm


class Query(TerrainAlgorithm):
    def name(self) -> str:
        return "query"

    def displayName(self) -> str:
        return tr("Contour through points")

    def groupId(self) -> str:
        return "queries"

    def tags(self) -> list[str]:
        return tr("contour,point,query,pond,reservoir,shoreline,volume,flood,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("The one contour through each point, and what it encloses.")

    def explanation(self) -> str:
        return tr(
            "Follows the one contour through each point, reading only the part of the terrain that it "
            "crosses. The field <b>point</b> counts the points from 1. Those outside the terrain, on a "
            "summit or in a pit have no contour, and are counted in a warning.\n"
            "The optional polygons are what each contour encloses. Their <b>volume</b> is the water that a "
            "depression holds at that height, or the earth of a hill above it."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from place_parameters()
        yield explained(
            real("LEVEL", tr("Level")),
            tr("Takes the nearest contour at this height. If not set, each point's own height."),
        )
        yield explained(
            real("INTERVAL", tr("Snap to interval")),
            tr("Takes the nearest contour of a map with this interval."),
        )
        yield sink("OUTPUT", tr("Contours through points"), "Line")
        yield further_sink("ENCLOSED", tr("Enclosed areas"), "Polygon")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        layer = query(
            terrain,
            places_of(values, terrain, running["feedback"]),
            level=values.real("LEVEL"),
            interval=values.real("INTERVAL"),
            enclosed=values.is_set("ENCLOSED"),
            **running,
        )
        return self.deliver(layer, values, style_answers, ENCLOSED=style_enclosed)
