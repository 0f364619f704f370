"""One layer of a GeoPackage, written beside any others that the file has."""

from __future__ import annotations

from ....errors import InputError, option
from ....features.batch import Batch
from ....runtime.job import Job
from ....terrain.job_layer import JobLayer
from ...files.staging import Staging
from ...gdal.binding import binding
from ...gdal.interface import Schema, explained
from . import container
from .table import FeatureTable

_LARGE_TERRAIN = 4_000_000  # triangles
_VERSION = {"VERSION": "1.2"}  # a new GDAL would choose 1.4, at which older ones warn
# The layer options that rename the id or the geometry column, if a field has its usual name.
_OTHER_NAMES = {"fid": ("FID", "ogc_fid"), "geom": ("GEOMETRY_NAME", "geometry")}


class GeoPackageOutput:
    def __init__(self, staging: Staging, layer: JobLayer, name: str, job: Job) -> None:
        self._staging, self._layer, self._name, self._job = staging, layer, name, job
        self._table: FeatureTable | None = None
        self._check_target()

    def append(self, batch: Batch) -> None:
        self._opened().append(batch)

    def finish(self) -> None:
        self._opened().finish()

    def publish(self) -> None:
        staging = self._staging
        if container.fingerprint(staging.target) != self._fingerprint:
            raise staging.failure(
                "another program changed it meanwhile, and that would be lost. Run the job again"
            )
        if not (self._is_copy and container.log_of(staging.target).exists()):
            try:
                leftovers = [
                    staging.target.with_name(staging.target.name + end)
                    for end in ("-wal", "-shm", "-journal")
                ]
                staging.publish(stale=leftovers)
            except PermissionError:  # Windows replaces no file that is open
                if not self._fingerprint:
                    raise
            else:
                return
        container.copy(staging.path, staging.target, self._job.progress.check)

    def close(self) -> None:
        if self._table:
            self._table.close()

    def _check_target(self) -> container.Contents | None:
        staging, name = self._staging, self._name.lower()
        contents = container.contents_of(staging.target)
        if contents is None:
            staging.check_may_replace()
        elif name in contents.tables:
            is_input = staging.is_input(staging.target) and any(
                name == (source.layer or "").lower() for source in self._layer.terrain.files
            )
            if is_input or name not in contents.feature_tables:
                raise InputError(
                    f"{staging.shown} holds {'an input' if is_input else 'other data'} under the name "
                    f"{self._name}. Write the output to another file."
                )
            if not staging.overwrite:
                raise InputError(
                    f"{staging.shown} already has a layer named {self._name}. Give {option('overwrite')} to "
                    "replace that layer, or choose another file."
                )
        return contents

    def _opened(self) -> FeatureTable:
        if self._table is None:
            is_new = self._begin_file()
            self._create_layer()
            is_large = self._layer.terrain.surface.most_triangles > _LARGE_TERRAIN
            self._table = FeatureTable(self._staging.path, self._name, large_pages=is_large and is_new)
        return self._table

    def _begin_file(self) -> bool:
        """Stage a copy of the target if it has other tables or is in WAL mode. Return True if none is made.

        The target is copied as late as can be, so that others may use it while the terrain is traced.
        """
        staging, contents = self._staging, self._check_target()
        self._fingerprint = container.fingerprint(staging.target)
        self._is_copy = bool(contents and (contents.has_log or contents.tables - {self._name.lower()}))
        if self._is_copy:
            container.copy(staging.target, staging.path, self._job.progress.check)
        return not self._is_copy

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


class FurtherLayer(GeoPackageOutput):
    """A layer in a GeoPackage that an earlier output of the same job stages and publishes."""

    def publish(self) -> None:
        """Do nothing, since the earlier output publishes the file."""

    def _begin_file(self) -> bool:
        self._check_target()
        return False
