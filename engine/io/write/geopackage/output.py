"""One layer of a staged GeoPackage, which has only the layers of this job."""

from __future__ import annotations

from ....features.batch import Batch
from ....runtime.job import Job
from ....terrain.job_layer import JobLayer
from ...files.paths import check_encodable
from ...gdal.binding import binding
from ...gdal.interface import Schema, explained
from .container import contents_of
from .landing import Package
from .table import FeatureTable

_LARGE_TERRAIN = 4_000_000  # triangles
_VERSION = {"VERSION": "1.2"}  # a new GDAL would choose 1.4, at which older ones warn
# The layer options that rename the id or the geometry column, if a field has its usual name.
_OTHER_NAMES = {"fid": ("FID", "ogc_fid"), "geom": ("GEOMETRY_NAME", "geometry")}


class GeoPackageOutput:
    def __init__(self, package: Package, layer: JobLayer, name: str, job: Job) -> None:
        self._staging, self._layer, self._name = package.staging, layer, name
        self._table: FeatureTable | None = None
        check_encodable(self._staging.path, self._staging.shown)
        package.layers.append(name)
        package.check(contents_of(self._staging.target, job.progress))

    def append(self, batch: Batch) -> None:
        self._opened().append(batch)

    def finish(self) -> None:
        self._opened().finish()

    def close(self) -> None:
        if self._table:
            self._table.close()

    def _opened(self) -> FeatureTable:
        if self._table is None:
            is_first, terrain = not self._staging.path.exists(), self._layer.terrain
            self._create_layer()
            self._table = FeatureTable(
                self._staging.path,
                self._name,
                large_pages=is_first and terrain.surface.most_triangles > _LARGE_TERRAIN,
                has_crs=terrain.crs is not None or self._layer.geometry is None,
            )
        return self._table

    def _create_layer(self) -> None:
        layer = self._layer
        taken = {field.lower() for field in layer.fields}
        options = dict(option for usual, option in _OTHER_NAMES.items() if usual in taken)
        schema = Schema(
            self._name, layer.geometry, layer.fields, layer.has_z, layer.terrain.source.crs, options
        )
        with explained(self._staging.failure):
            binding.create_layer(self._staging.path, "GPKG", schema._replace(file_options=_VERSION)).finish()
        self._staging.check_room()
