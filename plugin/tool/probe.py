"""A terrain layer that stays open in the engine, and that any thread can query."""

from __future__ import annotations

import threading
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsMapLayer,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
)

from ...engine import Cancelled, Feedback, IsohypseError, Layer, Resources, Terrain
from ..algorithms.query import Query
from ..features import features_of, fields_of
from ..feedback import ProcessingFeedback
from ..parameters.values import Values
from ..settings import resources_with
from ..sources.terrain_input import TerrainInput
from ..sources.terrains import Heights
from .modes import CONTOUR, Answer, Mode, Settings
from .worker import Request


class _PreparationFeedback(Feedback):
    """Feedback for work that all requests share, such as blocking a TIN or routing water.

    Only closing the probe cancels that work, not dropping the request that began it.
    """

    def __init__(self, request: Request, closing: QgsProcessingFeedback) -> None:
        self._request, self._closing = request, closing

    def progress(self, fraction: float) -> None:
        self._request.progress(fraction)

    def warn(self, message: str) -> None:
        """Ignore the warning, since each later query repeats it."""

    def cancelled(self) -> bool:
        return bool(self._closing.isCanceled())


class Probe:
    def __init__(self, layer: QgsMapLayer, heights: Heights) -> None:
        """Take what is needed from the layer, on the main thread. The first query opens the terrain."""
        self.layer_id, self.name, self.heights = layer.id(), layer.name(), heights
        self.crs: QgsCoordinateReferenceSystem = layer.crs()
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        self._values = Values(Query().create(), {"INPUT": layer, **heights}, context)
        self._input = TerrainInput(self._values, self._values.algorithm.job)
        self._closing = QgsProcessingFeedback()
        self._engine_feedback = ProcessingFeedback(self._values.algorithm, self._closing)
        self._opened: Terrain | IsohypseError | None = None
        self._is_ready_for: tuple[Mode, float] | None = None
        self.is_preparing, self._resources = False, Resources()
        self._stack, self._lock = ExitStack(), threading.Lock()

    def ask(self, point: QgsPointXY, mode: Mode, settings: Settings, request: Request) -> Answer:
        terrain, place = self._terrain(mode, settings, request), (point.x(), point.y())
        layer = mode.layer(terrain, place, settings, feedback=request, resources=self._resources)
        drawn, *rings = map(_all_features, layer.with_companions() if settings.enclosed else [layer])
        return Answer(mode, drawn, rings[0] if rings else [], list(map(self.reworded, request.warnings)))

    def lacks_index(self, answer: Answer) -> bool:
        """Return whether the terrain could have an index, but has none or one that the engine warned of."""
        path = self._input.index_path
        return bool(path and (not Path(path).exists() or any(path in warning for warning in answer.warnings)))

    def reworded(self, message: str) -> str:
        return self._engine_feedback.reworded(message)

    def cancel(self) -> None:
        self._closing.cancel()

    def close(self) -> None:
        """Close the terrain. No thread may be querying it."""
        self._stack.close()

    def _terrain(self, mode: Mode, settings: Settings, request: Request) -> Terrain:
        """Return the open terrain. A query with no points first fills the engine's caches for this mode."""
        with self._lock:
            if isinstance(self._opened, IsohypseError):
                raise type(self._opened)(*self._opened.args)
            if self._opened is None:
                self._opened = self._open(request)
            if mode is not CONTOUR and self._is_ready_for != (mode, settings.min_depth):
                self._prepare(self._opened, mode, settings, request)
                self._is_ready_for = mode, settings.min_depth
        if request.cancelled():
            raise Cancelled
        return self._opened

    def _prepare(self, terrain: Terrain, mode: Mode, settings: Settings, request: Request) -> None:
        feedback, self.is_preparing = _PreparationFeedback(request, self._closing), True
        try:
            list(mode.layer(terrain, [], settings, feedback=feedback, resources=self._resources))
        finally:
            self.is_preparing = False

    def _open(self, request: Request) -> Terrain:
        folder = Path(self._stack.enter_context(TemporaryDirectory(dir=QgsProcessingUtils.tempFolder())))
        self._engine_feedback.names = self._input.names(folder)
        try:
            self._resources = resources_with(self._values.algorithm.job.running_options, {})
            terrain = self._stack.enter_context(self._input.open(folder, self._values, self._closing))
            self._prepare(terrain, CONTOUR, Settings(), request)
        except IsohypseError as error:
            self._opened = error
            raise
        return terrain


def _all_features(layer: Layer) -> list[QgsFeature]:
    return [feature for batch in layer for feature in features_of(batch, fields_of(layer))]
