"""The Processing algorithm isohypse:topomap."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsRasterRange,
)

from ...engine import Terrain, dem, write
from ..algorithm import TerrainAlgorithm
from ..feedback import Quiet
from ..parameters.values import Values
from ..qt import tr
from ..styles.map_group import Dem, MapGroup
from ..styles.styler import Style
from ..styles.topomap import style_map_contours, style_spots, style_tints


class Topomap(TerrainAlgorithm):
    def name(self) -> str:
        return "topomap"

    def displayName(self) -> str:
        return tr("Topographic map")

    def tags(self) -> list[str]:
        return tr(
            "map,print,scale,cartography,index contour,spot height,hillshade,relief,smooth,dem,lidar"
        ).split(",")

    def explanation(self) -> str:
        return tr(
            "Makes a map that is ready to print at a scale: smooth contours that never cross, spot heights, "
            "soft tints and, for a DEM, a hillshade. They load as one group.\n"
            "The interval is chosen from the scale and the slopes, unless you give one. A contour's "
            "<b>class</b> is index, intermediate or supplementary, and <b>ticks</b> is 1 where it is marked "
            "as a depression."
        )

    def layer_name(self) -> str:
        return "contours"

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        is_ready = super().prepareAlgorithm(parameters, context, feedback)
        values = Values(self, parameters, context)
        layer, self._dem = self.terrain_input.layer, None
        self._title = tr("Map of {}").format(layer.name() if layer else Path(values.text("INPUT")).stem)
        if isinstance(layer, QgsRasterLayer):
            crs = values.read("Crs", "CRS") if values.is_set("CRS") else layer.crs()
            band = values.whole("BAND")
            nodata = [QgsRasterRange(*[values.real("NODATA")] * 2)] if values.is_set("NODATA") else []
            voids = (
                [*layer.dataProvider().userNoDataValues(band), *nodata] if band <= layer.bandCount() else []
            )
            self._dem = Dem(layer.source(), layer.providerType(), band, crs, voids)
        return is_ready

    def run_job(self, terrain: Terrain, values: Values, **running: Any) -> dict[str, Any]:
        """QGIS cannot clip a hillshade, so a map of part of a DEM shades a copy of that part."""
        is_part = values.is_set("EXTENT") or values.is_set("MASK")
        if self._dem and is_part and getattr(values.parameters.get("OUTPUT"), "destinationProject", None):
            path = QgsProcessingUtils.generateTempFilename("hillshade.tif")
            write(dem(terrain, resources=running["resources"], feedback=Quiet(running["feedback"])), path)
            self._dem = Dem(path, "gdal", 1, self._dem.crs)
        return super().run_job(terrain, values, **running)

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_map_contours, "SPOTS": style_spots, "BANDS": style_tints}

    def arrangements(self, values: Values) -> dict[str, Style]:
        file = self._delivered["OUTPUT"].file
        group = MapGroup(file.path.stem if file and not file.is_temporary else self._title, self._dem)
        return {
            own.name.upper(): partial(group.add, own.name.upper(), tr(own.label)) for own in self.job.outputs
        }
