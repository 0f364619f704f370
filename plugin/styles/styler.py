"""Styling a result when Processing loads it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import ClassVar

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

Style = Callable[[QgsMapLayer], None]


class Styler(QgsProcessingLayerPostProcessorInterface):
    """A post-processor that applies some styles to a layer, in turn."""

    # QGIS owns the C++ objects, but their Python wrappers would be collected without these references.
    _waiting: ClassVar[list[Styler]] = []

    def __init__(self, styles: Sequence[Style]) -> None:
        super().__init__()
        self._styles = styles

    @classmethod
    def attach(
        cls, styles: Sequence[Style], result: str, context: QgsProcessingContext, *, height: int = 0
    ) -> None:
        """Style a result if it is to be loaded. Of one run's results, the greatest `height` is on top."""
        if context.willLoadLayerOnCompletion(result):
            cls._waiting.append(styler := cls(styles))
            details = context.layerToLoadOnCompletionDetails(result)
            details.setPostProcessor(styler)
            details.layerSortKey = height  # which means nothing before QGIS 3.32

    def postProcessLayer(
        self, layer: QgsMapLayer, _context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        for style in self._styles:
            style(layer)
        layer.triggerRepaint()
        if self in self._waiting:
            self._waiting.remove(self)
