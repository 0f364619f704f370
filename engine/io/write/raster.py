"""Writing a number for each sample of a DEM, on the DEM's own grid."""

from __future__ import annotations

from pathlib import Path
from typing import cast

from ...errors import InputError
from ...features.batch import Batch, Layer
from ...runtime.job import Job
from ...terrain.grid.grid import Grid
from ..files.staging import Staging
from ..gdal.rasters import write_geotiff


class RasterOutput:
    def __init__(self, staging: Staging, layer: Layer, _name: str, _job: Job) -> None:
        if Path(staging.shown).suffix.lower() not in (".tif", ".tiff"):
            raise InputError(f"The raster is a GeoTIFF, so {staging.shown} must end in .tif.")
        staging.check_may_replace()
        self._staging, self._grid = staging, cast(Grid, layer._terrain._ground)

    def append(self, batch: Batch) -> None:
        """There is just one."""
        grid, staging = self._grid, self._staging
        labels = batch.columns["id"].astype("int32").reshape(grid.shape)
        write_geotiff(str(staging.path), labels, grid.affine, grid.crs, 0, staging.failure)

    def finish(self) -> None:
        pass

    def publish(self) -> None:
        target = self._staging.target
        self._staging.publish(stale=[target.with_name(target.name + own) for own in (".aux.xml", ".ovr")])

    def close(self) -> None:
        pass
