"""Keeping a style that the user has edited, when a later run writes the same layer again."""

from __future__ import annotations

import hashlib
import json

from qgis.core import QgsMapLayer, QgsRenderContext, QgsVectorLayer

from .styler import Style

_AS_STYLED = "isohypse/style"  # a property of a layer: the digest of the style that it was last given


def unless_edited(style: Style) -> Style:
    """Return a style that leaves a vector layer alone if it no longer looks as Isohypse left it."""

    def apply(layer: QgsMapLayer) -> None:
        if not isinstance(layer, QgsVectorLayer):
            style(layer)
        elif layer.customProperty(_AS_STYLED) in (None, _digest(layer)):
            style(layer)
            layer.setCustomProperty(_AS_STYLED, _digest(layer))

    return apply


def _digest(layer: QgsVectorLayer) -> str:
    """Sum up the settings that are usually edited, in a form that survives saving the project."""
    renderer, labels = layer.renderer(), layer.labeling() if layer.labelsEnabled() else None
    symbols = renderer.symbols(QgsRenderContext()) if renderer else []
    parts = [[own.properties() for own in symbol.symbolLayers()] for symbol in symbols]
    if labels:
        settings = labels.settings()
        parts.append(
            [labels.type(), settings.fieldName, settings.format().size(), settings.format().color().name()]
        )
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]
