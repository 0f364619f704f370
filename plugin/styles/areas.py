"""Styles for polygons. Their expressions convert numbers, since a CSV file loads with fields of text."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence

from qgis.core import (
    QgsFeatureRenderer,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..qt import tr
from .relations import relate_to_parent
from .symbols import BLUE, BROWN, by_kind, define, fill, has_fields, largest_first

_HEIGHT_TINTS = ("#4f8f62", "#93b877", "#e2dc9c", "#d9ae6c", "#b0784c", "#9c8478", "#f4f0ec")
_MOST_CLASSES = 256  # beyond this, neighbouring ranges share a colour and a line of the legend
_LOW_HILL, _HIGH_HILL, _DEPRESSION = "#f8efd6", "#c9853f", "#a9d0ee"


def style_triangles(layer: QgsVectorLayer) -> None:
    """Draw fine blue-grey edges, from which brown contours stand out, over a translucent fill."""
    symbol = {
        "color": "225,234,242,90",
        "outline_color": "#8fa9c0",
        "outline_width": "0.1",
        "joinstyle": "round",
    }
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(symbol)))


def style_bands(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "elev_min", "elev_max") and (ranges := _ranges(layer)):
        layer.setRenderer(tinted(ranges, _HEIGHT_TINTS))


def tinted(ranges: Sequence[tuple[float, float]], tints: Sequence[str]) -> QgsGraduatedSymbolRenderer:
    """Return a renderer of bands for some rising ranges, with the highest at the top of the legend."""
    ramp, (lowest, _), (highest, _) = height_ramp(tints), ranges[0], ranges[-1]
    classes = []
    for low, high in reversed(ranges):
        colour = ramp.color((low - lowest) / (highest - lowest) if highest > lowest else 0.5)
        classes.append(
            QgsRendererRange(low, high, _seamless_fill(colour), tr("{:.7g} to {:.7g}").format(low, high))
        )
    renderer = QgsGraduatedSymbolRenderer("(to_real(elev_min) + to_real(elev_max)) / 2", classes)
    renderer.setSourceSymbol(_seamless_fill(ramp.color1()))
    ramp.invert()
    renderer.setSourceColorRamp(ramp)
    return renderer


def style_rings(layer: QgsVectorLayer) -> None:
    """Draw hills darker with height and depressions blue, each over the rings that contain it."""
    if not has_fields(layer, "id", "elev", "kind", "parent", "nesting", "area"):
        return
    relate_to_parent(layer, tr("Children"))
    layer.setDisplayExpression("format('%1: %2 at %3', \"id\", kind, elev)")
    if not layer.isSpatial():
        return
    hills = fill(_HIGH_HILL, BROWN)
    if len(levels := _values(layer, "elev")) > 1:
        share = f"scale_linear(elev, {levels[0]!r}, {levels[-1]!r}, 0, 1)"
        define(
            hills,
            QgsSymbolLayer.Property.PropertyFillColor,
            f"color_mix_rgb('{_LOW_HILL}', @symbol_color, {share})",
        )
    # Unlike nesting, area also orders the rings of an island in a void. But where a ring is split into
    # several features, one of those may be smaller than the ring's child.
    has_split_rings = layer.featureCount() > len(_values(layer, "id"))
    layer.setRenderer(
        largest_first(_by_kind(hills), "-to_int(nesting)" if has_split_rings else "to_real(area)")
    )


def style_enclosed(layer: QgsVectorLayer) -> None:
    """Draw hills and depressions in the colours of `style_rings`, but translucent."""
    if has_fields(layer, "kind", "area"):
        layer.setRenderer(largest_first(_by_kind(fill(_HIGH_HILL, BROWN))))
        layer.setOpacity(0.65)


def _by_kind(hills: QgsFillSymbol) -> QgsFeatureRenderer:
    return by_kind(hill=(tr("Hill"), hills), depression=(tr("Depression"), fill(_DEPRESSION, BLUE)))


def _ranges(layer: QgsVectorLayer) -> list[tuple[float, float]]:
    lows, highs = _values(layer, "elev_min"), _values(layer, "elev_max")
    step = math.ceil(len(lows) / _MOST_CLASSES) or 1
    groups = (lows[first : first + step] for first in range(0, len(lows), step))
    # A plateau on the highest level has no greater height to end at.
    return [(group[0], highs[min(bisect_right(highs, group[-1]), len(highs) - 1)]) for group in groups]


def height_ramp(tints: Sequence[str] = _HEIGHT_TINTS) -> QgsGradientColorRamp:
    first, *between, last = map(QColor, tints)
    stops = [QgsGradientStop(place / (len(between) + 1), tint) for place, tint in enumerate(between, 1)]
    return QgsGradientColorRamp(first, last, False, stops)


def _seamless_fill(colour: QColor) -> QgsFillSymbol:
    """Return a fill with a hairline of its own colour, which hides antialiasing gaps between neighbours."""
    symbol = fill(colour.name(), colour.name(), width=0)
    define(symbol, QgsSymbolLayer.Property.PropertyStrokeColor, "@symbol_color")
    return symbol


def _values(layer: QgsVectorLayer, name: str) -> list[float]:
    return sorted(map(float, layer.uniqueValues(layer.fields().indexOf(name))))
