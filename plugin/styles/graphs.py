"""Styles for nodes and arcs."""

from __future__ import annotations

from qgis.core import (
    QgsPalLayerSettings,
    QgsProperty,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ..qt import tr
from .symbols import BLUE, BROWN, GREY, by_kind, has_fields, label_text, line, marker


def style_nodes(layer: QgsVectorLayer) -> None:
    """Draw critical points, with spot heights. Where labels collide, the most prominent one wins."""
    if not has_fields(layer, "kind", "elev"):
        return
    layer.setRenderer(
        by_kind(
            peak=(tr("Peak"), marker("triangle", BROWN, 3)),
            pit=(tr("Pit"), marker("circle", BLUE, 2.2)),
            saddle=(tr("Saddle"), marker("diamond", GREY, 2.2)),
            edge=(tr("Lowest point of an edge"), marker("square", "black", 2)),
        )
    )
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = "if(kind IN ('peak', 'pit'), round(elev, 1), NULL)", True
    labels.placement, labels.dist = QgsPalLayerSettings.Placement.OrderedPositionsAroundPoint, 1.5
    labels.setFormat(label_text(GREY))
    if has_fields(layer, "prominence") and (most := layer.maximumValue(layer.fields().indexOf("prominence"))):
        priority = QgsProperty.fromExpression(f"10 * sqrt(to_real(prominence) / {float(most)!r})")
        labels.dataDefinedProperties().setProperty(QgsPalLayerSettings.Property.Priority, priority)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_arcs(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        layer.setRenderer(
            by_kind(hill=(tr("Hill"), line(0.2)), depression=(tr("Depression"), line(0.2, BLUE)))
        )


def style_ridges(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        layer.setRenderer(by_kind(ridge=(tr("Ridge"), line(0.35)), valley=(tr("Valley"), line(0.35, BLUE))))


def style_minima(layer: QgsVectorLayer) -> None:
    if has_fields(layer, "kind"):
        pit, outlet = marker("circle", BLUE, 2.2), marker("square", "black", 2)
        layer.setRenderer(by_kind(pit=(tr("Pit"), pit), outlet=(tr("Outlet"), outlet)))
