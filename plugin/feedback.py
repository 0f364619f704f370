"""The engine's progress and messages, in a Processing dialog."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProcessingFeedback

from ..engine import Feedback
from ..engine.jobs import Message, flag_of
from .parameters.definitions import label_of


class ProcessingFeedback(Feedback):
    def __init__(self, algorithm: QgsProcessingAlgorithm, feedback: QgsProcessingFeedback) -> None:
        self._algorithm, self._feedback = algorithm, feedback
        self.names: dict[str, str] = {}  # the engine's name for a temporary copy -> its layer's name

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def inform(self, message: str) -> None:
        self._feedback.pushInfo(self.reworded(message))

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(self.reworded(message))

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def reworded(self, message: str) -> str:
        """Put a message in the dialog's terms: its labels for options, and the names of layers for copies."""
        worded = Message(message).worded(self._label_of)
        for engine_name, layer_name in self.names.items():
            worded = worded.replace(engine_name, layer_name)
        return worded

    def _label_of(self, named: str) -> str:
        """`named` is an option's name, and perhaps a value for it."""
        name, _, value = ("fill_sinks" if named == "min_depth all" else named).partition(" ")
        parameter = self._algorithm.parameterDefinition(name.upper())
        return f"“{label_of(parameter)}”{f': {value}' if value else ''}" if parameter else flag_of(named)


class Quiet(Feedback):
    """Passes on only a cancel."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback

    def warn(self, message: str) -> None:
        pass

    def cancelled(self) -> bool:
        return self._feedback.cancelled()
