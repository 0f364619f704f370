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
    QgsProject,
)
from qgis.PyQt.QtGui import QIcon

from ..engine import Cancelled, IsohypseError, Terrain
from ..engine.jobs import Declaration, declarations, message_of
from .feedback import ProcessingFeedback
from .help import group_name, help_url, help_with_parameters
from .loading import keep_names, name_after_file, reload_layers_of
from .outputs import Delivered, Output, deliver
from .parameters.definitions import (
    TIME_STEP,
    Parameter,
    dataset_parameter,
    is_advanced,
    label_of,
    parameter_for,
    parameter_for_output,
    terrain_parameter,
)
from .parameters.points import points_of
from .parameters.values import Values
from .qt import icon_path, tr
from .settings import resources_with
from .sources.files import is_engines_own
from .sources.terrain_input import TerrainInput
from .sources.terrains import better_terrain_than_active, mark_as_result
from .styles.edits import unless_edited
from .styles.storing import store_style
from .styles.styler import Style, Styler


class TerrainAlgorithm(QgsProcessingAlgorithm):
    """A Processing algorithm that runs one job on a terrain. A subclass's `name` is that of its job."""

    prominent_options: tuple[str, ...] = ()  # terrain options that this dialog does not hide as advanced
    makes_terrain = False  # whether its main output is meant to be the terrain of another algorithm

    _delivered: dict[str, Delivered]  # by the name of its parameter: each output that the run has written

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
        """Yield the job's own parameters, outputs included."""
        options = (*self.job.place_options, *self.job.dialog_options)
        yield from (parameter_for(option) for option in options if option.parameter)
        yield from map(parameter_for_output, self.job.outputs)

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """Call the engine, passing on its `resources` and `feedback`, and return Processing's results."""
        outputs, self._styles = self._outputs(values), self.styles(values)
        keywords = values.of(self.job.options, terrain.crs)
        keywords |= self.job.companion_switches([output.companion for output in outputs])
        if self.terrain_input.shapes and not values.is_set("AT"):
            keywords["points"] = self.terrain_input.shapes
        elif self.job.needs_points or (self.job.takes_points and any(map(values.is_set, ["AT", "POINTS"]))):
            keywords["points"] = points_of(values, terrain, running["feedback"])
        self._delivered = deliver(self.job.function(terrain, **keywords, **running), outputs)
        arrangements = self.arrangements(values)
        for height, output in enumerate(outputs):
            delivered = self._delivered[output.name]
            steps = [unless_edited(self._styles[output.name])] if output.name in self._styles else []
            steps += [arrangements[output.name]] if output.name in arrangements else []
            steps += [] if self.makes_terrain and output.name == "OUTPUT" else [mark_as_result]
            if not output.is_named:
                name_after_file(delivered, values.context)
            Styler.attach(steps, delivered.source, values.context, height=height)
        return {name: delivered.result for name, delivered in self._delivered.items()}

    def arrangements(self, values: Values) -> dict[str, Style]:
        """Return what else each output's layer needs once it is in the project, as `styles` does."""
        return {}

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

    def helpUrl(self) -> str:
        return help_url(self.name())

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        own = icon_path(self.name())
        return own if Path(own).exists() else icon_path("isohypse")

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        """Add the parameters, from those that most runs need to those that never change a result."""
        terrain, own = terrain_parameter(), list(self.job_parameters())
        if likely := better_terrain_than_active():
            terrain.setGuiDefaultValueOverride(likely.id())
        rest = [*own, *self._terrain_parameters(), *map(parameter_for, self.job.running_options)]
        usual = [parameter for parameter in rest if not (is_advanced(parameter) or parameter.isDestination())]
        outputs = [parameter for parameter in own if parameter.isDestination()]
        for parameter in (terrain, *usual, *outputs, *filter(is_advanced, rest)):
            self.addParameter(parameter)

    def _terrain_parameters(self) -> Iterator[Parameter]:
        """Yield the parameters that say how to read the terrain, beginning with its extent and its mask."""
        for option in sorted(self.job.terrain_options, key=lambda own: own.name not in ("extent", "mask")):
            is_prominent = option.name in self.prominent_options
            yield parameter_for(replace(option, is_advanced=False) if is_prominent else option)
        yield dataset_parameter()
        yield parameter_for(TIME_STEP)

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
        self._delivered = {}
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        engine_feedback, earlier = ProcessingFeedback(self, feedback), context.layersToLoadOnCompletion()
        try:
            return self._run(Values(self, parameters, context), feedback, engine_feedback)
        except IsohypseError as error:
            # Otherwise QGIS would load what this run has left unfinished.
            context.setLayersToLoadOnCompletion(earlier)
            if isinstance(error, Cancelled):
                return {}
            raise QgsProcessingException(engine_feedback.reworded(message_of(error))) from None

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Bring the project up to date with the files that have been written, and store their styles."""
        files = {name: own.file for name, own in self._delivered.items() if own.file}
        reload_layers_of([file.path for file in files.values()], context.project() or QgsProject.instance())
        keep_names((own.source for own in self._delivered.values()), context)
        for name, file in files.items():
            if file.layer and name in self._styles and not file.is_temporary:
                store_style(self._styles[name], self._delivered[name].source)
        return {}

    def _run(
        self, values: Values, feedback: QgsProcessingFeedback, engine_feedback: ProcessingFeedback
    ) -> dict[str, Any]:
        resources = resources_with(self.job.running_options, values.of(self.job.running_options))
        self._warn_of_overridden(values, engine_feedback)
        for output in self._outputs(values):
            if file := output.file():
                self.terrain_input.check_not_replaced(
                    file, self.layer_name() if output.name == "OUTPUT" else output.companion
                )
        with TemporaryDirectory(dir=resources.scratch or QgsProcessingUtils.tempFolder()) as folder:
            engine_feedback.names = self.terrain_input.names(Path(folder))
            with self.terrain_input.open(Path(folder), values, feedback) as terrain:
                return self.run_job(terrain, values, resources=resources, feedback=engine_feedback)

    def _warn_of_overridden(self, values: Values, feedback: ProcessingFeedback) -> None:
        """A dialog begins with "Fill all sinks" ticked, so a depth that is typed below it would be lost."""
        for own in self.job.options:
            if own.all_switch and values.flag(own.all_switch.parameter) and values.real(own.parameter):
                names = (own.parameter, own.all_switch.parameter)
                labels = (label_of(self.parameterDefinition(name)) for name in names)
                feedback.warn(tr("“{}” is ignored while “{}” is ticked.").format(*labels))

    def _outputs(self, values: Values) -> list[Output]:
        """Return the outputs that were asked for, the main one first."""
        names = (parameter.name() for parameter in self.destinationParameterDefinitions())
        further = [name for name in names if name != "OUTPUT" and values.is_set(name)]
        return [Output(self, name, values.parameters, values.context) for name in ("OUTPUT", *further)]
