"""What every algorithm on a terrain shares: its input, its resources, and how it ends."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from ...engine import Cancelled, IsohypseError, Resources, Terrain
from ..feedback import ProcessingFeedback, reworded
from ..masks import MaskSource
from ..outputs import Output
from ..qt import ICON, tr
from ..terrains import RasterSource, wkt_of
from .parameters import Parameter, Values, advanced, real, whole


class TerrainAlgorithm(QgsProcessingAlgorithm):
    def own_parameters(self) -> Iterator[Parameter]:
        """Those that follow the terrain in the dialog, outputs included."""
        raise NotImplementedError

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """Call the engine, passing on its `resources` and `feedback`, and return the results."""
        raise NotImplementedError

    def createInstance(self) -> TerrainAlgorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        self.addParameter(QgsProcessingParameterRasterLayer("INPUT", tr("Terrain")))
        # Optional, or QGIS 3.22 would make every script give it in spite of its default.
        self.addParameter(QgsProcessingParameterBand("BAND", tr("Band"), 1, "INPUT", optional=True))
        for parameter in (*self.own_parameters(), *_input_parameters(), *_running_parameters()):
            self.addParameter(parameter)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> bool:
        """Take what is needed from layers, on the main thread. Scripts see no errors from here."""
        values = Values(self, parameters, context)
        layer = values.read("RasterLayer", "INPUT")
        if layer is None:
            raise QgsProcessingException(self.invalidRasterError(parameters, "INPUT"))
        self._options = _input_options(values, layer.crs())
        self._mask = MaskSource(self, "MASK", parameters, context) if values.is_set("MASK") else None
        self._source = RasterSource(layer, values.whole("BAND") if values.is_set("BAND") else 1)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            return self._run(Values(self, parameters, context), feedback)
        except Cancelled:
            return {}
        except IsohypseError as error:
            raise QgsProcessingException(reworded(str(error), self)) from None

    def _run(self, values: Values, feedback: QgsProcessingFeedback) -> dict[str, Any]:
        scratch = values.text("SCRATCH") or None
        resources = Resources(
            memory=values.text("MEMORY") or None, threads=values.whole("THREADS"), scratch=scratch
        )
        if self._mask and (file := Output(self, "OUTPUT", values.parameters, values.context).file()):
            self._mask.check_not_replaced(file, self.name())
        with TemporaryDirectory(dir=scratch or QgsProcessingUtils.tempFolder()) as folder:
            mask = self._mask and self._mask.export(Path(folder))
            with self._source.open(Path(folder), feedback, mask=mask, **self._options) as terrain:
                return self.run_job(
                    terrain, values, resources=resources, feedback=ProcessingFeedback(self, feedback)
                )


def _input_parameters() -> Iterator[Parameter]:
    polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
    yield advanced(
        real("NODATA", tr("Nodata value")), tr("A stored value that is void, as well as the layer's own.")
    )
    yield advanced(
        QgsProcessingParameterBoolean("IGNORE_NODATA", tr("Ignore the file's nodata value"), False),
        tr("Treat the value that the file declares as nodata as a height."),
    )
    yield advanced(
        real("Z_FACTOR", tr("Z factor"), 1), tr("Multiplies the heights: 3.28084 turns metres into feet.")
    )
    yield advanced(
        QgsProcessingParameterCrs("CRS", tr("Assigned CRS"), optional=True),
        tr("Replaces the layer's CRS. Nothing is reprojected."),
    )
    yield advanced(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("Only the samples in this rectangle are used."),
    )
    yield advanced(
        QgsProcessingParameterFeatureSource("MASK", tr("Mask"), polygons, optional=True),
        tr("Only the samples in these polygons are used."),
    )


def _input_options(values: Values, crs: QgsCoordinateReferenceSystem) -> dict[str, Any]:
    options = {"nodata": values.real("NODATA"), "z_factor": values.real("Z_FACTOR")}
    if values.flag("IGNORE_NODATA"):
        options["file_nodata"] = False
    if values.is_set("CRS") and (assigned := values.read("Crs", "CRS")).isValid():
        crs, options["crs"] = assigned, wkt_of(assigned)
    if values.is_set("EXTENT"):
        box = values.read("Extent", "EXTENT", crs)
        options["extent"] = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return options


def _running_parameters() -> Iterator[Parameter]:
    folder = QgsProcessingParameterFile.Behavior.Folder
    yield advanced(
        QgsProcessingParameterString("MEMORY", tr("Memory budget"), optional=True),
        tr("Such as 256M; 1G if not set. What does not fit goes to disk."),
    )
    yield advanced(whole("THREADS", tr("Threads")), tr("At most this many; one a core if not set."))
    yield advanced(
        QgsProcessingParameterFile("SCRATCH", tr("Scratch folder"), folder, optional=True),
        tr("For what does not fit in memory; the output's folder if not set."),
    )
