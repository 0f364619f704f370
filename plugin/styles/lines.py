"""Styles for lines."""

from __future__ import annotations

from qgis.core import (
    QgsExpression,
    QgsLabeling,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)

from ..qt import tr
from .symbols import BROWN, PLUM, label_text, line

_MAJOR_WIDTH, _MINOR_WIDTH, _TICK_LENGTH, _TICK_SPACING = 0.45, 0.18, 0.9, 2.5  # in millimetres
_LABEL_SPACING = 110


def style_contours(layer: QgsVectorLayer, height_field: str = "elev") -> None:
    """Draw heavier index contours, labels whose tops point uphill, and ticks that point into depressions."""
    names = layer.fields().names()
    # A Shapefile cuts names to ten letters.
    height = next((name for name in (height_field, height_field[:10]) if name in names), None)
    if height is None or "major" not in names:  # as in a DXF file
        return
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in (
        (tr("Major contour"), "major = 1", line(_MAJOR_WIDTH)),
        (tr("Contour"), "major = 0", line(_MINOR_WIDTH)),
        (tr("Depression"), "kind = 'depression'", _ticks()),
    ):
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))

    has_majors = layer.maximumValue(names.index("major")) == 1
    text = f"to_string({QgsExpression.quotedColumnRef(height)})"
    layer.setLabeling(_uphill_labels(f"if(major = 1, {text}, NULL)" if has_majors else text))
    layer.setLabelsEnabled(True)


def style_query_contours(layer: QgsVectorLayer) -> None:
    """Draw single contours so that they stand out from a contour map."""
    if "elev" in layer.fields().names():
        layer.setRenderer(QgsSingleSymbolRenderer(line(_MAJOR_WIDTH, PLUM)))
        layer.setLabeling(_uphill_labels("to_string(round(elev, 2))", PLUM))
        layer.setLabelsEnabled(True)


def _ticks() -> QgsLineSymbol:
    """Return a line with ticks on its lower side. That is its left, which is up for a marker on the line."""
    tick = {"name": "line", "size": str(_TICK_LENGTH), "offset": f"0,{-_TICK_LENGTH / 2}"}
    ticks = QgsMarkerLineSymbolLayer(True, _TICK_SPACING)
    ticks.setSubSymbol(
        QgsMarkerSymbol.createSimple({**tick, "outline_color": BROWN, "outline_width": str(_MINOR_WIDTH)})
    )
    symbol = line(_MINOR_WIDTH)
    symbol.appendSymbolLayer(ticks)
    return symbol


def _uphill_labels(expression: str, colour: str = BROWN) -> QgsVectorLayerSimpleLabeling:
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = expression, True
    labels.placement = QgsPalLayerSettings.Placement.Curved
    labels.repeatDistance = _LABEL_SPACING
    labels.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    # The top of a label is on the left of its line, and higher ground is on the right.
    labels.upsidedownLabels = QgsPalLayerSettings.UpsideDownLabels.ShowAll
    labels.geometryGenerator, labels.geometryGeneratorEnabled = "reverse($geometry)", True
    labels.geometryGeneratorType = QgsWkbTypes.GeometryType.LineGeometry

    labels.setFormat(label_text(colour))
    return QgsVectorLayerSimpleLabeling(labels)
