"""A raster layer as a terrain, with the CRS and nodata that the user gave the layer."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateTransformContext,
    QgsProcessingFeedback,
    QgsRasterBlockFeedback,
    QgsRasterFileWriter,
    QgsRasterLayer,
    QgsRasterPipe,
    QgsRasterRange,
)
from qgis.PyQt.QtCore import Qt

from ...engine import Cancelled, InputError, Terrain, open_terrain
from ..qt import tr, wkt_of

_TILE_SIDE = 1024  # a cancel is noticed between tiles
_CALCULATED_VOIDS = (-math.inf, -3.4e38)  # a virtual raster's voids, which it does not declare as nodata


class RasterSource:
    def __init__(self, layer: QgsRasterLayer, band: int) -> None:
        provider = layer.dataProvider()
        self.name, self._uri = layer.name(), provider.dataSourceUri()
        self._options: dict[str, Any] = {}
        if 1 <= band <= layer.bandCount():
            self._options["file_nodata"] = provider.useSourceNoDataValue(
                band
            ) or not provider.sourceHasNoDataValue(band)
            self._options["void_ranges"] = [_ends(span) for span in provider.userNoDataValues(band)]
        if layer.crs().isValid() and layer.crs() != provider.crs():
            self._options["crs"] = wkt_of(layer.crs())

        # What only QGIS can read, such as a virtual raster or a source with credentials, goes through a file.
        # So does a grid in XYZ, which the engine would take for points.
        self._pipe = None
        if layer.providerType() != "gdal" or re.search(r"(?i)\||authcfg=|\.(xyz|csv|txt)$", self._uri):
            self._pipe = QgsRasterPipe()
            self._pipe.set(provider.clone())
            self._grid = provider.xSize(), provider.ySize(), provider.extent(), provider.crs()
            self._options["void_ranges"] = [*self._options.get("void_ranges", ()), _CALCULATED_VOIDS]
        self.in_place: str | None = self._uri if self._pipe is None else None

    def open(self, folder: Path, feedback: QgsProcessingFeedback, /, **options: Any) -> Terrain:
        source = self.in_place or self._export(self.copy_in(folder), feedback)
        return open_terrain(source, **{**self._options, **options})

    def copy_in(self, folder: Path) -> Path:
        return folder / "terrain.tif"

    def _export(self, path: Path, feedback: QgsProcessingFeedback) -> Path:
        if not self._grid[0]:
            raise InputError(
                tr("{} is a picture from a map service, with no heights. Choose a DEM.").format(self.name)
            )
        copying = QgsRasterBlockFeedback()
        # A queued signal would wait for this thread, which is busy copying.
        feedback.canceled.connect(copying.cancel, Qt.ConnectionType.DirectConnection)
        writer = QgsRasterFileWriter(str(path))
        writer.setMaxTileWidth(_TILE_SIDE)
        writer.setMaxTileHeight(_TILE_SIDE)
        set_options = getattr(writer, "setCreationOptions", None) or writer.setCreateOptions  # before 3.44
        set_options(["TILED=YES", "BIGTIFF=IF_SAFER"])
        failed = writer.writeRaster(self._pipe, *self._grid, QgsCoordinateTransformContext(), copying)
        if feedback.isCanceled():
            raise Cancelled
        if failed:
            raise InputError(tr("Cannot read {}. Export it as a GeoTIFF, and use that.").format(self.name))
        return path


def _ends(span: QgsRasterRange) -> tuple[float, float]:
    """Return a range's ends, infinite where QGIS has NaN. Its dialog's ranges always include their ends."""
    low, high = span.min(), span.max()
    return -math.inf if math.isnan(low) else low, math.inf if math.isnan(high) else high
