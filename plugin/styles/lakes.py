"""Styles for lakes and floods, and for the rasters of all jobs on water."""

from __future__ import annotations

import math

from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QColor

from .areas import height_ramp
from .symbols import BLUE, fill, has_fields, largest_first

_PALE, _DEEP = "#c6e2f5", "#0b3d78"
_MOST_CLASSES = 24
_SAMPLES = 4_000_000  # of a raster, from which its range is estimated


def style_lakes(layer: QgsVectorLayer) -> None:
    """The fill is translucent, so that lakes within lakes deepen its colour."""
    if layer.isSpatial() and has_fields(layer, "area"):
        layer.setRenderer(largest_first(QgsSingleSymbolRenderer(fill("60,140,210,150", BLUE, 0.15))))


def style_floods(layer: QgsVectorLayer) -> None:
    """Draw each level over the higher ones, with the ground that floods first the darkest."""
    if not (layer.isSpatial() and has_fields(layer, "elev")):
        return
    levels = sorted({float(value) for value in layer.uniqueValues(layer.fields().indexOf("elev"))})
    if len(levels) < 2:
        style_lakes(layer)
        return
    size, ramp, classes = math.ceil(len(levels) / _MOST_CLASSES), _ramp(_DEEP, _PALE), []
    for first in range(0, len(levels), size):
        ends = levels[first], levels[first : first + size][-1]
        label = " \N{EN DASH} ".join(QLocale().toString(end, "g", 7) for end in dict.fromkeys(ends))
        colour = ramp.color(first / (len(levels) - 1))
        classes.append(QgsRendererRange(*ends, fill(colour.name(), colour.darker(125).name(), 0.1), label))
    layer.setRenderer(largest_first(QgsGraduatedSymbolRenderer("elev", classes), "to_real(elev)"))
    layer.setOpacity(0.8)


def style_depths(layer: QgsRasterLayer) -> None:
    """Dry ground, whose depth is 0, is not drawn."""
    deepest = _range_of(layer)[1] or 1
    _tint(layer, _ramp(_PALE, _DEEP), deepest * 1e-6, deepest, is_dry_hidden=True)


def style_onsets(layer: QgsRasterLayer) -> None:
    _tint(layer, _ramp(_DEEP, "#6db3e0", "#f4f1d0"), *_range_of(layer))


def style_accumulation(layer: QgsRasterLayer) -> None:
    """The colours follow the logarithm of the area. Its range is from all cells, or rivers may be missed."""
    found = layer.dataProvider().bandStatistics(1)
    if 0 < (low := found.minimumValue) < (high := found.maximumValue):
        ramp = _ramp("#ffffff", "#f4f8fb", _PALE, "#3f8fd0", _DEEP)
        _shade(
            layer, [(low * (high / low) ** (step / 10), ramp.color(step / 10)) for step in range(11)], ramp
        )


def style_heights(layer: QgsRasterLayer) -> None:
    _tint(layer, height_ramp(), *_range_of(layer))


def _range_of(layer: QgsRasterLayer) -> tuple[float, float]:
    found = layer.dataProvider().bandStatistics(1, sampleSize=_SAMPLES)
    return (found.minimumValue, found.maximumValue) if found.minimumValue <= found.maximumValue else (0, 0)


def _ramp(*colours: str) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(at / (len(colours) - 1), QColor(own)) for at, own in enumerate(colours)]
    return QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])


def _tint(
    layer: QgsRasterLayer, ramp: QgsGradientColorRamp, low: float, high: float, *, is_dry_hidden: bool = False
) -> None:
    stops = [(low + (high - low) * step / 10, ramp.color(step / 10)) for step in range(11)]
    _shade(layer, [(0, QColor(0, 0, 0, 0))] * is_dry_hidden + stops, ramp)


def _shade(layer: QgsRasterLayer, stops: list[tuple[float, QColor]], ramp: QgsGradientColorRamp) -> None:
    high = stops[-1][0]
    colours, shader = QgsColorRampShader(stops[0][0], high, ramp), QgsRasterShader(stops[0][0], high)
    colours.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, own, f"{at:.6g}") for at, own in stops]
    )
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(stops[0][0])
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
