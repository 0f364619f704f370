"""Building an index as a QGIS background task, which goes on if another terrain is chosen."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.gui import QgsMessageBar

from ..algorithms.index import Index
from ..qt import tr
from ..sources.terrains import Heights


class _Errors(QgsProcessingFeedback):
    """Feedback that remembers the last error, for the message bar."""

    last = ""

    def reportError(self, error: str, _is_fatal: bool = False) -> None:
        self.last = error


class Indexer:
    def __init__(self, messages: QgsMessageBar) -> None:
        self._messages = messages
        self._task: QgsProcessingAlgRunnerTask | None = None

    @property
    def is_idle(self) -> bool:
        return self._task is None

    def start(self, layer: QgsMapLayer, heights: Heights) -> None:
        """Begin to index a layer. `heights` has the parameters that choose its band or its field."""
        self._context, self._feedback, self._name = QgsProcessingContext(), _Errors(), layer.name()
        self._context.setProject(QgsProject.instance())
        self._algorithm = Index().create()
        parameters = {"INPUT": layer, **heights}
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, self._context, self._feedback)
        self._task.executed.connect(self._end)
        QgsApplication.taskManager().addTask(self._task)

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        while self._task:  # the task uses our context, so we must outlive it
            QgsApplication.processEvents()

    def _end(self, _is_done: bool, results: dict[str, Any]) -> None:
        self._task = None
        if results:  # a cancelled run counts as done, but has no results
            self._messages.pushSuccess("Isohypse", escape(tr("{} is indexed.").format(self._name)))
        elif not self._feedback.isCanceled():
            self._messages.pushWarning("Isohypse", escape(self._feedback.last))
