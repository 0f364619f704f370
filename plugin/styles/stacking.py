"""Where a result goes in the layer tree. QGIS puts it above the active layer, whatever that hides."""

from __future__ import annotations

from itertools import takewhile

from qgis.core import QgsLayerTreeLayer, QgsLayerTreeNode, QgsMapLayer, QgsVectorLayer, QgsWkbTypes

_THIN = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.LineGeometry


def put_under_lines(layer: QgsMapLayer) -> None:
    """Move a layer of opaque polygons below any layers of points and lines that lie just under it."""
    if (project := layer.project()) is None or (node := project.layerTreeRoot().findLayer(layer)) is None:
        return
    group = node.parent()
    below = group.children().index(node) + 1
    if hidden := len(list(takewhile(_is_thin, group.children()[below:]))):
        group.insertChildNode(below + hidden, node.clone())
        group.removeChildNode(node)


def _is_thin(node: QgsLayerTreeNode) -> bool:
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() in _THIN
