"""Styles for watersheds, catchments, streams and paths. Fills let a hillshade show through."""

from __future__ import annotations

from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..qt import tr
from .symbols import BLUE, GREY, by_rules, define, fill, has_fields, largest_first, line, marker

_GOLDEN_ANGLE, _SATURATION, _ALPHA = 137.5, 55, 110  # in degrees of hue, percent, and 255ths
_PONDED = "#2fb5c9"
_MOST_CLASSES = 20_000  # QGIS takes seconds to list more in a legend


def style_watersheds(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "id"):
        layer.setRenderer(QgsSingleSymbolRenderer(_categorical_fill("id", "#333333", 0.2)))


def style_assigned(layer: QgsVectorLayer) -> None:
    if layer.isSpatial() and has_fields(layer, "basin", "border"):
        inside = tr("In one watershed"), "border = 0", _categorical_fill("basin", "transparent", 0)
        layer.setRenderer(by_rules(inside, (tr("Border"), "border = 1", fill(GREY, GREY, 0))))


def style_labels(layer: QgsRasterLayer) -> None:
    """Draw a raster of watershed ids in the same colours as the polygons."""
    most = layer.dataProvider().bandStatistics(1).maximumValue
    if 0 < most <= _MOST_CLASSES:
        classes = [
            QgsPalettedRasterRenderer.Class(own, _colour(own), str(own)) for own in range(1, int(most) + 1)
        ]
        layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def style_catchments(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "area"):
        layer.setRenderer(largest_first(QgsSingleSymbolRenderer(fill("110,175,225,90", BLUE, 0.4))))


def style_paths(layer: QgsVectorLayer) -> None:
    are_ends = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    layer.setRenderer(QgsSingleSymbolRenderer(marker("circle", BLUE, 2.4) if are_ends else line(0.6, BLUE)))


def style_valleys(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(line(0.15, BLUE)))


def style_streams(layer: QgsVectorLayer) -> None:
    """Lines widen with area, up to the layer's largest. Where they mostly lie under a lake, they are pale."""
    if not has_fields(layer, "area", "ponded"):
        return
    areas = [float(own) for own in layer.uniqueValues(layer.fields().indexOf("area")) if own] or [1]
    rules = []
    for label, test, colour in ((tr("Stream"), "<=", BLUE), (tr("Under a lake"), ">", _PONDED)):
        symbol = line(0.5, colour)
        width = f"0.18 + 1.1 * (to_real(area) / {max(areas)!r}) ^ 0.4"
        define(symbol, QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        rules.append((label, f"to_real(ponded) {test} 0.5", symbol))
    layer.setRenderer(by_rules(*rules))


def _categorical_fill(field: str, outline: str, width: float) -> QgsSymbol:
    """Return a fill whose colour is computed from a field, so that no class is needed for each value."""
    symbol = fill(_colour(1).name(QColor.NameFormat.HexArgb), outline, width)
    colour = f'color_hsva(to_int("{field}") * {_GOLDEN_ANGLE} % 360, {_SATURATION}, 100, {_ALPHA})'
    define(symbol, QgsSymbolLayer.Property.PropertyFillColor, colour)
    return symbol


def _colour(number: int) -> QColor:
    return QColor.fromHsvF(number * _GOLDEN_ANGLE % 360 / 360, _SATURATION / 100, 1, _ALPHA / 255)
