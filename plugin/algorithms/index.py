"""The Processing algorithm isohypse:index."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...engine import InputError, Terrain, index
from ...engine.jobs import option
from ..algorithm import TerrainAlgorithm
from ..parameters.definitions import Parameter, parameter_for
from ..parameters.values import Values
from ..qt import tr


class Index(TerrainAlgorithm):
    def name(self) -> str:
        return "index"

    def displayName(self) -> str:
        return tr("Build an index")

    def tags(self) -> list[str]:
        return tr("index,prepare,fast,contour,query,level set,dem,tin").split(",")

    def explanation(self) -> str:
        return tr(
            "Writes one file, of about 110 bytes for each cell of a DEM. Beside its terrain, it is used by "
            "<b>Contour through points</b>, <b>Contours at given heights</b> and the map tool for as long as "
            "the terrain stays as it is.\n"
            "Anywhere else, give the index itself as the terrain of any algorithm."
        )

    def job_parameters(self) -> Iterator[Parameter]:
        """Yield the parameters. An index is not a layer, so OUTPUT is made from the job's `path` option."""
        options = {option.name: option for option in self.job.options}
        yield parameter_for(options["compact"])
        label, kind = tr(options["path"].label), tr("Isohypse index (*.ihx)")
        path = QgsProcessingParameterFileDestination("OUTPUT", label, kind, None, True, False)
        path.setHelp(tr(options["path"].help))
        yield path

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        path = (
            values.read("FileOutput", "OUTPUT") if values.is_set("OUTPUT") else self.terrain_input.index_path
        )
        if not path:
            raise InputError(
                tr(
                    "The layer is not read straight from a file, so no index can go beside it. Save it as "
                    "a file, or choose one for {} and use that as the terrain."
                ).format(option("output"))
            )
        index(terrain, path, compact=values.flag("COMPACT"), overwrite=True, **running)
        return {"OUTPUT": path}
