"""isohypse:index"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingParameterFileDestination

from ...engine import InputError, Terrain, index
from ...engine.errors import option
from ..parameters.values import Parameter, Values, explained, flag
from ..qt import tr
from .base import TerrainAlgorithm


class Index(TerrainAlgorithm):
    def name(self) -> str:
        return "index"

    def displayName(self) -> str:
        return tr("Build an index")

    def groupId(self) -> str:
        return "queries"

    def tags(self) -> list[str]:
        return tr("index,prepare,fast,contour,query,level set,dem,tin").split(",")

    def shortDescription(self) -> str:
        return tr("Prepares a terrain, so that a contour costs little more than its own size to read.")

    def explanation(self) -> str:
        return tr(
            "Writes one file, of about 110 bytes for each cell of a DEM. Beside its terrain, it is used by "
            "<b>Contour through points</b>, <b>Contours at given heights</b> and the map tool for as long as "
            "the terrain stays as it is.\n"
            "Anywhere else, give the index itself as the terrain of any algorithm."
        )

    def own_parameters(self) -> Iterator[Parameter]:
        yield explained(
            flag("COMPACT", tr("Compact")),
            tr("About half the size and the same answers, though a contour may take more searches."),
        )
        kind = tr("Isohypse index (*.ihx)")
        yield explained(
            QgsProcessingParameterFileDestination("OUTPUT", tr("Index"), kind, None, True, False),
            tr("If not set, it goes beside the terrain's file: dem.tif.ihx for dem.tif."),
        )

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        path = values.read("FileOutput", "OUTPUT") if values.is_set("OUTPUT") else self._ground.index_path
        if not path:
            raise InputError(
                tr(
                    "The layer is not read straight from a file, so no index can go beside it. Save it as "
                    "a file, or choose one for {} and use that as the terrain."
                ).format(option("output"))
            )
        index(terrain, path, compact=values.flag("COMPACT"), overwrite=True, **running)
        return {"OUTPUT": path}
