"""The engine's progress and messages, in a Processing dialog."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm, QgsProcessingFeedback

from ..engine import Feedback


class ProcessingFeedback(Feedback):
    def __init__(self, algorithm: QgsProcessingAlgorithm, feedback: QgsProcessingFeedback) -> None:
        self._algorithm, self._feedback = algorithm, feedback
        self.names: dict[str, str] = {}  # the user's, for the engine's names of copies

    def progress(self, fraction: float) -> None:
        self._feedback.setProgress(100 * fraction)

    def inform(self, message: str) -> None:
        self._feedback.pushInfo(self.reworded(message))

    def warn(self, message: str) -> None:
        self._feedback.pushWarning(self.reworded(message))

    def cancelled(self) -> bool:
        return bool(self._feedback.isCanceled())

    def reworded(self, message: str) -> str:
        """The engine's advice names the command's options. Here, it names the dialog's labels."""

        def label(option: re.Match[str]) -> str:
            parameter = self._algorithm.parameterDefinition(option[1].upper().replace("-", "_"))
            return f"“{parameter.description()}”" if parameter else option[0]

        for theirs, ours in self.names.items():
            message = message.replace(theirs, ours)
        return re.sub(r"(?<= )--([a-z]+(?:-[a-z]+)*)", label, message)
