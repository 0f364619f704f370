"""The Processing algorithm isohypse:topomap."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsRasterLayer

from ..algorithm import TerrainAlgorithm
from ..parameters.values import Values
from ..qt import tr
from ..styles.styler import Style
from ..styles.topomap import Dem, MapGroup, style_map_contours, style_spots, style_tints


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
            self._dem = Dem(layer.source(), layer.providerType(), values.whole("BAND"), crs)
        return is_ready

    def styles(self, values: Values) -> dict[str, Style]:
        return {"OUTPUT": style_map_contours, "SPOTS": style_spots, "BANDS": style_tints}

    def arrangements(self, values: Values) -> dict[str, Style]:
        group = MapGroup(self._title, self._dem)
        return {
            own.name.upper(): partial(group.add, own.name.upper(), tr(own.label)) for own in self.job.outputs
        }
