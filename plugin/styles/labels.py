"""Labels of heights: along contours, in gaps of their lines, and beside points."""

from __future__ import annotations

from qgis.core import (
    Qgis,
    QgsLabeling,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbolLayerId,
    QgsSymbolLayerReference,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .symbols import BROWN, has_fields

_SPACING = 110  # millimetres between a line's labels
_GAP = 1.5  # the width of the stroke round each digit, which must bridge the space to the next
_PRIORITY = QgsPalLayerSettings.Property.Priority


def label_lines(layer: QgsVectorLayer, expression: str, colour: str = BROWN, size: float = 8) -> None:
    """Label contours so that the top of each number points uphill. They give way to spot heights."""
    labels = _settings(expression, QColor(colour).darker(115), size)
    labels.placement = QgsPalLayerSettings.Placement.Curved
    labels.repeatDistance, labels.priority = _SPACING, 2
    labels.maxCurvedCharAngleIn, labels.maxCurvedCharAngleOut, labels.minFeatureSize = 18, -18, 15
    labels.lineSettings().setPlacementFlags(QgsLabeling.LinePlacementFlag.OnLine)
    # The top of a label is on the left of its line, and higher ground is on the right.
    labels.upsidedownLabels = QgsPalLayerSettings.UpsideDownLabels.ShowAll
    labels.geometryGenerator, labels.geometryGeneratorEnabled = "reverse($geometry)", True
    labels.geometryGeneratorType = QgsWkbTypes.GeometryType.LineGeometry
    labels.obstacleSettings().setIsObstacle(False)  # or on steep ground no other label would find room
    _apply(layer, labels)


def label_points(layer: QgsVectorLayer, expression: str, colour: str, size: float = 8) -> None:
    """Label spot heights. Where labels collide, the one of greater `prominence` wins."""
    labels = _settings(expression, QColor(colour), size)
    labels.placement, labels.dist = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint, 1.2
    if has_fields(layer, "prominence") and (most := layer.maximumValue(layer.fields().indexOf("prominence"))):
        priority = QgsProperty.fromExpression(f"6 + 4 * sqrt(to_real(prominence) / {float(most)!r})")
        labels.dataDefinedProperties().setProperty(_PRIORITY, priority)
    _apply(layer, labels)


def tint_halos(layer: QgsVectorLayer, colour: str) -> None:
    """Colour the halos of a layer's labels by an expression, such as for the ground under them."""
    labels = layer.labeling().settings()
    labels.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.BufferColor, QgsProperty.fromExpression(colour)
    )
    _apply(layer, labels)


def open_gaps(labelled: QgsVectorLayer, lines: QgsVectorLayer) -> None:
    """Break the lines of a layer with a rule-based style round some labels, which then need no halo."""
    if not isinstance(lines.renderer(), QgsRuleBasedRenderer) or labelled.labeling().type() != "simple":
        return  # the user has given one of them another kind of style
    references = [
        QgsSymbolLayerReference(
            lines.id(),
            own.id() if Qgis.QGIS_VERSION_INT >= 33000 else QgsSymbolLayerId(rule.ruleKey(), place),
        )
        for rule in lines.renderer().rootRule().children()
        for place, own in enumerate(rule.symbol().symbolLayers())
    ]
    _set_gaps(labelled, references)


def close_gaps(layer: QgsVectorLayer) -> None:
    """Give any labels their halos again. A gap names a layer by its id, which holds in one project only."""
    if layer.labeling():
        _set_gaps(layer, [])


def _set_gaps(layer: QgsVectorLayer, references: list[QgsSymbolLayerReference]) -> None:
    labels = layer.labeling().settings()
    text = labels.format()
    text.mask().setMaskedSymbolLayers(references)
    text.mask().setEnabled(bool(references))
    text.buffer().setEnabled(not references)
    labels.setFormat(text)
    _apply(layer, labels)


def _settings(expression: str, colour: QColor, size: float) -> QgsPalLayerSettings:
    text, labels = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(size)
    text.setColor(colour)
    text.mask().setSize(_GAP)
    text.buffer().setEnabled(True)
    text.buffer().setSize(_GAP)
    text.buffer().setColor(QColor("white"))
    text.buffer().setOpacity(0.85)
    labels.fieldName, labels.isExpression = expression, True
    labels.setFormat(text)
    return labels


def _apply(layer: QgsVectorLayer, labels: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
