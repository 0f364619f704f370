"""Styles for lines."""

from __future__ import annotations

import json
import math
from collections import defaultdict

from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsSingleSymbolRenderer,
    QgsUnitTypes,
    QgsVectorLayer,
)

from ..qt import tr
from .labels import label_lines, open_gaps
from .symbols import BROWN, PLUM, by_rules, has_fields, line

_MAJOR_WIDTH, _MINOR_WIDTH, _TICK_LENGTH, _TICK_SPACING = 0.45, 0.18, 0.7, 2.5  # in millimetres
_LEAST_ROOM, _LEAST_RADIUS = 4, 0.6  # for ticks: on average between a ring and the next, and of any ring


def style_contours(layer: QgsVectorLayer, height_field: str = "elev") -> None:
    """Draw heavier index contours, labels whose tops point uphill, and ticks that point into depressions."""
    names = layer.fields().names()
    # A Shapefile cuts names to ten letters.
    height = next((name for name in (height_field, height_field[:10]) if name in names), None)
    if height is None or "major" not in names:  # as in a DXF file
        return
    has_ticks = f"kind = 'depression' AND {_has_room_for_ticks(layer)}"
    layer.setRenderer(
        by_rules(
            (tr("Index contour"), "major = 1", line(_MAJOR_WIDTH)),
            (tr("Contour"), "major = 0", line(_MINOR_WIDTH)),
            (tr("Depression"), has_ticks, ticked_line(_MINOR_WIDTH)),
        )
    )
    has_majors = layer.maximumValue(names.index("major")) == 1
    text = f"to_string({QgsExpression.quotedColumnRef(height)})"
    label_lines(layer, f"if(major = 1, {text}, NULL)" if has_majors else text)
    open_gaps(layer, layer)


def style_query_contours(layer: QgsVectorLayer) -> None:
    """Draw single contours so that they stand out from a contour map."""
    if "elev" in layer.fields().names():
        layer.setRenderer(QgsSingleSymbolRenderer(line(_MAJOR_WIDTH, PLUM)))
        label_lines(layer, "to_string(round(elev, 2))", PLUM)


def ticked_line(width: float, colour: str = BROWN) -> QgsLineSymbol:
    """Return a line with ticks on its lower side. That is its left, which is up for a marker on the line."""
    tick = {"name": "line", "size": str(_TICK_LENGTH), "offset": f"0,{-_TICK_LENGTH / 2}"}
    ticks = QgsMarkerLineSymbolLayer(True, _TICK_SPACING)
    ticks.setSubSymbol(
        QgsMarkerSymbol.createSimple({**tick, "outline_color": colour, "outline_width": str(width)})
    )
    symbol = line(width, colour)
    symbol.appendSymbolLayer(ticks)
    return symbol


def _has_room_for_ticks(layer: QgsVectorLayer) -> str:
    """Return the condition for a depression's ring to have ticks at the scale at which it is drawn.

    Its outermost and innermost rings have them, and one between only if the next is not too near. A style
    cannot look at other features quickly, so the share of each such ring's width that is free is worked out
    here.
    """
    if not has_fields(layer, "kind", "ring", "parent", "area", "length"):
        return "TRUE"
    request = QgsFeatureRequest().setFilterExpression("kind = 'depression'")
    request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    rings = {str(own["ring"]): (str(own["parent"]), float(own["area"])) for own in layer.getFeatures(request)}
    within = defaultdict[str, float](float)
    for parent, area in rings.values():
        if parent in rings and rings[parent][0] in rings:
            within[parent] += area / rings[parent][1]
    shares = json.dumps({ring: round(1 - math.sqrt(min(own, 1)), 3) for ring, own in within.items()})
    listed = f"map_get(from_json({QgsExpression.quotedString(shares)}), to_string(ring))"
    share = f"coalesce({listed}, {_LEAST_ROOM / _LEAST_RADIUS:.3f})"
    crs, metre = layer.crs(), QgsUnitTypes.DistanceUnit.DistanceMeters
    metres = QgsUnitTypes.fromUnitToUnitFactor(metre if crs.isGeographic() else crs.mapUnits(), metre)
    room = f"2 * to_real(area) / to_real(length) * {share} * {1000 * metres!r}"
    return f"{room} >= {_LEAST_ROOM} * coalesce(@map_scale, 0)"
