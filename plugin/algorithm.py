"""The base class of the algorithms. It makes parameters from a job's declaration, and runs the job.

A subclass in `algorithms/` adds only what QGIS alone needs: a title, tags, an explanation and styles.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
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

from ..engine import Cancelled, IsohypseError, Resources, Terrain
from ..engine.jobs import Declaration, declarations, message_of
from .feedback import ProcessingFeedback
from .help import group_name, help_with_parameters
from .outputs import Output, deliver
from .parameters.definitions import (
    TIME_STEP,
    Parameter,
    parameter_for,
    parameter_for_output,
    terrain_parameter,
)
from .parameters.points import points_of
from .parameters.values import Values
from .qt import icon_path, tr
from .sources.files import is_engines_own
from .sources.terrain_input import TerrainInput
from .styles.styler import Style, Styler


class TerrainAlgorithm(QgsProcessingAlgorithm):
    """A Processing algorithm that runs one job on a terrain. A subclass's `name` is that of its job."""

    prominent_options: tuple[str, ...] = ()  # terrain options that this dialog does not hide as advanced

    @abstractmethod
    def explanation(self) -> str:
        """Return the help text: what the algorithm does, and what the fields of its outputs mean."""

    def styles(self, values: Values) -> dict[str, Style]:
        """Return how each output is drawn, by the name of its parameter. Any other gets QGIS's own style."""
        return {}

    @cached_property
    def job(self) -> Declaration:
        return declarations()[self.name()]

    def job_parameters(self) -> Iterator[Parameter]:
        """Yield the job's own parameters, outputs included. They follow the terrain in the dialog."""
        options = (*self.job.place_options, *self.job.dialog_options)
        yield from (parameter_for(option) for option in options if option.parameter)
        yield from map(parameter_for_output, self.job.outputs)

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """Call the engine, passing on its `resources` and `feedback`, and return Processing's results."""
        outputs, styles = self._outputs(values), self.styles(values)
        keywords = values.of(self.job.options, terrain.crs)
        keywords |= self.job.companion_switches([output.companion for output in outputs])
        if self.terrain_input.shapes and not values.is_set("AT"):
            keywords["points"] = self.terrain_input.shapes
        elif self.job.needs_points or (self.job.takes_points and any(map(values.is_set, ["AT", "POINTS"]))):
            keywords["points"] = points_of(values, terrain, running["feedback"])
        results = deliver(self.job.function(terrain, **keywords, **running), outputs)
        for height, name in enumerate(name for name in results if name in styles):
            Styler.attach(styles[name], results[name], values.context, height=height)
        return results

    def layer_name(self) -> str:
        """Return the name that the main output has in a GeoPackage."""
        return str(self.name()) if all(output.has_flag for output in self.job.outputs) else "nodes"

    def groupId(self) -> str:
        return self.job.topic

    def shortDescription(self) -> str:
        return tr(self.job.summary)

    def createInstance(self) -> TerrainAlgorithm:
        return type(self)()

    def group(self) -> str:
        return group_name(self.groupId())

    def shortHelpString(self) -> str:
        return help_with_parameters(self, self.explanation())

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        own = icon_path(self.name())
        return own if Path(own).exists() else icon_path("isohypse")

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        shared = [
            replace(option, is_advanced=False) if option.name in self.prominent_options else option
            for option in (*self.job.terrain_options, TIME_STEP, *self.job.running_options)
        ]
        for parameter in (
            terrain_parameter(),
            *(parameter_for(option) for option in shared if not option.is_advanced),
            *self.job_parameters(),
            *(parameter_for(option) for option in shared if option.is_advanced),
        ):
            self.addParameter(parameter)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Accept as terrain a selection, or a file that only the engine reads. QGIS would refuse both."""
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
        """Take what is needed from layers, on the main thread. Errors raised here do not reach scripts."""
        self.terrain_input = TerrainInput(Values(self, parameters, context), self.job)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        engine_feedback = ProcessingFeedback(self, feedback)
        try:
            return self._run(Values(self, parameters, context), feedback, engine_feedback)
        except Cancelled:
            return {}
        except IsohypseError as error:
            raise QgsProcessingException(engine_feedback.reworded(message_of(error))) from None

    def _run(
        self, values: Values, feedback: QgsProcessingFeedback, engine_feedback: ProcessingFeedback
    ) -> dict[str, Any]:
        resources = Resources(**values.of(self.job.running_options))
        for output in self._outputs(values):
            if file := output.file():
                self.terrain_input.check_not_replaced(
                    file, self.layer_name() if output.name == "OUTPUT" else output.companion
                )
        with TemporaryDirectory(dir=resources.scratch or QgsProcessingUtils.tempFolder()) as folder:
            engine_feedback.names = self.terrain_input.names(Path(folder))
            with self.terrain_input.open(Path(folder), values, feedback) as terrain:
                return self.run_job(terrain, values, resources=resources, feedback=engine_feedback)

    def _outputs(self, values: Values) -> list[Output]:
        """Return the outputs that were asked for, the main one first."""
        names = (parameter.name() for parameter in self.destinationParameterDefinitions())
        further = [name for name in names if name != "OUTPUT" and values.is_set(name)]
        return [Output(self, name, values.parameters, values.context) for name in ("OUTPUT", *further)]
