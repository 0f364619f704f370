"""Styling a result when Processing loads it."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

Style = Callable[[QgsMapLayer], None]


class Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns them, but their Python halves die with the last reference.
    _waiting: ClassVar[list[Styler]] = []

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    @classmethod
    def attach(cls, style: Style, result: str, context: QgsProcessingContext, *, height: int = 0) -> None:
        """Of the results of one run, the one with the greatest `height` is drawn on top."""
        if context.willLoadLayerOnCompletion(result):
            cls._waiting.append(styler := cls(style))
            details = context.layerToLoadOnCompletionDetails(result)
            details.setPostProcessor(styler)
            details.layerSortKey = height  # which means nothing before QGIS 3.32

    def postProcessLayer(
        self, layer: QgsMapLayer, _context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        self._style(layer)
        layer.triggerRepaint()
        if self in self._waiting:
            self._waiting.remove(self)
