"""What every algorithm on a terrain shares: its input, its resources, and how it ends."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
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
)
from qgis.PyQt.QtGui import QIcon

from ...engine import Cancelled, IsohypseError, Layer, Resources, Terrain
from ...engine.errors import message_of
from ..feedback import ProcessingFeedback
from ..outputs import Output, deliver
from ..parameters import terrain as inputs
from ..parameters.values import Parameter, Values, advanced
from ..qt import icon_path, tr
from ..sources.files import is_engines_own
from ..sources.terrain_input import Ground
from ..styles.styler import Style, Styler
from .help import group_name, help_with_parameters


class TerrainAlgorithm(QgsProcessingAlgorithm):
    @abstractmethod
    def explanation(self) -> str:
        """What it does, and what the fields of its outputs mean."""

    @abstractmethod
    def own_parameters(self) -> Iterator[Parameter]:
        """Those that follow the terrain in the dialog, outputs included. One may replace a shared one."""

    @abstractmethod
    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """Call the engine, passing on its `resources` and `feedback`, and return the results."""

    def layer_name(self) -> str:
        """That of the main output, in a GeoPackage."""
        return str(self.name())

    def deliver(self, layer: Layer, values: Values, style: Style, **companions: Style) -> dict[str, Any]:
        """Each further output is named after a companion of the layer, in capitals."""
        results = deliver(layer, self._outputs(values))
        for height, (name, result) in enumerate(results.items()):
            Styler.attach(companions.get(name, style), result, values.context, height=height)
        return results

    def createInstance(self) -> TerrainAlgorithm:
        return type(self)()

    def group(self) -> str:
        return group_name(self.groupId())

    def shortHelpString(self) -> str:
        return help_with_parameters(self, self.explanation())

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.name())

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
            raise QgsProcessingException(voice.reworded(message_of(error))) from None

    def _run(
        self, values: Values, feedback: QgsProcessingFeedback, voice: ProcessingFeedback
    ) -> dict[str, Any]:
        scratch = values.text("SCRATCH") or None
        resources = Resources(
            memory=values.text("MEMORY") or None,
            threads=values.whole("THREADS"),
            scratch=scratch,
            scheduler=values.text("SCHEDULER") or None,
        )
        for output in self._outputs(values):
            if file := output.file():
                self._ground.check_not_replaced(
                    file, self.layer_name() if output.name == "OUTPUT" else output.companion
                )
        with TemporaryDirectory(dir=scratch or QgsProcessingUtils.tempFolder()) as folder:
            voice.names = self._ground.names(Path(folder))
            with self._ground.open(Path(folder), values, feedback) as terrain:
                return self.run_job(terrain, values, resources=resources, feedback=voice)

    def _outputs(self, values: Values) -> list[Output]:
        """Those that are wanted, the main one first."""
        names = (parameter.name() for parameter in self.destinationParameterDefinitions())
        further = [name for name in names if name != "OUTPUT" and values.is_set(name)]
        return [Output(self, name, values.parameters, values.context) for name in ("OUTPUT", *further)]
