"""What every algorithm on a terrain shares: its input, its resources, and how it ends."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QIcon

from ...engine import Cancelled, IsohypseError, Layer, Resources, Terrain
from ..feedback import ProcessingFeedback
from ..outputs import Output
from ..qt import ICON, tr
from ..sources.files import is_engines_own
from ..sources.ground import Ground
from ..styling import Styler
from . import inputs
from .parameters import Parameter, Values, advanced


class TerrainAlgorithm(QgsProcessingAlgorithm):
    @abstractmethod
    def own_parameters(self) -> Iterator[Parameter]:
        """Those that follow the terrain in the dialog, outputs included. One may replace a shared one."""

    @abstractmethod
    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """Call the engine, passing on its `resources` and `feedback`, and return the results."""

    def deliver(
        self, layer: Layer, values: Values, style: Callable[[QgsVectorLayer], None]
    ) -> dict[str, Any]:
        result = Output(self, "OUTPUT", values.parameters, values.context).deliver(layer)
        Styler.attach(style, result, values.context)
        return {"OUTPUT": result}

    def createInstance(self) -> TerrainAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        for parameter in (
            *inputs.terrain_parameters(),
            *self.own_parameters(),
            *(advanced(parameter, parameter.help()) for parameter in inputs.triangulating_parameters()),
            inputs.extent_parameter(),
            *inputs.input_parameters(),
            *inputs.running_parameters(),
        ):
            if self.parameterDefinition(parameter.name()) is None:
                self.addParameter(parameter)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS would refuse a terrain that it cannot load as a layer itself, or that is a selection."""
        terrain = parameters.get("INPUT")
        if not (is_engines_own(terrain) or isinstance(terrain, QgsProcessingFeatureSourceDefinition)):
            return cast("tuple[bool, str]", super().checkParameterValues(parameters, context))
        for parameter in self.parameterDefinitions():
            name = parameter.name()
            if name != "INPUT" and not parameter.checkValueIsAcceptable(parameters.get(name), context):
                return False, tr("Incorrect parameter value for {}").format(name)
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        """Take what is needed from layers, on the main thread. Scripts see no errors from here."""
        is_input_option = self.parameterDefinition("EXTENT").flags() & Parameter.Flag.FlagOptional
        self._ground = Ground(Values(self, parameters, context), within_extent=bool(is_input_option))
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        voice = ProcessingFeedback(self, feedback)
        try:
            return self._run(Values(self, parameters, context), feedback, voice)
        except Cancelled:
            return {}
        except IsohypseError as error:
            raise QgsProcessingException(voice.reworded(str(error))) from None

    def _run(
        self, values: Values, feedback: QgsProcessingFeedback, voice: ProcessingFeedback
    ) -> dict[str, Any]:
        scratch = values.text("SCRATCH") or None
        resources = Resources(
            memory=values.text("MEMORY") or None, threads=values.whole("THREADS"), scratch=scratch
        )
        if file := Output(self, "OUTPUT", values.parameters, values.context).file():
            self._ground.check_not_replaced(file, self.name())
        with TemporaryDirectory(dir=scratch or QgsProcessingUtils.tempFolder()) as folder:
            voice.names = self._ground.names(Path(folder))
            with self._ground.open(Path(folder), values, feedback) as terrain:
                return self.run_job(terrain, values, resources=resources, feedback=voice)
