"""isohypse:contours"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from ...engine import Terrain, contours
from ..parameters.values import Parameter, Values, advanced, explained, flag, sink, text, whole
from ..qt import tr
from ..styles.lines import style_contours
from .base import TerrainAlgorithm
from .maps import detail_of, detail_parameters, level_parameters, levels_of

_HEIGHT_FIELD = "ELEV"


class Contours(TerrainAlgorithm):
    def name(self) -> str:
        return "contours"

    def displayName(self) -> str:
        return tr("Contours")

    def groupId(self) -> str:
        return "contours"

    def tags(self) -> list[str]:
        return tr("contour,isoline,isohypse,elevation,dem,tin,mesh,lidar,nesting,depression").split(",")

    def shortDescription(self) -> str:
        return tr("Contour lines that know how they nest.")

    def explanation(self) -> str:
        return tr(
            "Traces the contour lines of a DEM, a mesh, triangles or points. Each line runs with higher "
            "ground on its right, and stops at voids.\n"
            "Lines form rings, along the terrain's edge where they are open. The field <b>kind</b> says "
            "whether a ring bounds a hill or a depression, <b>parent</b> names the <b>ring</b> that "
            "encloses it, and <b>nesting</b> counts all that do. <b>length</b> and <b>area</b> are in the "
            "units of the CRS, or in metres if it is geographic."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield from level_parameters()
        yield explained(
            whole("MAJOR", tr("Major line every"), 5), tr("Every Nth level is heavier, and labelled.")
        )
        yield explained(
            text("FIELD_NAME", tr("Name of the output's height field"), _HEIGHT_FIELD),
            tr("The name of the field that holds each line's height."),
        )
        yield advanced(
            flag("CREATE_3D", tr("3D lines")),
            tr("Gives each vertex its height."),
        )
        yield from detail_parameters(least_vertices=2)
        yield sink("OUTPUT", tr("Contours"), "Line")

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        field = values.text("FIELD_NAME") or _HEIGHT_FIELD
        layer = contours(
            terrain,
            **levels_of(values),
            major=values.whole("MAJOR"),
            field=field,
            three_d=values.flag("CREATE_3D"),
            **detail_of(values),
            **running,
        )
        return self.deliver(layer, values, partial(style_contours, height_field=field))
