"""The engine's batches as QGIS's features."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsFields, QgsGeometry

from ..engine import Batch, Layer
from .qt import field


def fields_of(layer: Layer) -> QgsFields:
    fields = QgsFields()
    for name, kind in layer.fields.items():
        fields.append(field(name, kind))
    return fields


def features_of(batch: Batch, fields: QgsFields) -> list[QgsFeature]:
    features = []
    for wkb, row in zip(batch.to_wkb(), batch.rows()):
        feature, geometry = QgsFeature(fields), QgsGeometry()
        if wkb:
            geometry.fromWkb(wkb)
            feature.setGeometry(geometry)
        feature.setAttributes(list(row))
        features.append(feature)
    return features
