"""Selecting a line of one of our contour layers, or all that its ring encloses."""

from __future__ import annotations

from collections import defaultdict

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsMapTool

from ...engine import Cancelled, Feedback

_FIELDS = ["id", "ring", "parent"]


def is_contour_layer(layer: QgsMapLayer) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
        and {*_FIELDS} <= {*layer.fields().names()}
    )


class Search:
    """A search of one layer near a click.

    It is made on the main thread. It can then run on any, even if the layer is removed meanwhile.
    """

    def __init__(self, layer: QgsVectorLayer, canvas: QgsMapCanvas, point: QgsPointXY) -> None:
        self.layer_id = layer.id()
        self._source = QgsVectorLayerFeatureSource(layer)
        self._fields = layer.fields()
        settings, reach = canvas.mapSettings(), QgsMapTool.searchRadiusMU(canvas)
        self._point = QgsGeometry.fromPointXY(settings.mapToLayerCoordinates(layer, point))
        self._near = settings.mapToLayerCoordinates(layer, QgsRectangle(point, point).buffered(reach))

    def run(self, feedback: Feedback, *, with_inside: bool) -> list[int]:
        """Return the feature ids of the nearest line or, `with_inside`, of its ring and all rings within."""
        near = QgsFeatureRequest(self._near).setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        line = min(
            self._source.getFeatures(near),
            key=lambda line: line.geometry().distance(self._point),
            default=None,
        )
        if line is None:
            return []
        if with_inside:
            return self._inside(line, feedback)
        return [
            part.id()
            for part in self._source.getFeatures(self._rows().setFilterExpression(f'"id" = {line["id"]:.0f}'))
        ]

    def _inside(self, line: QgsFeature, feedback: Feedback) -> list[int]:
        features: dict[int, list[int]] = defaultdict(list)
        children: dict[int, set[int]] = defaultdict(set)
        for row in self._source.getFeatures(self._rows()):
            if feedback.cancelled():
                raise Cancelled
            features[row["ring"] or 0].append(row.id())
            children[row["parent"] or 0].add(row["ring"] or 0)
        found, waiting = [], [line["ring"]]
        while waiting:
            found += features.pop(ring := waiting.pop(), [])
            waiting += children.pop(ring, ())
        return found

    def _rows(self) -> QgsFeatureRequest:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        return request.setSubsetOfAttributes(_FIELDS, self._fields)
